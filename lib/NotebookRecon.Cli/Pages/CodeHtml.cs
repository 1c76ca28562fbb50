using System.Net;
using System.Text;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace NotebookRecon.Cli;

/// <summary>Colours C# with the compiler's own lexer, so that pages need no script for it.</summary>
internal static class CodeHtml
{
    private static readonly CSharpParseOptions Script = new(kind: SourceCodeKind.Script);

    public static string Highlight(string code)
    {
        var html = new StringBuilder("<pre class=\"code\"><code class=\"language-csharp\">");
        foreach (SyntaxToken token in SyntaxFactory.ParseTokens(code, options: Script))
        {
            html.AppendJoin("", token.LeadingTrivia.Select(Trivia))
                .Append(Span(ClassOf(token, code), token.Text))
                .AppendJoin("", token.TrailingTrivia.Select(Trivia));
        }

        return html.Append("</code></pre>").ToString();
    }

    private static string? ClassOf(SyntaxToken token, string code) => token.Kind() switch
    {
        SyntaxKind.NumericLiteralToken => "number",
        SyntaxKind.IdentifierToken when token.Text is "var" or "record" or "with" or "await" or "nameof" or "yield" =>
            "keyword",
        SyntaxKind.IdentifierToken => token.Span.End < code.Length && code[token.Span.End] == '(' ? "call" : null,
        _ when token.IsKeyword() => "keyword",
        _ => token.Text.AsSpan().ContainsAny('"', '\'') ? "string" : null,
    };

    private static string Trivia(SyntaxTrivia trivia)
    {
        string text = trivia.ToFullString();
        return Span(string.IsNullOrWhiteSpace(text) ? null : trivia.IsDirective ? "keyword" : "comment", text);
    }

    private static string Span(string? kind, string text) =>
        kind is null ? WebUtility.HtmlEncode(text) : $"<span class=\"{kind}\">{WebUtility.HtmlEncode(text)}</span>";
}
