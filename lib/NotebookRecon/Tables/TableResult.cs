using Deedle;

namespace NotebookRecon;

/// <summary>A table from a file, with an account of what was skipped, counted as a gap or converted.</summary>
public sealed class TableResult : Result<int>
{
    private readonly Frame<int, string> frame;

    internal TableResult(
        Frame<int, string> frame,
        string verdict,
        IReadOnlyList<string> notes,
        IReadOnlyDictionary<string, string> units) =>
        (this.frame, Verdict, Notes, Units) = (frame, verdict, notes, units);

    /// <inheritdoc/>
    public override string Verdict { get; }

    /// <inheritdoc/>
    public override IReadOnlyList<string> Notes { get; }

    /// <summary>Each column's unit, where the file gives one.</summary>
    public IReadOnlyDictionary<string, string> Units { get; }

    /// <inheritdoc/>
    public override Frame<int, string> ToFrame() => frame.Clone();
}
