namespace NotebookRecon.Plants;

/// <summary>An experiment on the <see cref="StirredReactor"/>.</summary>
public sealed record StirredReactorOptions
{
    /// <summary>The number of rows, three minutes apart.</summary>
    public int Rows { get; init; } = 100;

    /// <summary>The chance that a reading has a gross error, of either sign and of 10 to 40 σ.</summary>
    public double FaultRate { get; init; } = 0.1;

    /// <summary>
    /// Whether the faulty readings reach the filter as gaps: a yardstick that no real filter can beat.
    /// </summary>
    public bool RevealFaults { get; init; }

    /// <summary>The sensors as the filter is told of them, to try other prices or sigmas; V, CA, T, TC and P.</summary>
    public IReadOnlyList<Sensor> Sensors { get; init; } = StirredReactor.Sensors;

    /// <summary>
    /// The row of the paper's section 4.3, if any, from which the catalyst activity is 0.7 and the set points are
    /// 550 °R and a pressure of 1900.
    /// </summary>
    public int? ChangeAt { get; init; }

    /// <summary>Whether the filter is told of the catalyst's change. If not, its model is wrong from then on.</summary>
    public bool RevealCatalyst { get; init; } = true;

    internal StirredReactorOptions Checked() => this switch
    {
        { Rows: < 1 } => throw new InputException("Rows must be at least 1."),
        { FaultRate: not (>= 0 and <= 1) } => throw new InputException("FaultRate must lie between 0 and 1."),
        _ when ChangeAt < 0 || ChangeAt >= Rows => throw new InputException("ChangeAt must be one of the rows."),
        _ when Sensors?.Select(s => s.Name).SequenceEqual(StirredReactor.Sensors.Select(s => s.Name)) != true =>
            throw new InputException("Sensors must list V, CA, T, TC and P, in that order."),
        _ => this,
    };
}
