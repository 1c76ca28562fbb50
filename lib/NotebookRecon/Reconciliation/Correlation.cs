namespace NotebookRecon;

/// <summary>The correlation between two meters' errors.</summary>
/// <param name="First">One meter's tag.</param>
/// <param name="Second">The other meter's tag.</param>
/// <param name="Coefficient">ρ, between −1 and 1, so that the covariance is ρ·σ₁·σ₂.</param>
public sealed partial record Correlation(string First, string Second, double Coefficient);
