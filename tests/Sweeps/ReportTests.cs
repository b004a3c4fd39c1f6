using PuppeteerSharp;

namespace Psart.Tests;

public sealed class ReportTests : IDisposable
{
    private const string Hostile = "<img src=x onerror=window.hacked=1>&amp;<!--<script>";

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [FactIf(Needs.Chromium)]
    public async Task A_volume_s_report_works_offline_and_its_controls_change_the_picture()
    {
        string name = OperatingSystem.IsWindows() ? "a&amp;b.npy" : $"{Hostile}.npy";
        await Tool.RunAsync(
            _scratch, 0, $"reconstruct {SmallHead.Flags} --iterations 4 --out run", SmallHead.Volume(_scratch, rows: 40, name));
        await using Browser browser = await Browser.OpenAsync(_scratch["run/report.html"]);
        IPage page = browser.Page;

        Assert.Equal([name], await browser.TextsAsync("h1"));
        Assert.Equal(["pSART", "pSART-TV"], await browser.TextsAsync(".panes h3"));
        Assert.Equal(["Line profile", "Residual", "Objective", "Detected spectrum"], await browser.TextsAsync(".charts h3"));

        // The slider starts on the middle slice, and the pointer reads the image's own value.
        BoundingBox box = await (await page.QuerySelectorAllAsync(".panes canvas"))[1].BoundingBoxAsync();
        await page.Mouse.MoveAsync(box.X + box.Width * 0.405m, box.Y + box.Width * 0.305m);
        string shown = (await browser.TextsAsync(".panes figcaption span"))[3];
        Close.Values(Tool.Images(_scratch["run"])[20][30 * 100 + 40], Values.Real(shown.Split(' ')[0]), 2e-3);

        // The window comes last, as a narrow one may hide any other change.
        HashSet<string> pictures = [await page.EvaluateExpressionAsync<string>("document.querySelector('.panes canvas').toDataURL()")];
        foreach (string slider in (string[])["Slice", "Zoom", "Level", "Window"])
        {
            pictures.Add(await page.EvaluateFunctionAsync<string>(
                """
                name => {
                  const input = document.querySelector(`input[aria-label=${name}]`);
                  input.value = 0.4 * input.min + 0.6 * input.max + (name == "Slice" ? 3 : 0);
                  input.dispatchEvent(new Event("input"));
                  return document.querySelector(".panes canvas").toDataURL();
                }
                """, slider));
        }

        Assert.Equal(5, pictures.Count);
        await AssertCleanAsync(browser);
        Assert.InRange(new FileInfo(_scratch["run/report.html"]).Length, 0, new FileInfo(_scratch["run/image.tif"]).Length / 2);
    }

    [FactIf(Needs.Chromium)]
    public async Task A_sweep_s_report_sorts_and_shows_the_run_that_is_picked()
    {
        Planned.Simulate(_scratch, "--phantom forbild --size 64 --angles 0:180:60");
        _scratch.Text("sweep.toml",
            $"scan = 'scan.h5'\ntruth = 'scan'\niterations = 5\nname = '{Hostile}</script>'\nvary = {{ every = [2, 10, 1] }}");
        await Tool.RunAsync(_scratch, 0, "sweep --job sweep.toml --out run");
        await using Browser browser = await Browser.OpenAsync(_scratch["run/report.html"]);

        await browser.Page.ClickAsync("th:nth-child(2) button");
        Assert.Equal(["run-003", "run-001", "run-002"], await browser.TextsAsync("td:first-child"));
        await browser.Page.ClickAsync("th:nth-child(2) button");
        Assert.Equal(["run-002", "run-001", "run-003"], await browser.TextsAsync("td:first-child"));
        await browser.Page.ClickAsync(".sheet button:nth-child(2)");
        Assert.Equal($"{Hostile}</script>, every 10", (await browser.TextsAsync(".panes option[selected]"))[^1]);
        Assert.Subset(
            (await browser.TextsAsync(".charts h3")).ToHashSet(),
            new HashSet<string> { "Residual (plain runs dashed)", "Objective", "Iterations (plain runs dashed)" });
        await AssertCleanAsync(browser);
    }

    private static async Task AssertCleanAsync(Browser browser)
    {
        Assert.Empty(browser.Errors);
        Assert.Single(browser.Requests);
        Assert.Equal("undefined 0", await browser.Page.EvaluateExpressionAsync<string>("`${window.hacked} ${document.images.length}`"));
    }
}
