using Deedle;

namespace NotebookRecon;

/// <summary>Builds a frame column by column. It copies what it is given, and NaN or null becomes a gap.</summary>
internal sealed class FrameBuilder<TRow>(IEnumerable<TRow> rowKeys)
    where TRow : IEquatable<TRow>
{
    private readonly TRow[] rows = [.. rowKeys];
    private readonly List<KeyValuePair<string, ISeries<TRow>>> columns = [];

    public FrameBuilder<TRow> Add<T>(string name, IEnumerable<T> values)
    {
        columns.Add(new(name, new Series<TRow, T>(rows, values.ToArray())));
        return this;
    }

    public Frame<TRow, string> Build() => new(columns.Select(column => column.Key), columns.Select(column => column.Value));
}
