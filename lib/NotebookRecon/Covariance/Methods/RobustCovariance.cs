using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace NotebookRecon;

/// <summary>
/// Maximum likelihood by Fisher scoring, with gaps and outliers projected out of their rows. The scores d of a row
/// have E[d·dᵀ] = W·V·W for any trial V in W, so every pass solves equations that are linear in the true V.
/// </summary>
internal sealed class RobustCovariance(double cutoff) : RegionalMethod
{
    // Added to each trial variance, as a share of the variance 1/W with which the balances see its source.
    private const double Floor = 1e-4;

    public override string ToString() => cutoff == 3.5 ? "robust" : $"robust({Phrase.Number(cutoff, 4)})";

    protected override string RowsNeeded(int balances) =>
        $"fewer than {MeterHistory.FewestRows} have enough sound readings to close any balance";

    protected override RegionFit? Fit(Region region, CovarianceOptions options)
    {
        // A V from few rows is itself uncertain, which gives the tests heavier tails.
        double tail = Math.Max(Normal.CDF(0, 1, -cutoff), 1e-15);
        double limit = Math.Max(cutoff, -StudentT.InvCDF(0, 1, Math.Min(region.RowCount / 2.0, 1e4), Math.Max(tail, 1e-8)));
        double[] rowLimits = [.. Enumerable.Range(0, region.Balances.Length + 1)
            .Select(freedom => freedom == 0 ? 0 : ChiSquareLimit(freedom, cutoff) * Math.Pow(limit / cutoff, 2))];

        // Cutting a normal test at ±c takes 2·c·φ(c) from its variance, for each source's direction in the residuals.
        double kept = 1 - 2 * limit * Normal.PDF(0, 1, limit) * Math.Min(region.Sources.Length / (double)region.Balances.Length, 3);
        (double[] trial, double[] centre) = RobustStart.Find(region);
        double[] previous = trial;
        for (int iteration = 1; ; iteration++)
        {
            Matrix<double> covariance = region.Unknowns.ToMatrix(trial);
            var evidence = new RowEvidence(region, covariance, limit * limit);
            var pass = new ScreenedRows(region, evidence, centre, rowLimits);
            if (pass.RowsUsed < Math.Min(MeterHistory.FewestRows, region.RowCount / 2) || pass.Checks <= centre.Length)
                return null;

            // The mean residuals use up one row's worth of checks.
            double consistency = kept * (1 - centre.Length / (double)pass.Checks);
            (Matrix<double> normal, Matrix<double> information) = pass.Information();
            var fit = new EntryFit(region.Unknowns, normal, pass.Products / consistency, Vector<double>.Build.DenseOfArray(trial));
            double[] errors = [.. fit.Inverse.Diagonal().Select(value => Math.Sqrt(2 * value / consistency))];
            double moved = Recentre(centre, evidence, covariance, information, pass.Scores);

            // A reading on the very edge can go in and out for ever, so the tolerance grows.
            double tolerance = 0.03 * iteration;
            bool converged = iteration > 1 && moved < 0.5 && Enumerable.Range(0, errors.Length)
                .All(a => !fit.IsDetermined[a] || Math.Abs(fit.Values[a] - previous[a]) <= tolerance * errors[a]);
            if (converged || iteration >= options.MaxIterations)
                return new(fit, errors, pass.Weights, converged) { Outliers = pass.Outliers };
            previous = fit.Values;
            trial = [.. previous.Select((value, a) => a < region.Sources.Length ? value + Floor / evidence.FullInformation[a] : value)];
        }
    }

    // Wilson and Hilferty's quantile of χ², as far out as the cutoff is for a normal variable.
    private static double ChiSquareLimit(int freedom, double cutoff) =>
        freedom * Math.Pow(1 - 2.0 / (9 * freedom) + cutoff * Math.Sqrt(2.0 / (9 * freedom)), 3);

    // Generalised least squares for the mean residuals, in whitened form. Returns the step in standard errors.
    private static double Recentre(
        double[] centre, RowEvidence evidence, Matrix<double> covariance, Matrix<double> information, Vector<double> scores)
    {
        Matrix<double> back = evidence.Whitened * covariance, normal = back * information.TransposeAndMultiply(back);
        normal.SetDiagonal(normal.Diagonal() + 1e-3);
        Vector<double> pull = back * scores, step = normal.Solve(pull);
        Vectors.AddScaled(centre, 1, (evidence.Root * step).ToArray());
        return Math.Sqrt(Math.Abs(step * pull));
    }
}
