using Deedle;
using MathNet.Numerics.LinearAlgebra;
using Microsoft.DotNet.Interactive;
using Microsoft.DotNet.Interactive.Formatting;

namespace NotebookRecon;

/// <summary>The one place that knows of .NET Interactive: it teaches the kernel to show the library's types.</summary>
public static class NotebookSupport
{
    private const string Html = "text/html", Text = "text/plain", Svg = "image/svg+xml";

    /// <summary>Registers the views with the running kernel. setup.csx and the NuGet package call this.</summary>
    public static void Register()
    {
        // A raw frame would otherwise be shown by reflection, as megabytes of its internals.
        Type[] tables = [typeof(Frame<,>), typeof(Series<,>), typeof(Matrix<double>), typeof(Vector<double>)];
        foreach (Type type in tables)
            Register(type, (Html, HtmlView.Of), (Text, value => $"{Tabulate.Any(value)}"));
        foreach (Type type in new[] { typeof(Result), typeof(Estimate), typeof(TableView), typeof(Snippet) })
            Register(type, (Html, HtmlView.Of), (Text, Describe));
        Register(typeof(Diagram), (Svg, HtmlView.Of), (Text, Describe));
        Register(typeof(Figure), (Html, HtmlView.Of), (Text, Describe), (ChartHtml.MediaType, value => ((Figure)value).ToJson()));

        // Under Jupyter the kernel sends a figure's JSON as a string, which JupyterLab cannot draw.
        if (Environment.GetCommandLineArgs() is [_, "jupyter", ..])
            Formatter.SetPreferredMimeTypesFor(typeof(Figure), Html, Text);

        Show.Display = value =>
        {
            DisplayedValue? shown = KernelInvocationContext.Current?.Display(value);
            return replacement => shown?.Update(replacement);
        };
    }

    private static string Describe(object value) => $"{value}";

    private static void Register(Type type, params (string MediaType, Func<object, string> Render)[] views)
    {
        foreach ((string mediaType, Func<object, string> render) in views)
            Formatter.Register(type, (value, writer) => writer.Write(render(value)), mediaType);
        Formatter.SetPreferredMimeTypesFor(type, [.. views.Select(view => view.MediaType)]);
    }
}
