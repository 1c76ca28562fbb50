namespace NotebookRecon;

/// <summary>Which rows a Wiener model is fitted to, and what is estimated besides its coefficients.</summary>
public sealed record WienerOptions
{
    /// <summary>What the plant was doing before the first row; by default it was at rest.</summary>
    public WienerStart Start
    {
        get;
        init => field = Enum.IsDefined(value) ? value : throw new InputException($"{value} is not a WienerStart.");
    }

    /// <summary>
    /// Whether the data are plant values rather than deviations, so that A·z = B·(u − u0) and y = f(z) + y0. With a
    /// known f, u0 and y0 are estimated. A fitted f absorbs both, and u0 is the mean input.
    /// </summary>
    public bool Offsets { get; init; }

    /// <summary>
    /// L of eq. 2: only the last L rows count, and earlier ones just run the model. Null is all rows.
    /// </summary>
    public int? Window
    {
        get;
        init => field = value is null or >= 2
            ? value
            : throw new InputException($"Window must be at least 2; got {value}.");
    }

    /// <summary>α of eq. 2, in (0, 1]: a row's squared error counts α times as much as that of the next row.</summary>
    public double Forgetting
    {
        get;
        init => field = value is > 0 and <= 1
            ? value
            : throw new InputException($"Forgetting must lie in (0, 1]; got {Phrase.Number(value)}.");
    } = 1;

    /// <summary>Told the share of the fits that are done, in <c>Track</c> and <c>CompareOrders</c>.</summary>
    public IProgress<double>? Progress { get; init; }

    /// <summary>Ends the work with an <see cref="OperationCanceledException"/>.</summary>
    public CancellationToken Cancellation { get; init; }
}
