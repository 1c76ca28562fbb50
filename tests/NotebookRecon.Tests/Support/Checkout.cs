namespace NotebookRecon.Tests;

/// <summary>Paths inside the checkout that the tests were built from.</summary>
internal static class Checkout
{
    public static string Root { get; } = FindRoot();

    public static string PathOf(params string[] parts) => Path.Combine([Root, .. parts]);

    private static string FindRoot()
    {
        for (var folder = new DirectoryInfo(AppContext.BaseDirectory); folder is not null; folder = folder.Parent)
        {
            if (File.Exists(Path.Combine(folder.FullName, "NotebookRecon.sln")))
                return folder.FullName;
        }

        throw new DirectoryNotFoundException($"No NotebookRecon.sln above {AppContext.BaseDirectory}.");
    }
}
