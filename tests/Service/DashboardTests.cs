using PuppeteerSharp;

namespace Psart.Tests;

public sealed class DashboardTests
{
    [FactIf(Needs.Chromium)]
    public async Task It_shows_an_empty_queue_a_running_job_and_a_failure_and_a_name_stays_text()
    {
        const string Name = "<script>window.hacked=1</script><img src=x onerror=window.hacked=1>";
        using Served served = await Served.StartAsync("--checkpoint-every 0.1");
        await using Browser browser = await Browser.OpenAsync(served.Http.BaseAddress.ToString());
        IPage page = browser.Page;

        await page.TypeAsync("input[type=password]", Served.Token + "\n");
        await browser.ShowsAsync("No jobs yet");

        await served.SubmitAsync("long", Served.Endless, Name);
        await page.WaitForSelectorAsync("#live canvas");
        await page.WaitForSelectorAsync("#live polyline");
        await browser.ShowsAsync("1 of 1");
        Assert.Equal([Name], await browser.TextsAsync("#detail h3"));
        await page.ClickAsync("#cancel");
        await page.WaitForSelectorAsync(".state.cancelled");

        // Only the middle slice is read before a job is accepted.
        served.Scratch.Npy("data/nan.npy", [1, float.NaN, 1, .. new float[9]], 2, 3, 2);
        await served.SubmitAsync("bad", "scan = 'nan.npy'\nangles = '0:180:2'");
        await browser.ShowsAsync("has NaN at view 0, row 0, bin 1");
        Assert.Equal("undefined", await page.EvaluateExpressionAsync<string>("`${window.hacked}`"));

        await served.SubmitAsync("good", $"{Served.Head}scan = 'head.npy'\niterations = 3");
        IElementHandle link = await page.WaitForSelectorAsync("#jobs a");
        await page.GoToAsync(await link.EvaluateFunctionAsync<string>("link => link.href"));
        await browser.ShowsAsync("pSART-TV on 1 × 100 × 100 pixels");
        Assert.Empty(browser.Errors);
        Assert.All(browser.Requests, url => Assert.StartsWith(served.Http.BaseAddress.ToString(), url));
    }
}
