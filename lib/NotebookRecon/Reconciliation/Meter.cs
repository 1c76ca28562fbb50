namespace NotebookRecon;

/// <summary>One reading of one variable, and what is known about its error and its range.</summary>
/// <param name="Tag">The variable's name in the model. Stream S1's grade of Cu is <c>S1.Cu</c>.</param>
/// <param name="Value">The reading; NaN when the variable is unmeasured.</param>
/// <param name="Sigma">The standard deviation of the reading, in its own units; 0 fixes the value.</param>
public sealed partial record Meter(string Tag, double Value, double Sigma)
{
    /// <summary>The least value that the estimate may take.</summary>
    public double Lower { get; init; } = double.NegativeInfinity;

    /// <summary>The greatest value that the estimate may take.</summary>
    public double Upper { get; init; } = double.PositiveInfinity;

    /// <summary>
    /// The standard deviation as a fraction of the reading (0.02 for <c>2%</c>). When set it overrides
    /// <see cref="Sigma"/>, and so follows the reading from period to period in a history.
    /// </summary>
    public double? RelativeSigma { get; init; }

    /// <summary>Where a nonlinear solve starts this variable; by default the reading, or a value that it finds.</summary>
    public double? Start { get; init; }

    /// <summary>A variable with no reading, which can still carry bounds or a start.</summary>
    public static Meter Unmeasured(string tag) => new(tag, double.NaN, double.NaN);
}
