using NotebookRecon.Diagnosis;
using NotebookRecon.Histories;

namespace NotebookRecon;

/// <summary>A stretch of a history in which one meter was wrong, or one unit leaked.</summary>
public sealed record Episode
{
    internal Episode(string name, FaultKind kind, History history, Stretch stretch) =>
        (Name, Kind, History, Stretch) = (name, kind, history, stretch);

    /// <summary>The meter's tag, or <c>leak at U1</c>.</summary>
    public string Name { get; }

    /// <summary>How it went wrong.</summary>
    public FaultKind Kind { get; }

    /// <summary>The history's row in which it began, as well as that can be told.</summary>
    public int FirstRow => History.Rows[Stretch.First];

    /// <summary>The last row that it affects.</summary>
    public int LastRow => History.Rows[Stretch.End - 1];

    /// <summary>The rows between which it began, with about 95 % confidence.</summary>
    public (int Earliest, int Latest) FirstRowRange =>
        (History.Rows[Stretch.Onset.Earliest], History.Rows[Stretch.Onset.Latest]);

    /// <summary>The time of <see cref="FirstRow"/>; null for a history with no dates.</summary>
    public DateTime? Since => History.Time?.Stamps?[Stretch.First];

    /// <summary>The time of <see cref="LastRow"/>; null for a history with no dates.</summary>
    public DateTime? Until => History.Time?.Stamps?[Stretch.End - 1];

    /// <summary>
    /// Whether it lasts to the end of the history or, if it comes and goes, has been away no longer than before.
    /// </summary>
    public bool IsOngoing => History.Count - Stretch.End <= Stretch.LongestPause;

    /// <summary>
    /// The reading less the true value, or the flow that a leak loses, in the variable's units: the mean over the
    /// episode or, for a drift, the value at its end. NaN for a frozen meter that no balance checks.
    /// </summary>
    public double Size => Stretch.Size;

    /// <summary>The standard deviation of <see cref="Size"/>, given the episode's first and last rows.</summary>
    public double Sigma => Stretch.Sigma;

    /// <summary>
    /// Meters and leaks that the balances cannot tell from this one: in its place, χ² would rise by less than 4.
    /// </summary>
    public IReadOnlyList<string> Alternatives { get; internal init; } = [];

    /// <summary>The unit of <see cref="Size"/>; null if it is not known.</summary>
    public string? Unit { get; internal init; }

    /// <summary>The other meter, if two are swapped; otherwise null.</summary>
    public string? SwappedWith { get; internal init; }

    /// <summary>By how many periods a late meter lags; otherwise 0.</summary>
    public int Lag => Stretch.Lag;

    internal History History { get; }

    internal Stretch Stretch { get; }

    /// <summary>
    /// In each period, in order of time: the reading less what the other meters make it, or the loss.
    /// </summary>
    internal Lazy<double[]> Errors { get; init; } = new([]);

    /// <summary>Its size in each of its own periods.</summary>
    internal double[] Sizes { get; init; } = [];

    /// <summary>In each period, in order of time.</summary>
    internal double[] Readings { get; init; } = [];

    /// <summary>Whether the error runs into a tank, where only its running total stands out of the noise.</summary>
    internal bool Accumulates { get; init; }

    private object Facts =>
        (Name, Kind, FirstRow, LastRow, FirstRowRange, Since, Until, IsOngoing, Size, Sigma, Alternatives);

    /// <summary>Whether the other is the same fault, of the same size, in the same rows.</summary>
    public bool Equals(Episode? other) => other is not null && Facts.Equals(other.Facts);

    /// <inheritdoc/>
    public override int GetHashCode() => Facts.GetHashCode();

    /// <summary>The episode in a few words.</summary>
    public override string ToString() => DiagnosisWording.Describe(this);
}
