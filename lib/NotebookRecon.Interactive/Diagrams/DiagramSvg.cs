using System.Xml;
using System.Xml.Linq;
using Microsoft.Msagl.Core.Geometry;
using Microsoft.Msagl.Core.Geometry.Curves;
using Microsoft.Msagl.Core.Layout;
using static System.FormattableString;

namespace NotebookRecon;

/// <summary>Draws a diagram as plain SVG, which needs no script and so shows in every viewer.</summary>
internal static class DiagramSvg
{
    private const double Margin = 14, TitleRoom = 44, LegendRow = 22, UsableWidth = FigureLayout.Width - (2 * Margin);

    private static readonly XNamespace Svg = "http://www.w3.org/2000/svg";

    public static string Draw(Diagram diagram)
    {
        if (diagram.Arrows.Count is 0 or > Diagram.MostArrows)
        {
            string message = diagram.Arrows.Count == 0
                ? "There are no streams to draw."
                : $"{Phrase.Count(diagram.Arrows.Count, "stream")} are too many to read in one picture; the most is {Diagram.MostArrows}. Draw a part of the plant.";
            return Document(diagram, 0, TitleRoom + 30, [Text(message, Margin, TitleRoom + 8, Palette.MutedInk, "start")]);
        }

        DiagramLayout layout = DiagramLayout.Fit(diagram, UsableWidth);
        Rectangle bounds = layout.Bounds;
        double scale = Math.Clamp(UsableWidth / bounds.Width, 0.7, 1.15);
        XElement picture = Element(
            "g",
            ("transform", Invariant($"translate({Margin} {TitleRoom}) scale({scale:0.###}) translate({-bounds.Left:0.#} {bounds.Top:0.#})")));
        picture.Add(diagram.Arrows.Zip(layout.Arrows, Arrow));
        picture.Add(diagram.Units.Select(unit => Unit(unit.Key, unit.Value, layout.Units[unit.Key].BoundingBox)));
        picture.Add(diagram.Arrows.Zip(layout.Arrows, (arrow, route) =>
            Text(arrow.Label, route.Label.Center.X, -route.Label.Center.Y, InkOf(arrow.Color))));

        double height = TitleRoom + (scale * bounds.Height) + Margin;
        (List<XElement> legend, double legendWidth, double legendHeight) = Legend(diagram, height);
        return Document(diagram, Math.Max(scale * bounds.Width, legendWidth), height + legendHeight, [picture, .. legend]);
    }

    private static string Document(Diagram diagram, double contentWidth, double height, XElement[] content)
    {
        double titleWidth = DiagramLayout.Measure(diagram.Title).Width * 16 / DiagramLayout.FontSize;
        double width = Math.Ceiling(Math.Max(contentWidth > 0 ? contentWidth : UsableWidth, titleWidth) + (2 * Margin));
        XElement title = Text(diagram.Title, Margin, 22, Palette.Ink, "start");
        title.SetAttributeValue("font-size", 16);
        XElement svg = Element(
            "svg", ("width", width), ("height", Math.Ceiling(height)), ("viewBox", Invariant($"0 0 {width} {Math.Ceiling(height)}")),
            ("role", "img"), ("font-family", Palette.Font), ("font-size", DiagramLayout.FontSize), ("style", "max-width:100%;height:auto"));
        svg.Add(Element("rect", ("width", "100%"), ("height", "100%"), ("fill", "white")), title, content);
        return svg.ToString(SaveOptions.DisableFormatting);
    }

    private static (List<XElement> Parts, double Width, double Height) Legend(Diagram diagram, double top)
    {
        List<XElement> parts = [];
        double x = Margin, y = top + 6, width = 0;
        foreach ((string meaning, Hue color, Stroke stroke) in diagram.Key)
        {
            double length = 56 + DiagramLayout.Measure(meaning).Width;
            if (x > Margin && x + length > UsableWidth)
                (x, y) = (Margin, y + LegendRow);
            parts.AddRange(Line(Invariant($"M{x:0.#} {y:0.#}h28"), color, stroke), Text(meaning, x + 35, y, Palette.Ink, "start"));
            x += length;
            width = Math.Max(width, x);
        }

        return (parts, width, parts.Count == 0 ? 0 : y - top + LegendRow);
    }

    private static XElement[] Arrow(DiagramArrow arrow, Edge route)
    {
        Point neck = route.Curve.End, tip = route.EdgeGeometry.TargetArrowhead.TipPosition;
        Point barb = (tip - neck).Rotate(Math.PI / 2) * (arrow.Stroke == Stroke.Bold ? 0.6 : 0.42);
        return
        [
            Line($"M{At(route.Curve.Start)}{Path(route.Curve)}", arrow.Color, arrow.Stroke),
            Element("path", ("d", $"M{At(tip)}L{At(neck + barb)}L{At(neck - barb)}Z"), ("fill", Palette.Css(arrow.Color))),
        ];
    }

    private static XElement[] Unit(string name, Hue? color, Rectangle box) =>
    [
        Element(
            "rect", ("x", box.Left), ("y", -box.Top), ("width", box.Width), ("height", box.Height), ("rx", 4),
            ("fill", Palette.Css(color ?? Hue.Blue, 0.12)), ("stroke", Palette.Css(color ?? Hue.Blue)), ("stroke-width", color is null ? 1.2 : 2.2)),
        Text(name, box.Center.X, -box.Center.Y, Palette.Ink),
    ];

    private static string Path(ICurve curve) => curve switch
    {
        Curve pieces => string.Concat(pieces.Segments.Select(Path)),
        CubicBezierSegment bend => $"C{At(bend.B(1))} {At(bend.B(2))} {At(bend.B(3))}",
        LineSegment => $"L{At(curve.End)}",
        _ => string.Concat(Enumerable.Range(1, 12).Select(i => $"L{At(curve[double.Lerp(curve.ParStart, curve.ParEnd, i / 12.0)])}")),
    };

    // The layout's y points up, and SVG's down.
    private static string At(Point point) => Invariant($"{point.X:0.#} {-point.Y:0.#}");

    private static string InkOf(Hue color) => color == Hue.Grey ? Palette.MutedInk : Palette.Css(color);

    private static XElement Line(string path, Hue color, Stroke stroke) => Element(
        "path", ("d", path), ("fill", "none"), ("stroke", Palette.Css(color)),
        ("stroke-width", stroke switch { Stroke.Bold => 3, Stroke.Faint => 0.7, _ => 1.3 }),
        ("stroke-dasharray", stroke switch { Stroke.Dashed => "6 4", Stroke.Dotted => "2 3", _ => "none" }));

    private static XElement Text(string text, double x, double middle, string color, string anchor = "middle")
    {
        string[] lines = text.Split('\n');
        double baseline = middle + (0.35 * DiagramLayout.FontSize) - ((lines.Length - 1) * DiagramLayout.LineHeight / 2);
        XElement element = Element("text", ("fill", color), ("text-anchor", anchor));
        foreach ((int index, string line) in lines.Index())
        {
            XElement span = Element("tspan", ("x", x), ("y", baseline + (index * DiagramLayout.LineHeight)));
            span.Add(string.Concat(line.Where(letter => XmlConvert.IsXmlChar(letter) || char.IsSurrogate(letter))));
            element.Add(span);
        }

        return element;
    }

    private static XElement Element(string name, params (string Name, object Value)[] attributes) => new(
        Svg + name,
        attributes.Select(attribute => new XAttribute(attribute.Name, attribute.Value is double number ? Math.Round(number, 1) : attribute.Value)));
}
