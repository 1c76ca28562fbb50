namespace NotebookRecon;

/// <summary>One entry of the covariance matrix V: a meter's variance, or the covariance of a pair.</summary>
/// <param name="First">One meter's tag.</param>
/// <param name="Second">The other's; the same for a variance.</param>
/// <param name="Value">The entry, in the product of the two meters' units; NaN when it is not determined.</param>
/// <param name="Sigma">The standard error of that entry, for normal noise and independent rows.</param>
/// <param name="Status">Whether it is determined, and if not, why.</param>
public sealed record CovarianceEntry(string First, string Second, double Value, double Sigma, CovarianceStatus Status)
    : Estimate(First == Second ? First : $"{First}, {Second}", Value, Sigma)
{
    /// <summary>Whether the entry is on the diagonal.</summary>
    public bool IsVariance => First == Second;

    /// <summary>Whether this is a variance whose 95 % interval reaches down to zero.</summary>
    internal bool IsFaint => IsVariance && Value <= HalfWidth;
}
