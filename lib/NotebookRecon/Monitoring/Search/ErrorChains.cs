namespace NotebookRecon.Diagnosis;

/// <summary>Joins the segments that are one error, and describes each error by its shape or as irregular.</summary>
internal sealed class ErrorChains(HistoryFit fit, int minPeriods)
{
    /// <summary>An error that takes this many segments has none of their shapes.</summary>
    public const int Several = 3;

    private const double Gross = HistoryFit.Gross;

    private readonly Logbook log = fit.Log;

    /// <summary>
    /// Gross errors that follow closely on one another are one, with the slight ones inside them. Other slight ones
    /// stand alone, or years of them would be set aside together and leave their balance unchecked.
    /// </summary>
    public List<List<Fitted>> Of(List<Fitted> segments)
    {
        ILookup<bool, Fitted> isGross = segments.ToLookup(fit.IsGross);
        List<List<Fitted>> chains = Stretches.Chain(
            isGross[true], member => (log.Kin(member.Segment.Variable), member.Segment.First, member.Segment.End),
            (kin, end, first) => fit.Evidence.CheckedPeriods(kin, end, first) < minPeriods);
        List<List<Fitted>> alone = [];
        foreach (Fitted slight in isGross[false].OrderByDescending(member => member.Segment.Length))
        {
            List<Fitted>? around = chains.Find(chain => Span(chain) is var whole
                && log.Kin(whole.Variable) == log.Kin(slight.Segment.Variable)
                && whole.First - minPeriods < slight.Segment.First && slight.Segment.End < whole.End + minPeriods);
            if (around is null)
                alone.Add([slight]);
            else
                around.Add(slight);
        }

        return [.. chains, .. alone];
    }

    /// <summary>The errors that take several segments, the largest first.</summary>
    public IEnumerable<Stretch> Shapeless() => Of(fit.Members.FindAll(fit.IsFault))
        .Where(chain => chain.Count(fit.IsLasting) >= Several)
        .OrderByDescending(chain => chain.Sum(member => member.Glr)).SelectMany(Irregular);

    /// <summary>One error, in the periods of the source.</summary>
    public IEnumerable<Stretch> Describe(List<Fitted> chain) => chain is [var only] && !FollowsItsOwnError(only)
        ? [Shaped(only)]
        : Irregular(chain).Select(part => part.InPeriodsOf(log));

    private static Stretch Span(List<Fitted> chain)
    {
        Fitted largest = chain.MaxBy(member => member.Glr)!;
        int first = chain.Min(member => member.Segment.First), end = chain.Max(member => member.Segment.End);
        return new Stretch(largest.Segment.Variable, first, end, FaultKind.Irregular)
        {
            Alternatives = [.. largest.Alternatives.Union(chain.Select(member => member.Segment.Variable))
                .Except([largest.Segment.Variable])],
            Glr = chain.Sum(member => member.Glr),
        };
    }

    private Stretch Shaped(Fitted member)
    {
        (Segment segment, double size, double glr, _) = member;
        int j = segment.Variable;
        Fitted[] others = [.. fit.Members.Except([member])];
        var scan = new WindowScan(fit.Evidence, fit.Penalties, j, fit.Evidence.Residuals(others)[j], ..);
        (int earliest, int latest) = scan.Onset(segment);
        if (segment.First > 0 && segment.Shape != Shape.Ramp && !log.IsStock[j])
            segment = segment with { First = Math.Clamp(scan.MedianFirst(segment), earliest, latest) };

        double[] signature = [.. segment.Periods.Select(k => size * fit.Shapes.At(segment, k))];
        double Mean(double[] values) => values.Select((value, i) => value * log.LengthOf(segment.First + i)).Sum()
            / (log.Starts[segment.End] - log.Starts[segment.First]);
        double reported = segment.Shape == Shape.Ramp ? signature[^1] : Mean(signature);
        Stretch stretch = Span([member with { Segment = segment }]) with
        {
            Kind = log.IsMeter(j) && log.Usual[j] == 0 ? FaultKind.Dead : segment.Shape switch
            {
                Shape.Step => FaultKind.Bias,
                Shape.Ramp => FaultKind.Drift,
                _ => FaultKind.Scale,
            },
            Onset = (earliest, latest),
            Size = reported,
            Sigma = Math.Abs(reported) * Math.Sqrt(fit.Evidence.Doubt / glr),
            Share = Mean(signature) / Mean([.. segment.Periods.Select(k => Math.Abs(fit.Points.Values[j][k]))]),
            Signature = signature,
        };
        if (log.Source == log)
            return stretch;
        double persistence = fit.Checks.SeriesWith(j)
            .Select(s => fit.Noise.Learnt[s].LongRun / fit.Noise.Learnt[s].OfSum(1)).DefaultIfEmpty(1).Min();
        return Edges.Sharpen(stretch, log, fit.Without(others), persistence);
    }

    // A gross error lasts for as long as it shows, whatever the segments that were fitted to it.
    private IEnumerable<Stretch> Irregular(List<Fitted> chain)
    {
        Stretch whole = Span(chain);
        int j = whole.Variable;

        // The habits were fitted beside a misfit, so the error is counted from its median instead.
        double[] errors = fit.ErrorsOf(j, fit.Members.Where(fit.IsFault).Except(chain));
        double usual = fit.Members.TrueForAll(fit.IsFault) ? 0 : RobustScale.Median(Sample.Of(errors));
        List<List<int>> parts = Stretches.Chain(
            whole.Periods.Where(k => fit.Visibility(j, k, errors[k] - usual) > Gross * Gross), k => (j, k, k + 1),
            (_, end, first) => fit.Evidence.CheckedPeriods(j, end, first) <= Stretches.BurstPause)
            .FindAll(part => part.Sum(log.LengthOf) >= minPeriods);
        return parts.Count == 0
            ? [whole]
            : parts.Select(part => whole with { First = part[0], End = part[^1] + 1, Onset = (part[0], part[0]) });
    }

    // A loosely checked meter's estimate takes in some of its error, so that any gross error can pass for a share of
    // it. A true share also holds of what the other meters make it.
    private bool FollowsItsOwnError(Fitted member)
    {
        int j = member.Segment.Variable;
        if (member.Segment.Shape != Shape.Proportional || !log.IsMeter(j) || !fit.IsGross(member))
            return false;
        double[] errors = fit.ErrorsOf(j, fit.Members.Except([member])), readings = log.Readings[j];
        int[] periods = [.. member.Segment.Periods.Where(k => double.IsFinite(errors[k]))];
        double share = periods.Sum(k => errors[k] * readings[k]) / periods.Sum(k => readings[k] * readings[k]);
        return periods.Sum(k => fit.Visibility(j, k, errors[k] - share * readings[k])) > Gross * periods.Length;
    }
}
