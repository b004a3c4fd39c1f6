using System.Text.Json;

namespace Psart.Tests;

public sealed class ProxyTests
{
    private static string Job(string scan, string url) =>
        $"reconstruct {scan} {SmallHead.Flags} --iterations 2 --slices 0 --server {url} --token-file token --out run";

    [FactIf(Needs.Nginx)]
    public async Task A_200_MB_upload_goes_on_after_a_cut_connection_and_after_the_client_is_killed()
    {
        using Served served = await Served.StartAsync();
        using Nginx nginx = await Nginx.StartAsync(served);

        // What follows an array is not read, but is sent.
        string scan = served.Scratch["large.npy"];
        File.Copy(served.Scratch["data/head.npy"], scan);
        byte[] rest = new byte[200_000_000];
        new Random(1).NextBytes(rest);
        File.AppendAllBytes(scan, rest);

        Tool first = null;
        Queue<(long At, Action Then)> cuts = new([(70_000_000, () => { }), (140_000_000, () => first.Kill())]);
        using var relay = new Relay(nginx.Port, bytes =>
        {
            if (!cuts.TryPeek(out var cut) || bytes < cut.At)
                return false;
            cuts.Dequeue().Then();
            return true;
        });
        string command = Job("large.npy", $"http://127.0.0.1:{relay.Port}/psart");
        using (first = new Tool(served.Scratch, command))
            await first.ExitsAsync(137);
        await Tool.RunAsync(served.Scratch, 0, $"{command} --resume");

        Assert.InRange(relay.Bytes, 200e6, 200e6 + 2 * (8 << 20) + 1e6);
        string stored = Directory.GetFiles(served.Scratch["state/jobs"], "large.npy", SearchOption.AllDirectories).Single();
        Assert.True(File.ReadAllBytes(stored).AsSpan().EndsWith(rest));
        Assert.Empty(Directory.GetFileSystemEntries(served.Scratch["state/uploads"]));
        Assert.Contains(scan, File.ReadAllText(served.Scratch["run/job.toml"]));
    }

    [FactIf(Needs.Nginx)]
    public async Task Parts_shrink_to_a_proxy_s_limit_and_one_that_is_too_low_is_named()
    {
        using Served served = await Served.StartAsync();
        SmallHead.Volume(served.Scratch, rows: 20);
        using Nginx tiny = await Nginx.StartAsync(served, text => text.Replace("10m", "2k"));
        using Nginx small = await Nginx.StartAsync(served, text => text.Replace("10m", "100k"));

        string log = await Tool.RunAsync(served.Scratch, 2, Job("scan.npy", tiny.Url));
        Assert.Contains("client_max_body_size", log);
        Assert.DoesNotContain("Check --server", log);
        await Tool.RunAsync(served.Scratch, 0, Job("scan.npy", small.Url));
    }

    [TheoryIf(Needs.Nginx)]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Addresses_that_the_service_gives_have_the_prefix(bool stripped)
    {
        using Served served = await Served.StartAsync();
        string target = $"{served.Http.BaseAddress}";
        using Nginx nginx = await Nginx.StartAsync(served, text => stripped ? text : text.Replace(target, target.TrimEnd('/')));

        using HttpResponseMessage made =
            await served.Http.PutAsync($"{nginx.Url}/api/v1/jobs/one", Served.Form($"{Served.Head}scan = 'head.npy'"));
        Assert.Equal("/psart/api/v1/jobs/one", $"{made.Headers.Location}");
        var api = JsonElement.Parse(await served.Http.GetStringAsync($"{nginx.Url}/openapi/v1.json"));
        Assert.Equal(nginx.Url, api.GetProperty("servers")[0].GetProperty("url").GetString());
    }

    [TheoryIf(Needs.Nginx, Needs.Chromium)]
    [InlineData("proxy_set_header")]
    [InlineData("#")]
    public async Task The_dashboard_cancels_whether_or_not_the_proxy_sends_its_headers(string headers)
    {
        using Served served = await Served.StartAsync();
        using Nginx nginx = await Nginx.StartAsync(served, text => text.Replace("proxy_set_header", headers)
            .Replace("proxy_pass", "proxy_set_header Sec-Fetch-Site ''; proxy_pass"));
        await served.SubmitAsync("long", Served.Endless);
        await using Browser browser = await Browser.OpenAsync(nginx.Url + "/");

        await browser.Page.TypeAsync("input[type=password]", Served.Token + "\n");
        await browser.Page.WaitForSelectorAsync(".state.running");
        await browser.Page.ClickAsync("#cancel");
        await browser.Page.WaitForSelectorAsync(".state.cancelled");
        Assert.All(browser.Requests.Where(url => !url.EndsWith("/favicon.ico", StringComparison.Ordinal)), url =>
            Assert.StartsWith(nginx.Url, url));
    }
}
