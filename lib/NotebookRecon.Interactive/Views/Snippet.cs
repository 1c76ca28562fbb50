namespace NotebookRecon;

/// <summary>Something to show, as HTML and as plain text.</summary>
internal sealed record Snippet(string Html, string Text)
{
    public override string ToString() => Text;
}
