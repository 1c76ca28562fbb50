using System.Net;
using System.Text.RegularExpressions;

namespace NotebookRecon.Cli;

/// <summary>A notebook as a web page in the given folder.</summary>
internal sealed partial class NotebookPage(Notebook notebook, string folder)
{
    private static readonly Dictionary<string, string> ImageTypes = new(StringComparer.OrdinalIgnoreCase)
    {
        [".png"] = "image/png",
        [".jpg"] = "image/jpeg",
        [".jpeg"] = "image/jpeg",
        [".gif"] = "image/gif",
        [".svg"] = "image/svg+xml",
    };

    public string FileName => notebook.Name + ".html";

    /// <summary>The first heading, as HTML.</summary>
    public string Title => Heading().Match(Opening) is { Success: true } heading
        ? heading.Groups["text"].Value
        : WebUtility.HtmlEncode(notebook.Name);

    /// <summary>The first paragraph, as HTML.</summary>
    public string Summary => Paragraph().Match(Opening).Value;

    private string Opening =>
        field ??= Prose(notebook.Cells.FirstOrDefault(cell => cell.Kind == Cell.Markdown)?.Source ?? "");

    public string Render(NotebookRun run)
    {
        string cells = string.Join('\n', notebook.Cells.Select(cell => Render(cell, run)));
        string contents = string.Concat(Heading().Matches(cells).Where(heading => heading.Groups["level"].Value == "2")
            .Select(heading =>
                $"<a href=\"#{heading.Groups["id"]}\">{Link().Replace(heading.Groups["text"].Value, "")}</a>"));
        string warning = run.Failure is { Cell.Number: var number }
            ? $"<p class=\"error\">This notebook stopped at <a href=\"#cell-{number}\">cell {number}</a>.</p>"
            : "";
        return Page.InSite(
            WebUtility.HtmlDecode(Tag().Replace(Title, "")),
            $"<nav><a class=\"home\" href=\"index.html\">All notebooks</a>{contents}</nav>\n"
                + $"<main>{warning}\n{cells}\n</main>");
    }

    private static string Render(Output output)
    {
        string? Form(string mediaType) => output.Data.GetValueOrDefault(mediaType);
        string html = output.Chart is { } chart ? Page.Chart(chart, output.Text)
            : Form("text/html") ?? Form("image/svg+xml")
            ?? (Form("image/png") is { } png
                ? $"<img src=\"data:image/png;base64,{WebUtility.HtmlEncode(png)}\" alt=\"\">"
                : null)
            ?? (Form("text/markdown") is { } markdown ? MarkdownHtml.Render(markdown, (url, _) => url) : null)
            ?? $"<pre>{WebUtility.HtmlEncode(Form(Output.PlainText) ?? output.Data.Values.FirstOrDefault())}</pre>";
        return $"<div class=\"output\">{html}</div>";
    }

    private string Render(Cell cell, NotebookRun run)
    {
        string content = cell.Kind switch
        {
            Cell.Markdown => Prose(cell.Source),
            Cell.Code => CodeHtml.Highlight(cell.Source) + string.Concat(run.OutputsOf(cell).Select(Render)),
            _ => $"<pre>{WebUtility.HtmlEncode(cell.Source)}</pre>",
        };
        string error = run.Failure?.Cell.Number == cell.Number
            ? $"<pre class=\"error\">{WebUtility.HtmlEncode(run.Failure.Error)}</pre>"
            : "";
        return $"<section id=\"cell-{cell.Number}\">{content}{error}</section>";
    }

    private string Prose(string markdown) => MarkdownHtml.Render(markdown, Relink);

    // A link to a notebook leads to its page, a local image is embedded, and any other file is reached from the site.
    private string Relink(string url, bool isImage)
    {
        string[] parts = url.Split('#', 2);
        if (parts[0].Length == 0 || url.Contains(':', StringComparison.Ordinal) || url.StartsWith('/'))
            return url;

        string fragment = url[parts[0].Length..];
        string file = Path.GetFullPath(Uri.UnescapeDataString(parts[0]), notebook.Folder);
        if (Path.GetExtension(file) == ".ipynb")
            return Uri.EscapeDataString(Path.GetFileNameWithoutExtension(file)) + ".html" + fragment;
        if (isImage && File.Exists(file) && ImageTypes.TryGetValue(Path.GetExtension(file), out string? mediaType))
            return $"data:{mediaType};base64,{Convert.ToBase64String(File.ReadAllBytes(file))}";
        return Path.GetRelativePath(folder, file).Replace('\\', '/') + fragment;
    }

    [GeneratedRegex("<h(?<level>[12]) id=\"(?<id>[^\"]*)\">(?<text>.*?)</h[12]>")]
    private static partial Regex Heading();

    [GeneratedRegex("<p>.*?</p>", RegexOptions.Singleline)]
    private static partial Regex Paragraph();

    [GeneratedRegex("</?a\\b[^>]*>")]
    private static partial Regex Link();

    [GeneratedRegex("<[^>]*>")]
    private static partial Regex Tag();
}
