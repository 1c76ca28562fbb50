namespace NotebookRecon;

/// <summary>
/// A filter could not pass one row of a frame. The inner exception is the cause: an <see cref="InputException"/> for
/// a bad time or a missing input, a <see cref="SolveException"/> for a model that blew up or cannot be satisfied.
/// </summary>
public sealed class FilterException : InvalidOperationException
{
    internal FilterException(int row, FilterResult partial, Exception cause)
        : base($"Row {row}: {cause.Message} The estimates up to that row are in this error's Partial.", cause) =>
        (Row, Partial) = (row, partial);

    /// <summary>The key of the row that failed.</summary>
    public int Row { get; }

    /// <summary>The result for all the rows before it.</summary>
    public FilterResult Partial { get; }
}
