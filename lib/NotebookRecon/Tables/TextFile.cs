namespace NotebookRecon;

/// <summary>Decodes a text file.</summary>
internal static class TextFile
{
    public static string Read(string path, TableOptions? options = null) => File.Exists(path)
        ? File.ReadAllText(path, System.Text.Encoding.GetEncoding(options?.Encoding ?? "utf-8"))
        : throw new InputException($"There is no file '{path}'.");
}
