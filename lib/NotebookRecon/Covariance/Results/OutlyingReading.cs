namespace NotebookRecon;

/// <summary>A reading that the default covariance estimator set aside.</summary>
/// <param name="Row">Its row of the history.</param>
/// <param name="Tag">The meter that best explains the row; <c>A or B</c> for meters in parallel.</param>
/// <param name="Size">How far the reading is from what the other meters say, in the (first) meter's units.</param>
/// <param name="Statistic">That distance in its own standard deviations.</param>
public sealed record OutlyingReading(int Row, string Tag, double Size, double Statistic);
