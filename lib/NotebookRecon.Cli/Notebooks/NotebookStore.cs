using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace NotebookRecon.Cli;

/// <summary>Writes a run's outputs into its notebook, so that it can be read without being run.</summary>
internal static partial class NotebookStore
{
    public const int MostBytes = 1_500_000;

    private static readonly JsonSerializerOptions AsJupyterWrites = new()
    {
        WriteIndented = true,
        IndentSize = 1,
        NewLine = "\n",
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    /// <summary>Stores the outputs and returns the file's size. Everything else in the file is kept.</summary>
    public static async Task<int> UpdateAsync(NotebookRun run, ChartCamera camera)
    {
        JsonNode document = JsonNode.Parse(run.Notebook.Json)!;
        List<JsonObject> charts = [];
        foreach ((int index, Cell cell) in run.Notebook.Cells.Where(cell => cell.Kind == Cell.Code).Index())
        {
            JsonNode stored = document["cells"]![cell.Number - 1]!;
            stored["execution_count"] = index + 1;
            stored["outputs"] = new JsonArray([.. run.OutputsOf(cell).Select(output => Describe(output, charts))]);
        }

        string[] figures = [.. charts.Select(chart => chart[ChartHtml.MediaType]!.ToJsonString())];
        foreach ((JsonObject chart, string figure) in charts.Zip(figures))
            chart["image/png"] = await camera.PngAsync(figure);
        await ShrinkAsync(document, charts, figures, camera);

        byte[] bytes = Serialize(document);
        string name = run.Notebook.FileName;
        if (bytes.Length > MostBytes)
            throw new InputException($"{name} was not updated: its outputs take {Phrase.Count(bytes.Length, "byte")}, over the limit of 1.5 MB. Show less, or split it.");
        if (await File.ReadAllTextAsync(run.Notebook.FullPath) != run.Notebook.Json)
            throw new InputException($"{name} was not updated: it was edited while it ran. Run it again.");
        AtomicFile.Write(run.Notebook.FullPath, stream => stream.Write(bytes));
        return bytes.Length;
    }

    // The data behind the largest charts goes first, leaving their images; then images give way to smaller vectors.
    private static async Task ShrinkAsync(JsonNode document, List<JsonObject> charts, string[] figures, ChartCamera camera)
    {
        bool IsTooLarge() => Serialize(document).Length > MostBytes;
        foreach (int i in Enumerable.Range(0, charts.Count).OrderByDescending(i => figures[i].Length).TakeWhile(_ => IsTooLarge()))
            charts[i].Remove(ChartHtml.MediaType);
        foreach (int i in Enumerable.Range(0, charts.Count).TakeWhile(_ => IsTooLarge()))
        {
            string svg = await camera.SvgAsync(figures[i]);
            if (svg.Length < ((string)charts[i]["image/png"]!).Length && charts[i].Remove("image/png"))
                charts[i]["image/svg+xml"] = svg;
        }
    }

    private static JsonObject Describe(Output output, List<JsonObject> charts)
    {
        if (output.Stream is not null)
            return new() { ["name"] = output.Stream, ["output_type"] = "stream", ["text"] = Lines(output.Text) };

        var data = new JsonObject();
        if (output.Chart is { } figure)
        {
            data[ChartHtml.MediaType] = JsonNode.Parse(figure);
            data[Output.PlainText] = Lines(output.Text);
            charts.Add(data);
        }
        else
        {
            foreach ((string mediaType, string value) in output.Data)
                data[mediaType] = mediaType.EndsWith("json", StringComparison.Ordinal) ? JsonNode.Parse(value) : Lines(value);
        }

        return new() { ["data"] = data, ["metadata"] = new JsonObject(), ["output_type"] = "display_data" };
    }

    private static JsonArray Lines(string text) => [.. Line().Matches(text).Select(line => JsonValue.Create(line.Value))];

    // A list of numbers goes on one line: a line for each would be three times the size.
    private static byte[] Serialize(JsonNode document) =>
        Encoding.UTF8.GetBytes(BreakBeforeNumber().Replace(document.ToJsonString(AsJupyterWrites), "") + "\n");

    [GeneratedRegex(@"[^\n]*\n|[^\n]+")]
    private static partial Regex Line();

    [GeneratedRegex(@"\n +(?=[-0-9n])")]
    private static partial Regex BreakBeforeNumber();
}
