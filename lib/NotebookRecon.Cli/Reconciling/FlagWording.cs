using System.Text.RegularExpressions;

namespace NotebookRecon.Cli;

/// <summary>Rewrites the library's advice, which names C# members, so that it names the tool's flags.</summary>
internal sealed partial class FlagWording(Dictionary<string, string> readingFlags)
{
    private static readonly (string Member, string Flag)[] Others =
    [
        ("Method.Select()", "--method select"),
        ("Meter.Unmeasured(tag)", "a row with its tag alone"),
        ("WithComponents sets", "--components sets"),
        ("WithSplitters", "--splitters"),
        ("MaxIterations ", "--max-iterations "),
        ("Significance must", "--significance must"),
        ("MinPeriods must", "--min-periods must"),
        ("Faults lists all", "The table of faults lists all"),
        (" a Start", " a 'start' in the meter table"),
    ];

    /// <param name="message">An error, a verdict or a note.</param>
    /// <param name="role">The file that an error is about, so that the advice leaves the other files alone.</param>
    public string Rewrite(string message, string? role = null)
    {
        if (Setting().Match(message) is { Success: true } first
            && readingFlags.TryGetValue(first.Groups[1].Value, out string? flag))
        {
            message = message.Replace(" or HeaderRow", " or TableOptions.HeaderRow", StringComparison.Ordinal)
                .Replace("or DateColumns", "or TableOptions.DateColumns", StringComparison.Ordinal);
            message = Order().Replace(message, order => order.Groups[1].Value.ToLowerInvariant() + "-first");
            message = Setting()
                .Replace(message, setting => readingFlags.GetValueOrDefault(setting.Groups[1].Value, setting.Value));
            message += role is null ? "" : $" For this file alone, write {flag} {role}=VALUE.";
        }

        return Others.Aggregate(
            message, (text, pair) => text.Replace(pair.Member, pair.Flag, StringComparison.Ordinal));
    }

    [GeneratedRegex(@"TableOptions\.(\w+)(?: =)?")]
    private static partial Regex Setting();

    [GeneratedRegex(@"\b(Day|Month|Year)First\b")]
    private static partial Regex Order();
}
