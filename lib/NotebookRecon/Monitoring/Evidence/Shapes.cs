using NotebookRecon.Solvers;

namespace NotebookRecon.Diagnosis;

/// <summary>The value of each <see cref="Shape"/> in each period.</summary>
internal sealed class Shapes
{
    private readonly Logbook log;
    private readonly double[] ones;
    private readonly Habit[][] habits;

    public Shapes(LinearHistory linear, OperatingPoints points)
    {
        log = linear.Log;
        ones = Array.ConvertAll(log.Times, _ => 1.0);
        Levels = [.. points.Levels.Select(series => series.ToArray()), .. new double[log.Height][]];
        habits = new Habit[log.Height][];
        var normal = new Habits(log);
        for (int i = 0; i < log.Height; i++)
        {
            double[][] terms = TermsOf(linear.Matrix, i, points.Values);
            double[] throughput = Levels[log.Width + i] = new double[log.Count];
            foreach (double[] term in terms)
                Vectors.AddScaled(throughput, 0.5, Array.ConvertAll(term, Math.Abs));
            habits[i] = normal.Of(throughput, terms);
        }

        for (int j = 0; j < log.Width; j++)
            Levels[j] = log.IsMeter(j) ? Levels[j] : Levels[log.Width + log.BalancesWith(j)[0]];
    }

    /// <summary>By variable and period: <see cref="OperatingPoints.Levels"/>, or a balance's throughput.</summary>
    public double[][] Levels { get; }

    /// <summary>What may be normal for a balance: an offset, a share of its throughput, and its habits.</summary>
    public IEnumerable<Segment> NormalFor(int balance) =>
    [
        OffsetOf(balance), OffsetOf(balance) with { Shape = Shape.Proportional },
        .. habits[balance].Select((_, habit) => OffsetOf(balance) with { Shape = Shape.Habit, Habit = habit }),
    ];

    public Segment OffsetOf(int balance) => new(log.Width + balance, 0, log.Count, Shape.Step);

    public Habit HabitOf(in Segment segment) => habits[segment.Variable - log.Width][segment.Habit];

    /// <summary>
    /// The deviation of b before any reading is seen. A meter's error is less than its level; and one that misses only
    /// a part of the history must not gain by standing in for a habit.
    /// </summary>
    public double Prior(in Segment segment) => segment.Shape switch
    {
        Shape.Habit => HabitOf(segment).Prior,
        Shape.Proportional when log.IsMeter(segment.Variable) =>
            2 * segment.Length > log.Count && segment.Length < log.Count ? Habits.ShareOfAFlow : 0.5,
        _ => double.PositiveInfinity,
    };

    /// <summary>gₖ.</summary>
    public double At(in Segment segment, int period) =>
        Of(segment)[period] - (segment.Shape == Shape.Ramp ? Origin(segment.First) : 0);

    /// <summary>The time at which a ramp that begins in a period is zero.</summary>
    public double Origin(int first) => log.Source.Times[log.Starts[first]] - 1;

    /// <summary>Σ gₖ²·wₖ.</summary>
    public double Norm(in Segment segment, double[] weights)
    {
        if (segment.Shape == Shape.Step)
            return Dot(segment, weights);
        (double[] shape, double origin) = (Of(segment), segment.Shape == Shape.Ramp ? Origin(segment.First) : 0);
        double sum = 0;
        for (int k = segment.First; k < segment.End; k++)
            sum += (shape[k] - origin) * (shape[k] - origin) * weights[k];
        return sum;
    }

    /// <summary>Σ gₖ·vₖ, for values that begin in some period and are zero elsewhere.</summary>
    public double Dot(in Segment segment, double[] values, int first = 0)
    {
        int from = Math.Max(segment.First, first), end = Math.Min(segment.End, first + values.Length);
        if (end <= from)
            return 0;
        ReadOnlySpan<double> shared = values.AsSpan(from - first, end - from);
        double sum = Vectors.Dot(Of(segment).AsSpan(from..end), shared);
        return segment.Shape == Shape.Ramp
            ? sum - Origin(segment.First) * Vectors.Dot(ones.AsSpan(from..end), shared)
            : sum;
    }

    private double[] Of(in Segment segment) => segment.Shape switch
    {
        Shape.Step => ones,
        Shape.Ramp => log.Times,
        Shape.Proportional => Levels[segment.Variable],
        _ => HabitOf(segment).Values,
    };

    // What each flow adds to a balance in each period.
    private double[][] TermsOf(SparseRows rows, int balance, double[][] values)
    {
        double[]?[] terms = new double[log.Width][];
        for (int k = 0, row = balance; k < log.Count; k++, row += log.Height)
        {
            for (int at = rows.Starts[row]; at < rows.Starts[row + 1]; at++)
            {
                (int period, int j) = Math.DivRem(rows.Columns[at], log.VariableCount);
                if (period < log.Count && log.IsFlow(j))
                    (terms[j] ??= new double[log.Count])[k] += rows.Values[at] * Math.Abs(values[j][period]);
            }
        }

        return [.. terms.OfType<double[]>()];
    }
}
