using System.Globalization;
using CsvHelper;
using Deedle;

namespace NotebookRecon;

/// <summary>Reads and writes tables.</summary>
public static class Table
{
    /// <summary>Reads a table, with rows numbered from 0.</summary>
    public static Frame<int, string> Read(string path, TableOptions? options = null) => Load(path, options).ToFrame();

    /// <summary>Reads a table, with an account of what the file held.</summary>
    public static TableResult Load(string path, TableOptions? options = null)
    {
        List<string[]> rows = Rows(path, options);
        var frame = new FrameBuilder<int>(Enumerable.Range(0, rows.Count - 1));
        foreach (string name in rows[0])
        {
            string[] cells = Column(rows, name)!;
            if (cells.All(cell => cell == "" || double.TryParse(cell, CultureInfo.InvariantCulture, out _)))
                frame.Add(name, cells.Select(cell => Number(cell)));
            else if (cells.All(cell => DateTime.TryParse(cell, CultureInfo.InvariantCulture, out _)))
                frame.Add(name, cells.Select(cell => DateTime.Parse(cell, CultureInfo.InvariantCulture)));
            else
                frame.Add(name, cells);
        }

        return new TableResult(frame.Build(), $"{path} has {Phrase.Count(rows.Count - 1, "row")}.", [], new Dictionary<string, string>());
    }

    /// <summary>Writes a table.</summary>
    public static void Write<TRow>(Frame<TRow, string> frame, string path)
        where TRow : IEquatable<TRow> => frame.SaveCsv(path, includeRowKeys: typeof(TRow) != typeof(int), culture: CultureInfo.InvariantCulture);

    internal static List<string[]> Rows(string path, TableOptions? options)
    {
        using var parser = new CsvParser(new StringReader(TextFile.Read(path, options)), CultureInfo.InvariantCulture);
        List<string[]> rows = [];
        while (parser.Read())
            rows.Add(parser.Record!);
        return rows;
    }

    internal static string[]? Column(List<string[]> rows, string name) =>
        Array.IndexOf(rows[0], name) is >= 0 and int at ? [.. rows.Skip(1).Select(row => row[at])] : null;

    internal static double Number(string? cell, double gap = double.NaN) =>
        string.IsNullOrEmpty(cell) ? gap : double.Parse(cell, CultureInfo.InvariantCulture);
}
