using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace NotebookRecon.Tests;

/// <summary>Holds the direction of dependencies that docs/architecture.md gives.</summary>
public class ArchitectureTests
{
    private static readonly string Root = Checkout.PathOf("lib", "NotebookRecon");
    private static readonly string[] Foundations = ["Tables", "Equations", "Solvers", "Robust"];

    private static readonly Dictionary<string, string[]> Allowed = new()
    {
        ["Tables"] = [],
        ["Equations"] = ["Tables"],
        ["Solvers"] = ["Tables", "Equations", "Robust"],
        ["Robust"] = ["Tables", "Solvers"],
        ["Reconciliation"] = Foundations,
        ["Covariance"] = [.. Foundations, "Reconciliation"],
        ["Filtering"] = Foundations,
        ["Identification"] = Foundations,
        ["Plants"] = [.. Foundations, "Reconciliation", "Covariance", "Filtering", "Identification"],
    };

    [Fact]
    public void Folders_depend_on_each_other_in_one_direction_and_plants_on_the_public_api()
    {
        SyntaxTree[] sources = [.. Directory.GetFiles(Root, "*.cs", SearchOption.AllDirectories)
            .Where(path => FolderOf(path) is not ("bin" or "obj"))
            .Select(path => CSharpSyntaxTree.ParseText(File.ReadAllText(path), path: path))];
        IEnumerable<string> packages = Compiler.Library.Where(path =>
            !Path.GetFileName(path).StartsWith("NotebookRecon", StringComparison.Ordinal));
        CSharpCompilation library = Compiler.Create(sources, packages, OutputKind.DynamicallyLinkedLibrary);

        var uses = sources.AsParallel().SelectMany(source => UsesOfOtherFolders(library.GetSemanticModel(source)))
            .ToArray();

        Assert.Equal(Allowed.Keys.Order(), sources.Select(source => FolderOf(source.FilePath)).Distinct().Order());
        Assert.Contains(uses, use => use is { From: "Reconciliation", To: "Solvers" });
        Assert.Empty(uses
            .Where(use => !Allowed[use.From].Contains(use.To) || (use.From == "Plants" && !IsPublic(use.Symbol)))
            .Select(use => $"{use.From} uses {use.Symbol} of {use.To}")
            .Distinct());
    }

    [Fact]
    public void The_library_needs_neither_a_kernel_nor_charts() => Assert.DoesNotContain(
        typeof(BalanceModel).Assembly.GetReferencedAssemblies(),
        reference => reference.FullName.Contains("Interactive") || reference.FullName.Contains("Plotly"));

    private static IEnumerable<(string From, string To, ISymbol Symbol)> UsesOfOtherFolders(SemanticModel model) =>
        from node in model.SyntaxTree.GetRoot().DescendantNodes()
        where node is SimpleNameSyntax or BaseObjectCreationExpressionSyntax
        let symbol = model.GetSymbolInfo(node).Symbol
        where symbol is not (null or INamespaceSymbol)
        from place in symbol.Locations
        where place.SourceTree is { } tree && FolderOf(tree.FilePath) != FolderOf(model.SyntaxTree.FilePath)
        select (FolderOf(model.SyntaxTree.FilePath), FolderOf(place.SourceTree!.FilePath), symbol);

    private static bool IsPublic(ISymbol symbol) =>
        symbol.DeclaredAccessibility is Accessibility.Public or Accessibility.Protected or Accessibility.NotApplicable
        && (symbol.ContainingType is null || IsPublic(symbol.ContainingType));

    private static string FolderOf(string path) =>
        Path.GetRelativePath(Root, path).Split(Path.DirectorySeparatorChar)[0];
}
