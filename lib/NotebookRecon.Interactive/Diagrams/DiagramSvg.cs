using System.Xml;
using System.Xml.Linq;
using Microsoft.Msagl.Core.Geometry;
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
                : $"{Phrase.Count(diagram.Arrows.Count, "stream")} are too many to read in one picture; "
                    + $"the most is {Diagram.MostArrows}. Draw a part of the plant.";
            return Document(
                diagram, 0, TitleRoom + 30, [Text(message, Margin, TitleRoom + 8, Palette.MutedInk, "start")]);
        }

        DiagramLayout layout = DiagramLayout.Fit(diagram, UsableWidth);
        double width = layout.Size.X + DiagramLayout.ArrowheadLength;
        double scale = Math.Clamp(UsableWidth / width, 0.68, layout.LeftToRight ? 1.1 : 0.92);
        XElement picture =
            Element("g", ("transform", Invariant($"translate({Margin} {TitleRoom}) scale({scale:0.###})")));
        picture.Add(diagram.Arrows.Zip(layout.Arrows, (arrow, path) => Arrow(arrow, path.Points, layout.LeftToRight)));
        picture.Add(diagram.Units.Select(unit => Unit(unit.Key, unit.Value, layout.BoxOf(unit.Key))));
        picture.Add(diagram.Arrows.Zip(layout.Arrows, (arrow, path) => Label(arrow, path.Label, layout.LeftToRight)));

        double height = TitleRoom + (scale * layout.Size.Y) + Margin;
        (List<XElement> legend, double legendWidth, double legendHeight) = Legend(diagram, height);
        return Document(diagram, Math.Max(scale * width, legendWidth), height + legendHeight, [picture, .. legend]);
    }

    private static string Document(Diagram diagram, double contentWidth, double height, XElement[] content)
    {
        double titleWidth = DiagramLayout.Measure(diagram.Title).Width * 16 / DiagramLayout.FontSize;
        double width = Math.Ceiling(Math.Max(contentWidth > 0 ? contentWidth : UsableWidth, titleWidth) + (2 * Margin));
        XElement title = Text(diagram.Title, Margin, 22, Palette.Ink, "start");
        title.SetAttributeValue("font-size", 15);
        title.SetAttributeValue("font-weight", "bold");
        XElement svg = Element(
            "svg", ("width", width), ("height", Math.Ceiling(height)),
            ("viewBox", Invariant($"0 0 {width} {Math.Ceiling(height)}")), ("role", "img"),
            ("font-family", Palette.Font), ("font-size", DiagramLayout.FontSize),
            ("style", "max-width:100%;height:auto"));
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
            parts.AddRange(
                Line(Invariant($"M{x:0.#} {y:0.#}h28"), color, stroke), Text(meaning, x + 35, y, Palette.Ink, "start"));
            x += length;
            width = Math.Max(width, x);
        }

        return (parts, width, parts.Count == 0 ? 0 : y - top + LegendRow);
    }

    private static XElement[] Arrow(DiagramArrow arrow, Point[] points, bool leftToRight)
    {
        Point tip = points[^1], neck = tip + ((points[^2] - tip).Normalize() * DiagramLayout.ArrowheadLength);
        Point barb = (tip - neck).Rotate(Math.PI / 2) * (arrow.Stroke == Stroke.Bold ? 0.6 : 0.42);
        Point[] shaft = [.. points[..^1], neck];
        string path = string.Concat(shaft.Select((point, i) =>
            i == 0 ? $"M{At(point)}" : i % 2 == 1 ? $"L{At(point)}" : Bend(shaft[i - 1], point, leftToRight)));
        return
        [
            Line(path, arrow.Color, arrow.Stroke),
            Element(
                "path", ("d", $"M{At(tip)}L{At(neck + barb)}L{At(neck - barb)}Z"), ("fill", Palette.Css(arrow.Color))),
        ];
    }

    // An S that leaves and arrives along the flow.
    private static string Bend(Point from, Point to, bool leftToRight)
    {
        Point pull = 0.6 * (leftToRight ? new Point(to.X - from.X, 0) : new Point(0, to.Y - from.Y));
        return $"C{At(from + pull)} {At(to - pull)} {At(to)}";
    }

    private static IEnumerable<XElement> Label(DiagramArrow arrow, Point at, bool leftToRight)
    {
        string ink = InkOf(arrow.Color);
        double height = DiagramLayout.Measure(arrow.Label).Height;
        if (leftToRight)
        {
            return arrow.Label.Split('\n', 2).Select((part, i) => Text(part, at.X, at.Y + (i == 0
                ? -DiagramLayout.LabelClearance - (DiagramLayout.LineHeight / 2)
                : DiagramLayout.LabelClearance + ((height - DiagramLayout.LineHeight) / 2)), ink));
        }

        XElement gap = Element(
            "rect", ("x", at.X - 4), ("y", at.Y - (height / 2) - 1), ("width", 8), ("height", height + 2),
            ("fill", "white"));
        return arrow.Label.Length == 0 ? [] : [gap, Text(arrow.Label, at.X, at.Y, ink)];
    }

    private static XElement[] Unit(string name, Hue? color, Rectangle box) =>
    [
        Element(
            "rect", ("x", box.Left), ("y", box.Bottom), ("width", box.Width), ("height", box.Height), ("rx", 5),
            ("fill", Palette.Css(color ?? Hue.Blue, 0.12)), ("stroke", Palette.Css(color ?? Hue.Blue)),
            ("stroke-width", color is null ? 1.2 : 2.2)),
        Text(name, box.Center.X, box.Center.Y, Palette.Ink),
    ];

    private static string At(Point point) => Invariant($"{point.X:0.#} {point.Y:0.#}");

    private static string InkOf(Hue color) => color == Hue.Grey ? Palette.MutedInk : Palette.Css(color);

    private static XElement Line(string path, Hue color, Stroke stroke) => Element(
        "path", ("d", path), ("fill", "none"), ("stroke", Palette.Css(color)),
        ("stroke-width", stroke switch { Stroke.Bold => 3, Stroke.Faint => 0.7, _ => 1.3 }),
        ("stroke-dasharray", stroke switch { Stroke.Dashed => "6 4", Stroke.Dotted => "2 3", _ => "none" }));

    private static XElement Text(string text, double x, double middle, string color, string anchor = "middle")
    {
        string[] lines = text.Split('\n');
        double baseline =
            middle + (0.35 * DiagramLayout.FontSize) - ((lines.Length - 1) * DiagramLayout.LineHeight / 2);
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
        attributes.Select(attribute => new XAttribute(
            attribute.Name, attribute.Value is double number ? Math.Round(number, 1) : attribute.Value)));
}
