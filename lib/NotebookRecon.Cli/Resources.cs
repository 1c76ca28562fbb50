namespace NotebookRecon.Cli;

/// <summary>The files that are compiled into the tool.</summary>
internal static class Resources
{
    /// <summary>Every file under a folder, by its path inside that folder.</summary>
    public static Dictionary<string, byte[]> Under(string folder) =>
        typeof(Resources).Assembly.GetManifestResourceNames()
            .Where(name => name.StartsWith(folder + "/", StringComparison.Ordinal))
            .ToDictionary(name => name[(folder.Length + 1)..].Replace('\\', '/'), Read);

    public static string Text(string name) => System.Text.Encoding.UTF8.GetString(Read(name));

    private static byte[] Read(string name)
    {
        using Stream stream = typeof(Resources).Assembly.GetManifestResourceStream(name)!;
        byte[] bytes = new byte[stream.Length];
        stream.ReadExactly(bytes);
        return bytes;
    }
}
