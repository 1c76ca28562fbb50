namespace NotebookRecon;

/// <summary>One trace of a figure. Its colour is settled only when the whole figure is known.</summary>
internal sealed record Layer(string? Name, Hue? Color, Func<Hue, Attributes> Draw)
{
    /// <summary>The label of a map's colour bar.</summary>
    public string? ColorBar { get; init; }

    /// <summary>The places along x at which this trace must stand beside, not on top of, others of its kind.</summary>
    public IReadOnlyList<double> Occupies { get; init; } = [];

    /// <summary>Whether what stands at those places is points, rather than bars or boxes.</summary>
    public bool IsPoints { get; init; }

    /// <summary>Traces of one group stand at the same offset.</summary>
    public string Group => Name ?? $"{Color}";
}

/// <summary>An object of plotly.js's figure schema.</summary>
internal sealed class Attributes : Dictionary<string, object>
{
    /// <summary>Plotly reads tags and entities in every label, so text is escaped; a line break is kept.</summary>
    public static string Text(string text) => text
        .Replace("&", "&amp;", StringComparison.Ordinal)
        .Replace("<", "&lt;", StringComparison.Ordinal)
        .Replace(">", "&gt;", StringComparison.Ordinal)
        .ReplaceLineEndings("<br>");

    /// <summary>A copy in which the other's attributes are added or win.</summary>
    public Attributes With(Attributes other)
    {
        var merged = new Attributes();
        foreach ((string key, object value) in this.Concat(other))
            merged[key] = value;
        return merged;
    }
}
