using Microsoft.Msagl.Core.Geometry;

namespace NotebookRecon;

/// <summary>Where an arrow goes: straight runs, as pairs of points from tail to tip, with bends between them.</summary>
internal sealed record ArrowPath(Point[] Points, Point Label);

/// <summary>
/// Places a diagram, with y pointing down. Layers of units alternate with layers of labels, so every label has a
/// straight run of its own arrow to itself.
/// </summary>
internal sealed class DiagramLayout
{
    public const double FontSize = 13, LineHeight = 15, ArrowheadLength = 9, LabelClearance = 3;

    private const double PortPitch = 13, PortInset = 8;

    private readonly OrderedDictionary<string, Slot> units = [];
    private readonly Dictionary<(Slot Unit, Slot Neighbour), double> ports = [];
    private readonly List<(double Start, double End)> layers = [];

    private DiagramLayout(Diagram diagram, bool leftToRight)
    {
        LeftToRight = leftToRight;
        HashSet<DiagramArrow> recycles = Layering.Recycles(diagram);
        (string? Up, string? Down)[] ends =
            [.. diagram.Arrows.Select(arrow =>
                recycles.Contains(arrow) ? (arrow.To, arrow.From) : (arrow.From, arrow.To))];
        foreach (string unit in diagram.Units.Keys)
        {
            int arrows = Math.Max(ends.Count(end => end.Up == unit), ends.Count(end => end.Down == unit));
            units[unit] = UnitSlot(unit, arrows);
        }

        // The first pass finds how many layers each arrow spans, and the second makes room for it in each.
        Layering.Arrange(units.Values.DefaultIfEmpty(new Slot(1, 1)), ends
            .Where(end => end is (not null, not null)).Select(end => (units[end.Up!], units[end.Down!], 1)));
        Slot[] labels = [.. diagram.Arrows.Select(arrow => LabelSlot(arrow.Label))];
        Slot[][] chains = [.. ends.Zip(labels, Chain)];
        (Slot From, Slot To)[] links = [.. chains.SelectMany(chain => chain.Zip(chain.Skip(1)))];
        Slot[] slots = [.. units.Values, .. chains.SelectMany(chain => chain)];
        Layering.Arrange(
            slots, links.Select(link => (link.From, link.To, IsUnit(link.From) || IsUnit(link.To) ? 1 : 8)));
        foreach (Slot unit in units.Values)
        {
            PlacePorts(unit, links.Where(link => link.To == unit).Select(link => link.From));
            PlacePorts(unit, links.Where(link => link.From == unit).Select(link => link.To));
        }

        SpaceLayers(slots, links);
        Size = At(layers[^1].End, slots.Max(slot => slot.Across + (slot.Breadth / 2)));
        Arrows = [.. diagram.Arrows.Select((arrow, i) =>
            new ArrowPath(Runs(chains[i], recycles.Contains(arrow)), At(Middle(labels[i]), labels[i].Across)))];
    }

    public bool LeftToRight { get; }

    public Point Size { get; }

    /// <summary>The paths, in the order of the diagram's arrows.</summary>
    public IReadOnlyList<ArrowPath> Arrows { get; }

    /// <summary>Left to right, as flowsheets are read, unless only top to bottom keeps the text legible.</summary>
    public static DiagramLayout Fit(Diagram diagram, double width)
    {
        var across = new DiagramLayout(diagram, leftToRight: true);
        if (across.Size.X <= 1.45 * width)
            return across;
        var down = new DiagramLayout(diagram, leftToRight: false);
        return down.Size.X < across.Size.X ? down : across;
    }

    /// <summary>The size of some text, estimated: no font is at hand. East Asian letters are square.</summary>
    public static (double Width, double Height) Measure(string text)
    {
        string[] lines = text.Split('\n');
        double ems = lines.Max(line => line.Sum(letter => letter >= '\u2E80' ? 1 : char.IsUpper(letter) ? 0.7 : 0.54));
        return (FontSize * ems, LineHeight * lines.Length);
    }

    public Rectangle BoxOf(string name)
    {
        Slot unit = units[name];
        Point centre = At(Middle(unit), unit.Across), half = At(unit.Length, unit.Breadth) / 2;
        return new Rectangle(centre - half, centre + half);
    }

    private Point At(double along, double across) => LeftToRight ? new(along, across) : new(across, along);

    private bool IsUnit(Slot slot) => units.ContainsValue(slot);

    private double Middle(Slot slot) => (layers[slot.Layer].Start + layers[slot.Layer].End) / 2;

    private double Port(Slot slot, Slot neighbour) => ports.GetValueOrDefault((slot, neighbour), slot.Across);

    private Slot UnitSlot(string name, int arrowsOnOneSide)
    {
        (double width, double height) = Measure(name);
        Point size = At(Math.Max(width + 20, 44), height + (LeftToRight ? 27 : 14));
        return new Slot(size.X, Math.Max(size.Y, (PortPitch * arrowsOnOneSide) + (2 * PortInset)));
    }

    // Across the page a label's first line sits above its arrow and the rest below. Down the page it breaks the arrow.
    private Slot LabelSlot(string text)
    {
        (double width, double height) = Measure(text);
        return LeftToRight
            ? new Slot(Math.Max(width + 4, 26), 2 * (Math.Max(LineHeight, height - LineHeight) + LabelClearance))
            : new Slot(height + 10, Math.Max(width, 4));
    }

    private Slot[] Chain((string? Up, string? Down) ends, Slot label)
    {
        Slot[] Unit(string? name) => name is null ? [] : [units[name]];
        if (ends is not ({ } up, { } down))
            return [.. Unit(ends.Up), label, .. Unit(ends.Down)];

        // Labels belong in every other layer, and this one goes in the middlemost of those.
        int span = units[down].Layer - units[up].Layer, place = (span - 1) / 2 * 2;
        IEnumerable<Slot> between =
            Enumerable.Range(0, (2 * span) - 1).Select(i => i == place ? label : new Slot(0, 4));
        return [units[up], .. between, units[down]];
    }

    // Each arrow meets a side as nearly straight on as the others and the corners allow.
    private void PlacePorts(Slot unit, IEnumerable<Slot> side)
    {
        Slot[] neighbours = [.. side.OrderBy(slot => slot.Across)];
        double reach = (unit.Breadth / 2) - PortInset, least = unit.Across - reach;
        if (neighbours is [var only] && Math.Abs(only.Across - unit.Across) > reach)
            return;
        foreach ((int i, Slot neighbour) in neighbours.Index())
        {
            double most = unit.Across + reach - (PortPitch * (neighbours.Length - 1 - i));
            ports[(unit, neighbour)] = Math.Min(Math.Max(neighbour.Across, least), most);
            least = ports[(unit, neighbour)] + PortPitch;
        }
    }

    // The gap after a layer grows with the largest step sideways that an arrow takes in it.
    private void SpaceLayers(Slot[] slots, (Slot From, Slot To)[] links)
    {
        double start = 0;
        foreach (IGrouping<int, Slot> layer in slots.GroupBy(slot => slot.Layer).OrderBy(layer => layer.Key))
        {
            double end = start + layer.Max(slot => slot.Length + (IsUnit(slot) ? 2 * ArrowheadLength : 0));
            double step = links.Where(link => link.From.Layer == layer.Key)
                .Select(link => Math.Abs(Port(link.From, link.To) - Port(link.To, link.From))).DefaultIfEmpty().Max();
            layers.Add((start, end));
            start = end + Math.Min(3.8 * Math.Sqrt(step), 48);
        }
    }

    private Point[] Runs(Slot[] chain, bool isRecycle)
    {
        List<Point> points = [];
        foreach ((int i, Slot slot) in chain.Index())
        {
            (double start, double end) = layers[slot.Layer];
            double across = slot.Across;
            if (IsUnit(slot) && i == 0)
                (start, across) = (Middle(slot) + (slot.Length / 2), Port(slot, chain[1]));
            else if (IsUnit(slot))
                (end, across) = (Middle(slot) - (slot.Length / 2), Port(slot, chain[^2]));
            points.AddRange(At(start, across), At(end, across));
        }

        // A product's arrowhead goes beyond its label.
        if (!IsUnit(chain[^1]))
            points[^1] += At(ArrowheadLength, 0);
        if (isRecycle)
            points.Reverse();
        return [.. points];
    }
}
