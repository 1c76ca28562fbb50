namespace NotebookRecon;

/// <summary>A reading that a filter took for a gross error.</summary>
/// <param name="Row">The key of its row in the frame.</param>
/// <param name="Sensor">The sensor, which is also its column.</param>
/// <param name="Reading">What the sensor said.</param>
/// <param name="Size">The estimated error, reading minus true value, in the sensor's units.</param>
public sealed record RejectedReading(int Row, string Sensor, double Reading, double Size);
