using PuppeteerSharp;

namespace Psart.Tests;

/// <summary>One page in headless Chromium, with every error and request that it makes.</summary>
internal sealed class Browser : IAsyncDisposable
{
    private IBrowser _browser;

    public static string Program { get; } = Paths.Programs("chromium", "chromium-browser", "google-chrome").FirstOrDefault();

    public IPage Page { get; private set; }

    public List<string> Errors { get; } = [];

    public List<string> Requests { get; } = [];

    public static async Task<Browser> OpenAsync(string address)
    {
        var browser = new Browser
        {
            _browser = await Puppeteer.LaunchAsync(new LaunchOptions
            {
                ExecutablePath = Program,
                Timeout = 120_000,
                DefaultViewport = new ViewPortOptions { Width = 1280, Height = 1400 },
                Args = ["--disable-gpu", "--disable-quic", .. Environment.IsPrivilegedProcess ? ["--no-sandbox"] : (string[])[]],
            }),
        };
        IPage page = browser.Page = await browser._browser.NewPageAsync();
        page.DefaultTimeout = 120_000;
        page.PageError += (_, error) => browser.Errors.Add(error.Message);
        page.Dialog += (_, shown) => _ = shown.Dialog.Accept();
        page.Request += (_, sent) => browser.Requests.Add(sent.Request.Url);
        await page.GoToAsync(new Uri(address).AbsoluteUri);
        await page.WaitForSelectorAsync("body[data-ready]");
        return browser;
    }

    public Task<string[]> TextsAsync(string selector) =>
        Page.EvaluateFunctionAsync<string[]>(
            "selector => [...document.querySelectorAll(selector)].map(node => node.textContent)", selector);

    public Task ShowsAsync(string text) => Page.WaitForFunctionAsync("text => document.body.innerText.includes(text)", text);

    public ValueTask DisposeAsync() => _browser.DisposeAsync();
}
