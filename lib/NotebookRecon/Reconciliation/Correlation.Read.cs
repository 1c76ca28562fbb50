namespace NotebookRecon;

public sealed partial record Correlation
{
    /// <summary>Reads a table of correlations.</summary>
    public static IReadOnlyList<Correlation> Read(string path, TableOptions? options = null) =>
        [.. Table.Rows(path, options).Skip(1).Select(row => new Correlation(row[0], row[1], Table.Number(row[2])))];
}
