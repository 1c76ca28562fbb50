using MathNet.Numerics.Statistics;

namespace NotebookRecon.Diagnosis;

/// <summary>
/// The noise of a balance's residuals, in units of their stated variance, as three parts that differ in how a sum of n
/// residuals grows: white noise as n; a hold-up, which one period borrows and the next repays, not at all; and wander,
/// an autoregression, faster than n.
/// </summary>
/// <param name="White">The variance of the white noise.</param>
/// <param name="HoldUp">The variance of the hold-up, or of a tank's level.</param>
/// <param name="Wander">The variance of the wander.</param>
/// <param name="Memory">The wander's correlation from one check to the next.</param>
internal sealed record BalanceNoise(double White, double HoldUp, double Wander = 0, double Memory = 0)
{
    /// <summary>With fewer checks than this the sigmas are taken on trust.</summary>
    public const int FewestChecks = 10;

    // For normal values: the lower quartile of their sizes, and the variance of those within 3σ.
    private const double LowerQuartile = 0.3186, Cut = 3, VarianceWithinCut = 0.9733;

    /// <summary>How many times more than stated the residuals seem to vary, even if that may be chance.</summary>
    public double Hint { get; init; } = 1;

    /// <summary>The variance of a long sum, for each of its terms.</summary>
    public double LongRun => White + Wander * (1 + Memory) / (1 - Memory);

    /// <summary>The noise of residuals of unit variance, with this correlation between neighbours.</summary>
    public static BalanceNoise Stated(double correlation) => new(1 + 2 * correlation, Math.Max(0, -correlation));

    /// <summary>The variance of the bulk of some values about zero, even if over half of them are far out.</summary>
    public static double TrimmedVariance(double[] values)
    {
        double[] sizes = Array.ConvertAll(values.Length > Sample.Size ? Sample.Of(values) : values, Math.Abs);
        double variance =
            sizes.Length == 0 ? 0 : Math.Pow(ArrayStatistics.LowerQuartileInplace(sizes) / LowerQuartile, 2);
        for (double before = -1; variance > 0 && Math.Abs(variance - before) > 1e-3 * variance;)
        {
            before = variance;
            (double limit, double squares, int count) = (Cut * Math.Sqrt(variance), 0, 0);
            foreach (double size in sizes)
            {
                if (size <= limit)
                    (squares, count) = (squares + size * size, count + 1);
            }

            variance = squares / count / VarianceWithinCut;
        }

        return variance;
    }

    /// <summary>How many times their stated sigmas some residuals scatter from one to the next; at least 1.</summary>
    public static double Scatter(ReadOnlySpan<double> z)
    {
        if (z.Length < FewestChecks)
            return 1;
        List<double> steps = [];
        foreach (int i in Sample.Places(z[1..]))
            steps.Add(z[i + 1] - z[i]);
        return Math.Sqrt(Math.Max(1, TrimmedVariance([.. steps]) / 2));
    }

    /// <summary>The variance of a sum of n residuals.</summary>
    public double OfSum(double n) =>
        n * LongRun + 2 * HoldUp - 2 * Wander * Memory * (1 - Math.Pow(Memory, n)) / Math.Pow(1 - Memory, 2);

    /// <summary>
    /// The deviation of the wander's mean over a block of n checks, and how far that mean follows the mean of the
    /// block before, of m.
    /// </summary>
    public (double Deviation, double Carried) WanderOfBlock(int m, int n)
    {
        BalanceNoise unit = new(0, 0, 1, Memory);
        double covariance = (unit.OfSum(m + n) - unit.OfSum(m) - unit.OfSum(n)) / 2;
        return (Math.Sqrt(Wander * unit.OfSum(n)) / n, covariance / Math.Sqrt(unit.OfSum(m) * unit.OfSum(n)));
    }

    /// <summary>The variance that this noise has at a scale.</summary>
    public double At(Scale scale) => scale.Length is var n && scale.Order == 1
        ? (4 * OfSum(n) - OfSum(2 * n)) / (2 * n)
        : (15 * OfSum(n) - 6 * OfSum(2 * n) + OfSum(3 * n)) / (6 * n);
}
