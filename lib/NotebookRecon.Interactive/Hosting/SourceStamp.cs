using System.Security.Cryptography;

namespace NotebookRecon;

/// <summary>Tells whether the loaded library was built from the sources that are in a checkout now.</summary>
internal static class SourceStamp
{
    private static readonly string[] Projects = ["NotebookRecon", "NotebookRecon.Interactive"];

    /// <summary>Compares contents, because copying or cloning a checkout changes its files' times.</summary>
    public static void Verify(string libFolder)
    {
        using var stamp = new StreamReader(typeof(SourceStamp).Assembly.GetManifestResourceStream("sources.txt")!);
        HashSet<string> built = [.. stamp.ReadToEnd().Split(['\r', '\n'], StringSplitOptions.RemoveEmptyEntries)];
        IEnumerable<string> present =
            from project in Projects
            let folder = Path.Combine(libFolder, project)
            from file in Directory.EnumerateFiles(folder, "*.cs", SearchOption.AllDirectories)
            where Path.GetRelativePath(folder, file).Split(Path.DirectorySeparatorChar)[0] is not ("bin" or "obj")
            select Convert.ToHexString(SHA256.HashData(File.ReadAllBytes(file)));
        if (!built.SetEquals(present))
        {
            throw new InvalidOperationException(
                $"The loaded NotebookRecon was not built from the sources now in {Path.GetFullPath(libFolder)}. "
                + "Run `dotnet build`, then restart the kernel or run the checkout's own nbrecon.");
        }
    }
}
