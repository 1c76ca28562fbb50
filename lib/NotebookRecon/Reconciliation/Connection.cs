namespace NotebookRecon;

/// <summary>A row of a stream table.</summary>
/// <param name="Stream">The stream, which is also the tag of its flow.</param>
/// <param name="From">The unit that it leaves; null or empty for the outside world.</param>
/// <param name="To">The unit that it enters; null or empty for the outside world.</param>
public sealed partial record Connection(string Stream, string? From, string? To);
