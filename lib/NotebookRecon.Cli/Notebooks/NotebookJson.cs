using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace NotebookRecon.Cli;

/// <summary>nbformat's habits of JSON, in which text is a string or a list of lines.</summary>
internal static partial class NotebookJson
{
    private static readonly JsonSerializerOptions AsJupyterWrites = new()
    {
        WriteIndented = true,
        IndentSize = 1,
        NewLine = "\n",
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    public static string Text(JsonNode? text) =>
        text is JsonArray lines ? string.Concat(lines.Select(line => (string?)line)) : (string?)text ?? "";

    public static JsonArray Lines(string text) =>
        [.. Line().Matches(text).Select(line => JsonValue.Create(line.Value))];

    /// <summary>A list of numbers goes on one line: a line for each would be three times the size.</summary>
    public static byte[] Serialize(JsonNode document) =>
        Encoding.UTF8.GetBytes(BreakBeforeNumber().Replace(document.ToJsonString(AsJupyterWrites), "") + "\n");

    [GeneratedRegex(@"[^\n]*\n|[^\n]+")]
    private static partial Regex Line();

    [GeneratedRegex(@"\n +(?=[-0-9n])")]
    private static partial Regex BreakBeforeNumber();
}
