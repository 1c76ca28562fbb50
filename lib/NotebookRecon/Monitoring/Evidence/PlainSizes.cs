namespace NotebookRecon.Diagnosis;

/// <summary>
/// The size that a segment's error plainly shows in the residuals, taken alone and with no model of their noise. A fit
/// may not go far beyond it: two huge errors that cancel can mimic any flaw of the balances, and are no diagnosis.
/// </summary>
internal sealed class PlainSizes
{
    private readonly Shapes shapes;

    // By variable and period: Σ a·r/σ² over its checks, with r counted from zero and from its median; and Σ a²/σ².
    private readonly double[][] fromZero, fromMedian, weights;

    public PlainSizes(NodalChecks checks, NormalNoise noise, Shapes shapes)
    {
        this.shapes = shapes;
        Logbook log = checks.Log;
        double[] medians = new double[checks.Count], zeros = new double[checks.Count];
        foreach ((int s, BalanceSeries series) in checks.Series.Index())
        {
            using var trace = new Trace(checks, s);
            double median = RobustScale.Median(trace.Z[trace.Trusted ?? ..]);
            foreach (int check in checks.Members[s])
            {
                medians[check] = median * checks.Sigma(check);
                zeros[check] = noise.Wanders[series.Owner] || log.Scope.Reference is not null ? medians[check] : 0;
            }
        }

        double[][] Blank() => [.. Enumerable.Range(0, log.Width).Select(_ => new double[log.Count])];
        (fromZero, fromMedian, weights) = (Blank(), Blank(), Blank());
        for (int k = 0; k < log.Count; k++)
        {
            for (int j = 0; j < log.Width; j++)
            {
                foreach ((int check, double effect) in checks.Seeing(j, k))
                {
                    double weight = effect / (checks.Sigma(check) * checks.Sigma(check));
                    fromZero[j][k] += weight * (checks.Residual(check) - zeros[check]);
                    fromMedian[j][k] += weight * (checks.Residual(check) - medians[check]);
                    weights[j][k] += weight * effect * checks.Span(check);
                }
            }
        }
    }

    /// <summary>The size of b, with one deviation added; infinite for an offset, a season or a level.</summary>
    public double Of(Segment segment, bool isStock)
    {
        int j = segment.Variable;
        if (j >= weights.Length || isStock)
            return double.PositiveInfinity;

        // The median lies within an error that fills most of the history, so the other periods show its size instead.
        if (2 * segment.Length > weights[j].Length && segment.Length < weights[j].Length && segment.Shape != Shape.Ramp
            && (segment.First == 0 || segment.End == weights[j].Length))
        {
            (int first, int end) = segment.First == 0 ? (segment.End, weights[j].Length) : (0, segment.First);
            return Math.Max(Inside(segment), Inside(segment with { First = first, End = end }));
        }

        return Inside(segment);
    }

    private double Inside(Segment segment)
    {
        int j = segment.Variable;
        double weight = shapes.Norm(segment, weights[j]);
        double score =
            Math.Max(Math.Abs(shapes.Dot(segment, fromZero[j])), Math.Abs(shapes.Dot(segment, fromMedian[j])));
        return weight > 0 ? score / weight + 1 / Math.Sqrt(weight) : double.PositiveInfinity;
    }
}
