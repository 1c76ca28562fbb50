using System.Reflection;
using System.Runtime.CompilerServices;
using Deedle;
using MathNet.Numerics.LinearAlgebra;
using Microsoft.DotNet.Interactive;
using Microsoft.DotNet.Interactive.Commands;
using Microsoft.DotNet.Interactive.Formatting;

namespace NotebookRecon;

/// <summary>The one place that knows of .NET Interactive: it teaches the kernel to show the library's types.</summary>
public static class NotebookSupport
{
    private const string Html = "text/html", Text = "text/plain", Svg = "image/svg+xml";

    private const string Usings = """
        using System.IO;
        using Deedle;
        using MathNet.Numerics.Distributions;
        using MathNet.Numerics.LinearAlgebra;
        using MathNet.Numerics.Statistics;
        using NotebookRecon;
        using NotebookRecon.Plants;
        using Correlation = NotebookRecon.Correlation;
        """;

    /// <summary>
    /// Makes the running kernel show the library's types, and opens the usual namespaces for later cells.
    /// setup.csx and the NuGet package call this.
    /// </summary>
    /// <param name="sources">A checkout's lib folder. If given, a build of any other sources is refused.</param>
    public static void Register(string? sources = null)
    {
        if (sources is not null)
            SourceStamp.Verify(sources);
        LoadDependencies();
        RegisterViews();

        // The using directives of a loaded script end with that script, so they are sent as a cell of their own.
        Kernel.Root.FindKernelByName("csharp").DeferCommand(new SubmitCode(Usings));
    }

    // Deedle and Plotly.NET ask for a later FSharp.Core than the kernel's, yet run on it, and fail on a second copy.
    private static void LoadDependencies()
    {
        Assembly fsharp = Assembly.Load("FSharp.Core");
        string folder = Path.GetDirectoryName(typeof(NotebookSupport).Assembly.Location)!;
        AppDomain.CurrentDomain.AssemblyResolve += (_, wanted) => new AssemblyName(wanted.Name).Name switch
        {
            "FSharp.Core" => fsharp,
            var name => AppDomain.CurrentDomain.GetAssemblies().FirstOrDefault(loaded => loaded.GetName().Name == name)
                ?? (Path.Combine(folder, name + ".dll") is var file && File.Exists(file)
                    ? Assembly.LoadFrom(file)
                    : null),
        };
    }

    // Kept apart from Register, whose compilation would otherwise load Deedle before the resolver is in place.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void RegisterViews()
    {
        // A raw frame would otherwise be shown by reflection, as megabytes of its internals.
        Type[] tables =
        [
            typeof(Frame<,>), typeof(Series<,>), typeof(Matrix<double>), typeof(Vector<double>),
            typeof(IEnumerable<Meter>),
        ];
        foreach (Type type in tables)
            AddViews(type, (Html, HtmlView.Of), (Text, value => $"{Tabulate.Any(value)}"));
        IEnumerable<Type> described = typeof(Result).Assembly.GetExportedTypes().Where(DescribesItself);
        foreach (Type type in described.Concat([typeof(Result), typeof(TableView), typeof(Snippet)]))
            AddViews(type, (Html, HtmlView.Of), (Text, Describe));
        AddViews(typeof(Diagram), (Svg, HtmlView.Of), (Text, Describe));
        AddViews(
            typeof(Figure),
            (Html, HtmlView.Of), (Text, Describe), (ChartHtml.MediaType, value => ((Figure)value).ToJson()));

        // Under Jupyter the kernel sends a figure's JSON as a string, which JupyterLab cannot draw.
        if (Environment.GetCommandLineArgs() is [_, "jupyter", ..])
            Formatter.SetPreferredMimeTypesFor(typeof(Figure), Html, Text);

        Show.Display = value =>
        {
            DisplayedValue? shown = KernelInvocationContext.Current?.Display(value);
            return replacement => shown?.Update(replacement);
        };
    }

    // A model or a test with a ToString of its own is better told by that than by a tree of its properties.
    private static bool DescribesItself(Type type) =>
        type is { IsClass: true, IsGenericType: false }
        && type.GetMethod(nameof(ToString), Type.EmptyTypes) is { } method
        && method.DeclaringType == type && !method.IsDefined(typeof(CompilerGeneratedAttribute));

    private static string Describe(object value) => $"{value}";

    private static void AddViews(Type type, params (string MediaType, Func<object, string> Render)[] views)
    {
        foreach ((string mediaType, Func<object, string> render) in views)
            Formatter.Register(type, (value, writer) => writer.Write(render(value)), mediaType);
        Formatter.SetPreferredMimeTypesFor(type, [.. views.Select(view => view.MediaType)]);
    }
}
