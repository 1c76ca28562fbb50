using System.Collections.ObjectModel;

namespace NotebookRecon;

public sealed partial record Connection
{
    private static readonly Schema Columns = new(
        "A stream table has the columns stream, from and to; an empty end is the outside world.",
        Required: [["stream", "streamname", "tag", "name"], ["from", "fromunit", "source"], ["to", "tounit", "destination", "target"]],
        Optional: []);

    /// <summary>
    /// Reads a stream table: <c>stream,from,to</c>. An empty end, or a dash, is the outside world.
    /// <see cref="Table.NotesOf"/> tells what was skipped.
    /// </summary>
    /// <inheritdoc cref="Table.Read" path="/param|/exception"/>
    public static IReadOnlyList<Connection> Read(string path, TableOptions? options = null) =>
        Read(TableFile.Open(path, options, Columns));

    /// <summary>Reads a stream table; null when the file holds equations instead, whatever its extension.</summary>
    internal static IReadOnlyList<Connection>? TryRead(string path, TableOptions? options = null)
    {
        byte[] bytes = TextFile.Bytes(path);
        return TableFile.IsWorkbook(bytes) || IsTable(TextFile.Decode(bytes, path, options, []), path, options)
            ? Read(TableFile.Open(bytes, path, options, Columns))
            : null;
    }

    private static ReadOnlyCollection<Connection> Read(RawTable table)
    {
        Columns.Check(table);
        RawColumn[] columns = [.. Columns.Required.Select(keys => table.Find(keys)!)];
        string[] streams = columns[0].UniqueNames("stream");
        (string?[] from, string?[] to) = (Ends(columns[1]), Ends(columns[2]));
        var connections = new Connection[streams.Length];
        for (int i = 0; i < connections.Length; i++)
        {
            connections[i] = (from[i] ?? to[i]) is not null
                ? new Connection(streams[i], from[i], to[i])
                : throw columns[0].CellError(i, "neither leaves nor enters a unit. Give it an end, or remove the row.");
        }

        return new FileNotes(table.Notes()).AttachTo(connections.AsReadOnly());
    }

    // Taking one of these for a unit would add a balance around the outside world. NA, though, may be a unit's name.
    private static string?[] Ends(RawColumn column)
    {
        string?[] units = column.Names();
        IReadOnlyList<string> extra = column.Table.Options.GapWords;
        for (int i = 0; i < units.Length; i++)
        {
            bool isOutside = units[i] is "-" or "--" or "–" or "—" or "−" or "NaN" or "nan" or "NULL" or "null" or "None" or "none" or "N/A" or "n/a";
            if (isOutside || (extra.Count > 0 && extra.Contains(units[i], StringComparer.OrdinalIgnoreCase)))
            {
                column.Table.Note($"'{units[i]}' in column '{column.Name}' was read as the outside world.");
                units[i] = null;
            }
            else if (units[i] is "#N/A" or "#REF!" or "#VALUE!" or "#NAME?")
            {
                throw column.CellError(i, "is a spreadsheet's error. Name the unit, or leave the cell empty.");
            }
        }

        return units;
    }

    // A header settles it. Failing that, equations have a relation, and a table has separators.
    private static bool IsTable(string text, string path, TableOptions? options)
    {
        if (JsonTable.IsJson(text, path))
            return true;
        char[] separators = [',', ';', '\t', '|', options?.Separator ?? ','];
        bool hasRelation = false, hasSeparator = false;
        using var lines = new StringReader(text);
        for (int seen = 0; seen < TableLayout.SampledRows && lines.ReadLine() is { } line;)
        {
            if (line.AsSpan().TrimStart() is [] or ['#', ' ', ..])
                continue;
            seen++;
            string code = line.Split('#')[0];
            if (line.StartsWith("sep=", StringComparison.OrdinalIgnoreCase) && line.Length == 5 && !char.IsLetterOrDigit(line[4]))
                return true;
            if (code.Any(sign => sign is '=' or '<' or '>' or '≤' or '≥' or '＝'))
                hasRelation = true;
            else if (Columns.Matches(line.Split(separators)) >= 2 || Columns.Matches(code.Split(' ')) == 3)
                return true;
            else
                hasSeparator |= code.Trim().IndexOfAny(separators) >= 0 && !code.Contains('(');
        }

        return hasSeparator && !hasRelation;
    }
}
