using System.Runtime.InteropServices;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using NotebookRecon.Cli;

namespace NotebookRecon.Tests;

/// <summary>Each C# block of the README and the manual is a whole program, run from the repository's root.</summary>
public sealed class ManualTests
{
    private const string ImplicitUsings = """
        global using System;
        global using System.Collections.Generic;
        global using System.IO;
        global using System.Linq;
        global using System.Threading;
        global using System.Threading.Tasks;
        """;

    private static readonly string[] Library =
        [.. Template.LibraryFiles().Append(Path.Combine(AppContext.BaseDirectory, "FSharp.Core.dll"))
            .Where(IsAssembly)];

    private static readonly MetadataReference[] References =
    [
        .. Directory.GetFiles(RuntimeEnvironment.GetRuntimeDirectory(), "System.*").Where(IsAssembly)
            .Concat([Path.Combine(RuntimeEnvironment.GetRuntimeDirectory(), "netstandard.dll"), .. Library])
            .Select(path => MetadataReference.CreateFromFile(path)),
    ];

    public static TheoryData<string, int> Examples
    {
        get
        {
            TheoryData<string, int> examples = [];
            string[] folders = [Checkout.Root, Checkout.PathOf("docs")];
            foreach (string path in folders.SelectMany(folder => Directory.GetFiles(folder, "*.md")))
            {
                for (int number = 1; number <= Blocks(path).Length; number++)
                    examples.Add(Path.GetRelativePath(Checkout.Root, path), number);
            }

            return examples;
        }
    }

    [Theory]
    [MemberData(nameof(Examples))]
    public async Task An_example_compiles_and_runs(string page, int number)
    {
        using var folder = new ScratchFolder();
        string program = folder.PathOf("Example.dll"), code = Blocks(Checkout.PathOf(page))[number - 1];
        var compilation = CSharpCompilation.Create(
            "Example",
            [CSharpSyntaxTree.ParseText(ImplicitUsings), CSharpSyntaxTree.ParseText(code)],
            References,
            new(OutputKind.ConsoleApplication, nullableContextOptions: NullableContextOptions.Enable));

        Assert.Empty(compilation.Emit(program).Diagnostics.Where(found => found.Severity == DiagnosticSeverity.Error));
        foreach (string file in Library)
            File.Copy(file, folder.PathOf(Path.GetFileName(file)));
        string runtime = Path.ChangeExtension(typeof(ManualTests).Assembly.Location, "runtimeconfig.json");
        (await Tool.DotnetAsync(Checkout.Root, "exec", "--runtimeconfig", runtime, program)).Succeeded();
    }

    private static string[] Blocks(string path) => [.. Notebook.CSharpBlocks(File.ReadAllText(path))];

    private static bool IsAssembly(string path) =>
        Path.GetExtension(path) == ".dll" && !path.EndsWith(".Native.dll", StringComparison.Ordinal);
}
