using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using NotebookRecon.Cli;

namespace NotebookRecon.Tests;

/// <summary>Each C# block of the README and the manual is a whole program, run from the repository's root.</summary>
public sealed class ManualTests
{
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
        CSharpCompilation compilation =
            Compiler.Create([CSharpSyntaxTree.ParseText(code)], Compiler.Library, OutputKind.ConsoleApplication);

        Assert.Empty(compilation.Emit(program).Diagnostics.Where(found => found.Severity == DiagnosticSeverity.Error));
        foreach (string file in Compiler.Library)
            File.Copy(file, folder.PathOf(Path.GetFileName(file)));
        string runtime = Path.ChangeExtension(typeof(ManualTests).Assembly.Location, "runtimeconfig.json");
        (await Tool.DotnetAsync(Checkout.Root, "exec", "--runtimeconfig", runtime, program)).Succeeded();
    }

    private static string[] Blocks(string path) => [.. Notebook.CSharpBlocks(File.ReadAllText(path))];
}
