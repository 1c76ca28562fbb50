namespace NotebookRecon.Diagnosis;

/// <summary>Finds the balances that are open throughout, once the episodes within the history are taken out.</summary>
internal sealed class OpenBalances(EpisodeFinder finder)
{
    // A balance is open in a period beyond this many stated sigmas, and throughout if in this share of its periods.
    private const double OpenBeyond = 3, OftenOpen = 1 / 3.0;

    private readonly HistoryFit fit = finder.Fit;
    private readonly Logbook log = finder.Fit.Log.Source;

    /// <summary>Each with its balance, and whether a fault that lasts throughout explains it.</summary>
    public (Imbalance Imbalance, int Balance, bool IsExplained)[] Find()
    {
        // A fault that lasts throughout leaves its balances open throughout, even if it can be mended.
        IEnumerable<Error> mended =
            from episode in finder.Episodes
            where episode.End - episode.First == log.Count && log.IsMeter(episode.Variable)
            from k in episode.Periods
            let change = log.Readings[episode.Variable][k] - log.Given[episode.Variable][k]
            where Math.Abs(change) > 0
            select new Error(episode.Variable, k, k + 1, change);
        List<Fitted> faults = fit.Members.FindAll(fit.IsFault), habits = [.. fit.Members.Except(faults)];
        BalanceChecks checks = fit.Without(faults.Where(fault => !IsStanding(fault))).Without(mended);
        BalanceChecks unexplained = fit.Without(faults);
        bool mayBeExplained = faults.Exists(IsStanding) || mended.Any();
        return [.. Workers.Map(checks.Series.Length, s => IfOpen(checks, s, fit.Members) is { } open
                ? (open, checks.Series[s].Owner, mayBeExplained && IfOpen(unexplained, s, habits) is null)
                : default((Imbalance, int, bool)?))
            .OfType<(Imbalance, int, bool)>()];
    }

    private static double OpenShare(Trace trace)
    {
        double open = 0;
        foreach (double z in trace.Z)
            open += Math.Abs(z) > OpenBeyond ? 1 : 0;
        return open / trace.Z.Length;
    }

    private bool IsStanding(Fitted member) =>
        member.Segment.Length == fit.Log.Count && member.Segment.Shape is Shape.Step or Shape.Proportional;

    private Imbalance? IfOpen(BalanceChecks checks, int s, List<Fitted> members)
    {
        int[] balances = checks.Series[s].Balances;
        using var trace = new Trace(checks, s);
        bool isOften = trace.Z.Length >= BalanceNoise.FewestChecks && OpenShare(trace) >= OftenOpen;

        // A standing segment that was given, or cheap, need not be beyond chance. And under wander several habits may
        // share an offset between them, so that only the mean shows it.
        double standing = finder.Screening.Thresholds.Standing;
        bool isFitted = members.Exists(member => IsStanding(member) && member.Glr > standing
            && log.BalancesWith(member.Segment.Variable).Intersect(balances).Any());
        if (!isOften && !isFitted && !fit.Noise.Wanders[balances[0]])
            return null;

        double[] residuals = checks.ResidualsOf(s), throughputs = fit.Shapes.Levels[log.Width + balances[0]];
        (double sum, double sizes, double variance, double throughput, int periods, int block) = (0, 0, 0, 0, 0, 0);
        foreach (int last in trace.Periods)
        {
            int check = checks.CheckAt(s, last), span = checks.Span(check);
            while (fit.Log.Starts[block + 1] <= last)
                block++;
            (sum, sizes) = (sum + residuals[last], sizes + Math.Abs(residuals[last]) / span);
            (throughput, periods) = (throughput + throughputs[block], periods + span);
            variance += checks.Sigma(check) * checks.Sigma(check) / trace.Z.Length;
            residuals.AsSpan(Math.Max(0, last + 1 - span)..(last + 1)).Fill(residuals[last] / span);
        }

        double sigma = Math.Sqrt(variance * fit.Noise.Of(balances[0]).OfSum(trace.Z.Length));
        double least = isFitted ? OpenBeyond : Math.Max(OpenBeyond, Math.Sqrt(standing));
        if (!isOften && !(Math.Abs(sum) > least * sigma))
            return null;
        bool isLinear = !balances.Intersect(log.Setup.Constraints.NonlinearRows).Any();
        return new Imbalance(string.Join(" + ", balances.Select(i => log.NameOf(log.Width + i))), log.Inputs.History)
        {
            Size = sum / periods,
            Sigma = sigma / periods,

            // A product of two readings is in the throughput once for each.
            RelativeSize = (isLinear ? 1 : 2) * sizes / throughput,
            OpenShare = OpenShare(trace),
            Meters = new ValueList<string>(
                checks.LargestTerms(checks.Series[s]).Select(term => log.NameOf(term.Meter))),
            Unit = isLinear ? log.UnitOfBalance(balances[0]) : null,
            Residuals = residuals,
        };
    }
}
