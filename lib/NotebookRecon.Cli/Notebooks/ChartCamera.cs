using PuppeteerSharp;

namespace NotebookRecon.Cli;

/// <summary>Makes static images of charts, in one browser that starts when the first is wanted.</summary>
internal sealed class ChartCamera : IAsyncDisposable
{
    private IBrowser? browser;
    private IPage? page;

    /// <summary>The image in base 64, as nbformat holds it.</summary>
    public Task<string> PngAsync(string figure) => DrawAsync(figure, "png");

    public async Task<string> SvgAsync(string figure) => Uri.UnescapeDataString(await DrawAsync(figure, "svg"));

    public ValueTask DisposeAsync() => browser?.DisposeAsync() ?? ValueTask.CompletedTask;

    private async Task<string> DrawAsync(string figure, string format)
    {
        try
        {
            if (page is null)
            {
                browser = await InstalledBrowser.LaunchAsync();
                page = await browser.NewPageAsync();
                await page.EvaluateExpressionAsync(ChartHtml.Library + "\n;0");
            }

            string url = await page.EvaluateFunctionAsync<string>(
                "(json, format, width) => { const f = JSON.parse(json); return Plotly.toImage(f, { format, width, height: f.layout?.height ?? 450 }); }",
                figure,
                format,
                FigureLayout.Width);
            return url[(url.IndexOf(',', StringComparison.Ordinal) + 1)..];
        }
        catch (Exception error) when (error is PuppeteerException or System.ComponentModel.Win32Exception or TimeoutException)
        {
            throw new IOException($"The browser {InstalledBrowser.Location} could not draw the charts. {error.Message}", error);
        }
    }
}
