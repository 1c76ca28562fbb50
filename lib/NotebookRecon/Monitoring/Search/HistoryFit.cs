using System.Diagnostics.CodeAnalysis;

namespace NotebookRecon.Diagnosis;

/// <summary>The model as fitted so far: its segments, and the levels, the noise and the evidence given these.</summary>
internal sealed class HistoryFit
{
    /// <summary>In sigmas: more than noise gives.</summary>
    public const double Gross = 3.5;

    // Long sums are left out of the noise for so many rounds: one for the habits, and one for the faults beneath them.
    private const int FirstLooks = 2;

    private readonly Screening screening;
    private LinearHistory linear;
    private bool[] hasWandered;
    private int rounds;

    public HistoryFit(Screening screening)
    {
        this.screening = screening;
        hasWandered = new bool[Log.Height];
        linear = Points.Linearise();
        Shapes = new Shapes(linear, Points);
        Weigh();
    }

    /// <summary>The periods that are searched, which in a long history are blocks.</summary>
    public Logbook Log => screening.Log;

    public OperatingPoints Points => screening.Points;

    /// <summary>The fitted segments, standing ones included.</summary>
    public List<Fitted> Members { get; set; } = [];

    public Shapes Shapes { get; private set; }

    /// <summary>The balances of <see cref="Log"/>, on the readings that are left, and mended.</summary>
    public NodalChecks Checks { get; private set; }

    public NormalNoise Noise { get; private set; }

    public HistoryEvidence Evidence { get; private set; }

    public SegmentPenalties Penalties { get; private set; }

    /// <summary>Whether the noise has been learnt from all that it will be.</summary>
    public bool IsNoiseFinal => rounds > FirstLooks || !hasWandered.Contains(true);

    /// <summary>Learns the levels and the noise afresh, from what the members leave.</summary>
    [MemberNotNull(nameof(Checks), nameof(Noise), nameof(Evidence), nameof(Penalties))]
    public void Weigh()
    {
        Fitted[] lasting = [.. Members.Where(IsLasting)], gross = Array.FindAll(lasting, IsGross);
        bool mayHideFaults = rounds == 0 && Log.Setup.Constraints.IsLinear;
        Points.Improve(linear, Errors(Members), mostSigmas: mayHideFaults ? Gross : double.PositiveInfinity);
        linear = Points.Linearise();
        Checks = new NodalChecks(linear);
        Noise = ++rounds > FirstLooks
            ? new NormalNoise(Checks, Accounts(gross, [.. lasting.Except(gross).Where(IsDoubtful)]), hasWandered)
            : new NormalNoise(Checks, Accounts([], []), inFull: new bool[Log.Height]);
        hasWandered = [.. hasWandered.Zip(Noise.Wanders, (before, now) => before || now)];
        Shapes = new Shapes(linear, Points);
        Evidence = new HistoryEvidence(linear, Noise, Shapes);
        Penalties = new SegmentPenalties(Evidence, screening.Thresholds, screening.MinPeriods);
    }

    /// <summary>
    /// Whether a segment is a fault, and not part of what is normal. One that lasts throughout is a fault only if
    /// its meter either never reads anything or is singled out by two balances.
    /// </summary>
    public bool IsFault(Fitted member)
    {
        (int j, _, _, Shape shape, _) = member.Segment;
        if (j >= Log.Width || member.Segment.Length < Log.Count || shape == Shape.Ramp)
            return j < Log.Width;
        return Log.Usual[j] == 0
            || (member.Alternatives.Length == 0
                && Enumerable.Range(0, Log.Count).Any(k => Checks.Seeing(j, k).Length > 1));
    }

    public bool IsLasting(Fitted member) => IsFault(member) && !Penalties.IsBrief(member.Segment);

    /// <summary>Whether a flow's error shows in its single periods, and has a start or an end.</summary>
    public bool IsGross(Fitted member) => member.Segment is var (j, first, end, _, _)
        && Math.Min(Math.Abs(member.Size), Evidence.PlainSize(member.Segment)) is var size && !Log.IsStock[j]
        && end - first < Log.Count
        && member.Segment.Periods.Sum(k => Log.LengthOf(k) * Visibility(j, k, size * Shapes.At(member.Segment, k)))
            > Gross * Gross * Evidence.CheckedPeriods(j, first, end);

    /// <summary>The χ² that an error adds to one period's balances, against all of their noise and wander.</summary>
    public double Visibility(int variable, int period, double error)
    {
        double sum = 0;
        foreach ((int check, double effect) in Checks.Seeing(variable, period))
        {
            double variance = Checks.SeriesOf(check) is >= 0 and var s ? Math.Max(1, Noise.Learnt[s].OfSum(1)) : 1;
            sum += Math.Pow(error * effect / Checks.Sigma(check), 2) / variance;
        }

        return sum / Log.LengthOf(period);
    }

    /// <summary>The source's balances, period by period, less what some segments explain.</summary>
    public BalanceChecks Without(IEnumerable<Fitted> members, BalanceChecks? from = null) =>
        (from ?? screening.Steady ?? (BalanceChecks)Checks).Without(Errors(members).Select(error =>
            error with { First = Log.Starts[error.First], End = Log.Starts[error.End] }));

    /// <summary>By period of <see cref="Log"/>: a variable's error, once some segments are allowed for.</summary>
    public double[] ErrorsOf(int variable, IEnumerable<Fitted> others) =>
        Checks.Without(Errors(others)).ErrorsOf(variable, ..);

    private IEnumerable<Error> Errors(IEnumerable<Fitted> members) =>
        from member in members
        from k in member.Segment.Periods
        select new Error(member.Segment.Variable, k, k + 1, member.Size * Shapes.At(member.Segment, k));

    private bool IsDoubtful(Fitted fault) => !Log.IsStock[fault.Segment.Variable] && fault.Segment.Length < Log.Count;

    // A change from the reference is what the user asks to hear of, so it pays half, unless it is slower than the
    // reference could show.
    private double PriceOf(Segment fault) =>
        Penalties.Of(fault) * (Log.Scope.Reference is var (first, end) && fault.Length <= end - first ? 0.5 : 1);

    // The residuals with the doubtful faults taken out, at the price of their penalties, and with these left in.
    private Account[] Accounts(Fitted[] gross, Fitted[] doubtful)
    {
        // A gross error's periods say nothing of what is normal, so they are blanked, unless few would be left.
        Fitted[] blanks = [.. gross.Where(one => 4 * PeriodsBeside(one) <= 3 * Log.Count)
            .Select(one => one with { Size = double.NaN })];
        double[] prices = new double[Checks.Series.Length];
        foreach (Fitted fault in doubtful)
        {
            // A meter's own wander shows in both of its balances, so each of them must bear the whole price.
            foreach (int s in Checks.SeriesWith(fault.Segment.Variable))
                prices[s] += PriceOf(fault.Segment);
        }

        Account believed = new(Without([.. Members, .. blanks]), prices);
        return doubtful.Length == 0
            ? [believed]
            : [believed, new(Without([.. Members.Except(doubtful), .. blanks]), new double[prices.Length])];

        int PeriodsBeside(Fitted one) => gross
            .Where(other => Log.ShareABalance(one.Segment.Variable, other.Segment.Variable))
            .SelectMany(other => other.Segment.Periods).Distinct().Count();
    }
}
