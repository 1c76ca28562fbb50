using NotebookRecon.Reconciliation;

namespace NotebookRecon.Diagnosis;

/// <summary>Finds a history's faults, reconciles it again without them, and puts the result together.</summary>
internal sealed class DiagnosisRun
{
    private readonly Logbook log;
    private readonly EpisodeFinder finder;
    private readonly HistoryFit fit;
    private readonly HistoryResult reconciled;

    private DiagnosisRun(Logbook log, int minPeriods)
    {
        this.log = log;
        finder = new EpisodeFinder(log, minPeriods);
        fit = finder.Fit;
        reconciled = new Corrections(finder).Reconcile();
    }

    public static DiagnosisResult Run(MeteredHistory given, DiagnosisOptions options)
    {
        options.Cancellation.ThrowIfCancellationRequested();
        var inputs = new MeteredHistory(given, new ReconcileSetup(
            given.Setup.Model, [.. given.Setup.Meters.OfType<Meter>()], Method.Select(leaks: options.Leaks),
            given.Setup.Options with { Alternating = false, Cancellation = options.Cancellation }, []));
        return new DiagnosisRun(new Logbook(inputs, new Scope(inputs, options)), options.MinPeriods).Result(options);
    }

    private DiagnosisResult Result(DiagnosisOptions options)
    {
        Episode[] episodes = [.. finder.Episodes.Where(stretch => stretch.Variable < log.Width).Select(ToEpisode)
            .OrderBy(episode => episode.Stretch.First).ThenBy(episode => episode.Name, StringComparer.Ordinal)];
        var open = new OpenBalances(finder).Find();

        // A balance that one meter keeps open is that meter's finding.
        Finding[] findings = new Ranking(finder.Screening.RawChecks)
            .Rank(episodes, open.Where(each => !each.IsExplained).Select(each => (each.Imbalance, each.Balance)));
        return new DiagnosisResult(
            episodes, [.. open.Select(each => each.Imbalance).OrderByDescending(each => (float)each.RelativeSize)],
            findings, reconciled, log.Scope.IsRunning)
        {
            IsChecked = finder.Screening.RawChecks.Series.Length > 0,
            Remarks = [.. DiagnosisNotes.Of(log, finder, reconciled, options)],
        };
    }

    // A reconciliation lays all of a balance's normal imbalance on the meter that it is told to do without.
    private double PartOfNormal(Stretch stretch)
    {
        Fitted[] normal = [.. fit.Members.Where(member => member.Segment.Variable >= log.Width
            && log.ShareABalance(member.Segment.Variable, stretch.Variable))];
        if (normal.Length == 0 || log.IsStock[stretch.Variable] || stretch.End - stretch.First == log.Count)
            return 0;
        BalanceChecks raw = finder.Screening.RawChecks;
        double[] all = raw.ErrorsOf(stretch.Variable, stretch.First..stretch.End);
        double[] own = fit.Without(normal, from: raw).ErrorsOf(stretch.Variable, stretch.First..stretch.End);
        return stretch.Periods.Select(k => all[k - stretch.First] - own[k - stretch.First])
            .Where(double.IsFinite).DefaultIfEmpty().Average();
    }

    private Episode ToEpisode(Stretch stretch)
    {
        int j = stretch.Variable;
        string name = log.NameOf(j);
        (Logbook source, ReconciledPeriods periods) = (log, reconciled.Periods);
        Fault? FaultIn(int k) => periods.FaultsIn(k).FirstOrDefault(fault => fault.Name == name);
        Fault?[] faults = stretch.Signature is null ? [.. stretch.Periods.Select(FaultIn)] : [];
        if (faults.OfType<Fault>().Where(fault => double.IsFinite(fault.Bias + fault.Sigma)).ToArray() is [_, ..] own)
        {
            double excess = fit.Checks.SeriesWith(j).Select(fit.Noise.Excess).DefaultIfEmpty(1).Min();
            stretch = stretch with
            {
                Size = own.Average(fault => fault.Bias) - PartOfNormal(stretch),
                Sigma = Math.Sqrt(excess * own.Sum(fault => fault.Sigma * fault.Sigma)) / own.Length,
            };
        }

        BalanceChecks others =
            fit.Without(fit.Members.Where(member => member.Segment.Variable != j || !fit.IsFault(member)));
        return new Episode(name, log.IsMeter(j) ? stretch.Kind : FaultKind.Leak, log.Inputs.History, stretch)
        {
            Alternatives = new ValueList<string>(stretch.Alternatives.Select(log.NameOf)),
            SwappedWith = stretch.Partner < 0 ? null : log.NameOf(stretch.Partner),
            Unit = log.IsMeter(j) ? log.Setup.Model.UnitOf(name)?.Text : log.UnitOfBalance(log.BalancesWith(j)[0]),
            Readings = log.Given[j],
            Accumulates = !log.IsStock[j] && log.BalancesWith(j).Any(log.HoldsStock),
            Sizes = stretch.Signature ?? Array.ConvertAll(faults, fault => fault?.Bias ?? double.NaN),
            Errors = new(() => [.. others.ErrorsOf(j, ..).Select((error, k) =>
                source.Readings[j][k].Equals(source.Given[j][k]) && source.IsOpen[j]?[k] != true
                    ? error
                    : FaultIn(k)?.Bias ?? double.NaN)]),
        };
    }
}
