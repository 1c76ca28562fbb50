namespace NotebookRecon.Tests;

/// <summary>Published problems, which are not ours to redistribute and so live outside the repository.</summary>
internal static class Cases
{
    private static readonly string Folder = Path.GetFullPath(
        Environment.GetEnvironmentVariable("NOTEBOOKRECON_CASES") ?? "../shared/cases", Checkout.Root);

    public static string? SkipReason =>
        Directory.Exists(Folder) ? null : "The published cases are absent; set NOTEBOOKRECON_CASES to their folder.";

    public static string PathOf(params string[] parts) => Path.Combine([Folder, .. parts]);
}

internal sealed class CasesFactAttribute : FactAttribute
{
    public CasesFactAttribute() => Skip = Cases.SkipReason;
}

internal sealed class CasesTheoryAttribute : TheoryAttribute
{
    public CasesTheoryAttribute() => Skip = Cases.SkipReason;
}
