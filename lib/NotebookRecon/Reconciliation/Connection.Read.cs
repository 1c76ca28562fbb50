namespace NotebookRecon;

public sealed partial record Connection
{
    /// <summary>Reads a stream table.</summary>
    public static IReadOnlyList<Connection> Read(string path, TableOptions? options = null) =>
        [.. Table.Rows(path, options).Skip(1).Select(row =>
            new Connection(row[0], row[1] == "" ? null : row[1], row[2] == "" ? null : row[2]))];

    internal static IReadOnlyList<Connection>? TryRead(string path, TableOptions? options = null) =>
        TextFile.Read(path, options).StartsWith("stream,", StringComparison.Ordinal) ? Read(path, options) : null;
}
