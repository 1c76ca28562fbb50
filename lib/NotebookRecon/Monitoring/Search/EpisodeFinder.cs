namespace NotebookRecon.Diagnosis;

/// <summary>
/// Fits the model by turns: the faults are sought under the normal noise, and the noise is learnt from what they leave,
/// until neither changes. An error that no segment describes is set aside, so that its misfit is not laid at a
/// neighbour's door.
/// </summary>
internal sealed class EpisodeFinder
{
    private const int MostRounds = 30, RoundsToAgree = 3;

    // A round that solves more equations than this, which takes several seconds, is the last.
    private const long MostWork = 25_000_000;

    private readonly Logbook log;
    private readonly ErrorChains chains;
    private readonly List<Stretch> setAside, spikes;

    public EpisodeFinder(Logbook source, int minPeriods)
    {
        Screening = new Screening(source, minPeriods);
        (log, setAside, spikes) = (Screening.Log, [.. Screening.Faults], [.. Screening.Spikes]);
        Fit = new HistoryFit(Screening);
        chains = new ErrorChains(Fit, minPeriods);
        for (int round = 0; !(IsSettled = Search(round)) && round < MostRounds && Fit.Evidence.Work < MostWork; round++)
            Fit.Weigh();
        IEnumerable<Stretch> fitted = chains.Of(Fit.Members.FindAll(Fit.IsLasting))
            .SelectMany(chains.Describe).Where(stretch => !setAside.Exists(known => IsLeftBy(known, stretch)));
        (Episodes, Spikes) = Stretches.Gather([.. setAside, .. fitted], spikes, minPeriods);
    }

    public Screening Screening { get; }

    public HistoryFit Fit { get; }

    public List<Stretch> Episodes { get; }

    /// <summary>The errors that are too brief to be episodes, and lie outside them.</summary>
    public List<Stretch> Spikes { get; }

    public bool IsSettled { get; }

    // Returns whether nothing is left to change.
    private bool Search(int round)
    {
        int[] balances = Array.ConvertAll(Fit.Checks.Series, series => series.Owner);
        var search = new SegmentSearch(
            Fit.Evidence, Fit.Penalties,
            log.Scope.Reference is null ? [] : Array.ConvertAll(balances, Fit.Shapes.OffsetOf),
            log.Count < Screening.MinPeriods ? [] : [.. balances.SelectMany(Fit.Shapes.NormalFor)]);
        Segment[] before = [.. Fit.Members.Select(member => member.Segment)];
        Fit.Members = search.Run(before, mayEscape: round > 0);

        bool isSame = Fit.Members.Select(member => member.Segment).ToHashSet().SetEquals(before);
        if ((round > 0 && SetAsideIrregular()) || SetAsideSpikes())
            return false;
        return Fit.Members.Count == 0 || (search.IsSettled && isSame && Fit.IsNoiseFinal)
            || (round >= RoundsToAgree && (search.IsSettled || round >= 2 * RoundsToAgree));
    }

    private bool SetAsideIrregular()
    {
        // The largest goes first, as its misfit may be what broke up the others in its balances.
        List<Stretch> chosen = [];
        foreach (Stretch chain in chains.Shapeless())
        {
            if (!chosen.Exists(other => other.First < chain.End && chain.First < other.End))
                chosen.Add(chain);
        }

        chosen.ForEach(chain => SetAside(setAside, chain));

        // Segments that were chosen beside a gross misfit are suspect, so the search starts afresh there.
        Fit.Members.RemoveAll(member => member.Segment.Length < log.Count
            && chosen.Exists(chain => chain.First <= member.Segment.End && member.Segment.First <= chain.End));
        return chosen.Count > 0;
    }

    private bool SetAsideSpikes()
    {
        int known = spikes.Count;
        foreach ((Segment segment, _, double glr, int[] alternatives) in Fit.Members.FindAll(Fit.IsFault))
        {
            if (Fit.Penalties.IsBrief(segment))
            {
                SetAside(spikes, new Stretch(segment.Variable, segment.First, segment.End, FaultKind.Bias)
                {
                    Alternatives = alternatives,
                    Glr = glr,
                });
            }
            else if (log.IsStock[segment.Variable] && segment.Shape == Shape.Step && IsOneOfManyJolts(segment))
            {
                Fit.Members.RemoveAll(member => member.Segment == segment);
                int leak = log.LeakBeside(segment.Variable) ?? log.Width + log.BalancesWith(segment.Variable).First();
                foreach (int k in new[] { segment.First, segment.End }.Where(k => k > 0 && k < log.Count))
                    SetAside(spikes, new Stretch(leak, k, k + 1, FaultKind.Bias) { Glr = glr });
            }
        }

        return spikes.Count > known;
    }

    // A level's step looks like one period's unmetered flow. Among like jolts, or amid a storm, it is one more.
    private bool IsOneOfManyJolts(Segment step)
    {
        BalanceChecks raw = Screening.RawChecks;
        int[] edges = [.. new[] { step.First, step.End - 1 }
            .SelectMany(k => raw.Seeing(step.Variable, k).ToArray(), (_, seen) => seen.Check)];
        double Z(int check) => Math.Abs(raw.Residual(check) / raw.Sigma(check));
        if (edges.Length == 0 || edges.MaxBy(Z) is var largest && raw.SeriesOf(largest) < 0)
            return false;
        int[] others = [.. raw.Beyond(largest, -1).Concat(raw.Beyond(largest, 1)).Except(edges)];
        double usual = RobustScale.AboutZero(Array.ConvertAll(others, Z));
        int[] jolts = Array.FindAll(others, check => Z(check) > HistoryFit.Gross * usual);
        return jolts.Count(check => Z(check) > Z(largest) / 3) >= ErrorChains.Several
            || jolts.Count(check => Math.Abs(raw.Period(check) - raw.Period(largest)) <= Screening.MinPeriods) > 1;
    }

    private void SetAside(List<Stretch> list, Stretch stretch)
    {
        list.Add(stretch.InPeriodsOf(log));
        log.SetAside(stretch.Variable, stretch.Periods);
    }

    // The readings that a meter does not clip are those whose noise fell short of the limit, and so are slightly off.
    // And an error that lasts just as long as a wrong factor only refines it.
    private bool IsLeftBy(Stretch known, Stretch fitted) => known.Variable == fitted.Variable && known.Kind switch
    {
        FaultKind.Saturated or FaultKind.CutOff => known.First < fitted.End && fitted.First < known.End
            && Math.Abs(fitted.Size) < log.Setup.Meters[fitted.Variable]?.SigmaAt(log.Usual[fitted.Variable]),
        FaultKind.Scale => known.First == fitted.First && known.End == fitted.End,
        _ => false,
    };
}
