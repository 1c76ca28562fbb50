using System.Globalization;

namespace NotebookRecon;

/// <summary>Gives every name in a figure one colour, in all of its panels.</summary>
internal sealed class Palette
{
    public const string Ink = "#1f2933";
    public const string MutedInk = "#52606d";
    public const string Font = "Helvetica, Arial, 'Liberation Sans', sans-serif";

    private static readonly int[] Rgb =
        [0x0072B2, 0xE69F00, 0x009E73, 0xD55E00, 0xCC79A7, 0x56B4E9, 0x222222, 0x8A929B];

    // Red comes late, because the built-in charts keep it for faults.
    private static readonly Hue[] Order =
        [Hue.Blue, Hue.Orange, Hue.Green, Hue.Purple, Hue.Sky, Hue.Red, Hue.Black, Hue.Grey];

    private readonly Dictionary<string, Hue> byName = [];
    private readonly Hue[] free;
    private int namesGiven;

    public Palette(IReadOnlyList<Layer> layers)
    {
        free = [.. Order.Where(hue => layers.All(layer => layer.Color != hue))];
        if (free.Length == 0)
            free = Order;
        foreach (Layer layer in layers)
        {
            if (layer is { Name: { } name, Color: { } color })
                byName.TryAdd(name, color);
        }
    }

    public static string Css(Hue hue, double opacity = 1)
    {
        int rgb = Rgb[(int)hue % Rgb.Length];
        return string.Create(
            CultureInfo.InvariantCulture, $"rgba({rgb >> 16},{(rgb >> 8) & 255},{rgb & 255},{opacity})");
    }

    /// <summary>The layer's own colour, or else its name's. Layers with no name share one.</summary>
    public Hue Of(Layer layer)
    {
        if (layer.Color is { } color)
            return color;
        string name = layer.Name ?? "";
        if (!byName.TryGetValue(name, out Hue hue))
            byName[name] = hue = free[namesGiven++ % free.Length];
        return hue;
    }
}
