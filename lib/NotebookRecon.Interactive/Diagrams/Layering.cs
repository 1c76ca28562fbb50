using Microsoft.Msagl.Core.Geometry.Curves;
using Microsoft.Msagl.Core.Layout;
using Microsoft.Msagl.Core.Routing;
using Microsoft.Msagl.Layout.Layered;
using LayoutNode = Microsoft.Msagl.Core.Layout.Node;

namespace NotebookRecon;

/// <summary>Room in one layer for a unit, a label or a passing arrow, measured along and across the flow.</summary>
internal sealed class Slot(double length, double breadth)
{
    public double Length => length;

    public double Breadth => breadth;

    public int Layer { get; set; }

    public double Across { get; set; }
}

/// <summary>Sorts a graph into layers along the flow, with few crossings (Sugiyama's method, by MSAGL).</summary>
internal static class Layering
{
    /// <summary>The arrows that lead back to a unit upstream of them, as a walk from the feeds finds them.</summary>
    public static HashSet<DiagramArrow> Recycles(Diagram diagram)
    {
        ILookup<string?, DiagramArrow> leaving = diagram.Arrows.ToLookup(arrow => arrow.From);
        HashSet<DiagramArrow> recycles = new(ReferenceEqualityComparer.Instance);
        HashSet<string> seen = [], upstream = [];
        foreach (string? unit in leaving[null].Select(feed => feed.To).Concat(diagram.Units.Keys))
            Visit(unit);
        return recycles;

        void Visit(string? unit)
        {
            if (unit is null || !seen.Add(unit))
                return;
            upstream.Add(unit);
            recycles.UnionWith(leaving[unit].Where(arrow => arrow.To is not null && upstream.Contains(arrow.To)));
            foreach (DiagramArrow arrow in leaving[unit])
                Visit(arrow.To);
            upstream.Remove(unit);
        }
    }

    /// <summary>Sets each slot's layer and its place across the flow. The links must form no cycle.</summary>
    public static void Arrange(IEnumerable<Slot> slots, IEnumerable<(Slot From, Slot To, int Weight)> links)
    {
        var graph = new GeometryGraph();
        OrderedDictionary<Slot, LayoutNode> nodes = [];
        foreach (Slot slot in slots.Distinct())
            graph.Nodes.Add(nodes[slot] = new LayoutNode(CurveFactory.CreateRectangle(slot.Breadth, 10, default)));
        foreach ((Slot from, Slot to, int weight) in links)
            graph.Edges.Add(new Edge(nodes[from], nodes[to]) { Weight = weight });

        var settings = new SugiyamaLayoutSettings { NodeSeparation = 14, MinNodeHeight = 1, MinNodeWidth = 1 };
        settings.EdgeRoutingSettings.EdgeRoutingMode = EdgeRoutingMode.SugiyamaSplines;
        new LayeredLayout(graph, settings).Run();

        List<double> depths = [.. nodes.Values.Select(Depth).Distinct().Order()];
        double edge = nodes.Min(pair => pair.Value.Center.X - (pair.Key.Breadth / 2));
        foreach ((Slot slot, LayoutNode node) in nodes)
            (slot.Layer, slot.Across) = (depths.IndexOf(Depth(node)), node.Center.X - edge);

        static double Depth(LayoutNode node) => Math.Round(-node.Center.Y);
    }
}
