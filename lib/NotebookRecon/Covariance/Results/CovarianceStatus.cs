namespace NotebookRecon;

/// <summary>What a history can say about an entry of the covariance matrix.</summary>
public enum CovarianceStatus
{
    /// <summary>It is determined.</summary>
    Estimated,

    /// <summary>It is determined, but was moved to keep the matrix positive semi-definite.</summary>
    Constrained,

    /// <summary>The balances cannot tell it apart from other entries, as with parallel streams.</summary>
    Indistinguishable,

    /// <summary>The meter is in no balance among measured variables.</summary>
    Unchecked,

    /// <summary>Too few rows are usable in its part of the plant.</summary>
    TooFewRows,

    /// <summary>The variable has no column, almost no readings, or a frozen sensor.</summary>
    Unmeasured,
}
