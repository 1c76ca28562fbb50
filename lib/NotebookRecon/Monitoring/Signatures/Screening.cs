namespace NotebookRecon.Diagnosis;

/// <summary>
/// Takes out of a history the faults that show in the readings themselves, and then the lone spikes. What is left is
/// made ready for the search, in blocks if it is long.
/// </summary>
internal sealed class Screening
{
    public Screening(Logbook source, int minPeriods)
    {
        MinPeriods = minPeriods;
        OperatingPoints? points = Blocks.Suit(source) ? null : new(source);
        BalanceChecks Check() => points is null ? new SteadyChecks(source) : new NodalChecks(points.Linearise());
        RawChecks = points is null ? new SteadyChecks(source, asGiven: true) : Check();
        Thresholds = new Thresholds(RawChecks);

        // The balances are worked out afresh only after something has been found.
        BalanceChecks checks = points is null ? Check() : RawChecks.Without([]);
        List<Stretch> marked = new Marks(source, minPeriods, Thresholds).SetAside(ref checks, Check);
        List<Stretch> brief = marked.FindAll(mark =>
            mark.Periods.Count(k => double.IsFinite(source.Given[mark.Variable][k])) < minPeriods);

        // A wrong factor drowns all else in its balances, so once it is undone they get another look.
        List<Stretch> mended = [], latest;
        do
        {
            mended.AddRange(latest = new Repairs(checks, minPeriods, Thresholds).Mend());
            checks = latest.Count > 0 ? Check() : checks;
        }
        while (latest.Exists(fault => fault.Kind == FaultKind.Scale) && mended.Count < source.Width);

        Faults = [.. marked.Except(brief), .. mended];
        Spikes = [.. brief, .. LoneSpikes.SetAside(checks, minPeriods, Thresholds)];

        Log = source;
        if (points is null)
        {
            Steady = new SteadyChecks(source);
            (int[] starts, HasEveryChange) = Blocks.Cut(Steady, Thresholds);
            Log = new PooledLogbook(source, starts);
        }

        Points = points ?? new OperatingPoints(Log);
    }

    public int MinPeriods { get; }

    public Thresholds Thresholds { get; }

    /// <summary>The balances, period by period, on the readings as they were given.</summary>
    public BalanceChecks RawChecks { get; }

    public IReadOnlyList<Stretch> Faults { get; }

    public IReadOnlyList<Stretch> Spikes { get; }

    /// <summary>The periods to search, which in a long history are blocks.</summary>
    public Logbook Log { get; }

    public OperatingPoints Points { get; }

    /// <summary>The balances of the single periods, if blocks are searched; otherwise null.</summary>
    public SteadyChecks? Steady { get; }

    /// <summary>False if a long history's balances change too often for the blocks to follow.</summary>
    public bool HasEveryChange { get; } = true;
}
