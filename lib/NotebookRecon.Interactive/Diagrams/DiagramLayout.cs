using Microsoft.Msagl.Core.Geometry;
using Microsoft.Msagl.Core.Geometry.Curves;
using Microsoft.Msagl.Core.Layout;
using Microsoft.Msagl.Layout.Layered;
using LayoutNode = Microsoft.Msagl.Core.Layout.Node;

namespace NotebookRecon;

/// <summary>Places a diagram's units in layers along the flow (Sugiyama's method, by MSAGL), and routes its arrows.</summary>
internal sealed class DiagramLayout
{
    public const double FontSize = 13, LineHeight = 15;

    private const double ArrowheadLength = 9;

    private readonly GeometryGraph graph = new() { Margins = 6 };

    private DiagramLayout(Diagram diagram, bool leftToRight)
    {
        foreach (string unit in diagram.Units.Keys)
        {
            // A busy unit is made broader across the flow, so that its arrows do not crowd.
            double broad = 11 * Math.Max(diagram.Arrows.Count(arrow => arrow.From == unit), diagram.Arrows.Count(arrow => arrow.To == unit));
            (double width, double height) = Measure(unit);
            (width, height) = (Math.Max(width + 20, leftToRight ? 44 : Math.Max(44, broad)), Math.Max(height + 18, leftToRight ? broad : 0));
            Units[unit] = AddNode(CurveFactory.CreateRectangle(width, height, default));
        }

        foreach (DiagramArrow arrow in diagram.Arrows)
        {
            (double width, double height) = Measure(arrow.Label);
            var edge = new Edge(End(arrow.From), End(arrow.To));
            edge.Label = new Label(width + 6, height + 2, edge);
            edge.EdgeGeometry.TargetArrowhead = new Arrowhead { Length = ArrowheadLength };
            graph.Edges.Add(edge);
            Arrows.Add(edge);
        }

        var settings = new SugiyamaLayoutSettings { NodeSeparation = 14, LayerSeparation = 18, MinNodeHeight = 4, MinNodeWidth = 4 };
        settings.EdgeRoutingSettings.EdgeRoutingMode = Microsoft.Msagl.Core.Routing.EdgeRoutingMode.SugiyamaSplines;
        if (leftToRight)
            settings.Transformation = PlaneTransformation.Rotation(Math.PI / 2);
        new LayeredLayout(graph, settings).Run();
        graph.UpdateBoundingBox();
    }

    public Dictionary<string, LayoutNode> Units { get; } = [];

    /// <summary>The routes, in the order of the diagram's arrows.</summary>
    public List<Edge> Arrows { get; } = [];

    public Rectangle Bounds => graph.BoundingBox;

    /// <summary>Left to right, as flowsheets are read, unless only top to bottom keeps the text legible.</summary>
    public static DiagramLayout Fit(Diagram diagram, double width)
    {
        var across = new DiagramLayout(diagram, leftToRight: true);
        if (across.Bounds.Width <= 1.3 * width)
            return across;
        var down = new DiagramLayout(diagram, leftToRight: false);
        return down.Bounds.Width < across.Bounds.Width ? down : across;
    }

    /// <summary>The size of some text, estimated: no font is at hand to measure. East Asian letters are square.</summary>
    public static (double Width, double Height) Measure(string text)
    {
        string[] lines = text.Split('\n');
        double ems = lines.Max(line => line.Sum(letter => letter >= '\u2E80' ? 1 : char.IsUpper(letter) ? 0.7 : 0.54));
        return (FontSize * ems, LineHeight * lines.Length);
    }

    // Each feed and product has an end of its own, rather than all meeting at one outside world.
    private LayoutNode End(string? unit) => unit is null ? AddNode(CurveFactory.CreateCircle(3, default)) : Units[unit];

    private LayoutNode AddNode(ICurve outline)
    {
        var node = new LayoutNode(outline);
        graph.Nodes.Add(node);
        return node;
    }
}
