using NotebookRecon.Faults;
using NotebookRecon.Histories;

namespace NotebookRecon.Diagnosis;

/// <summary>What a diagnosis left out, took for granted or could not see.</summary>
internal static class DiagnosisNotes
{
    // Less excess variance than this changes little.
    private const double NotableExcess = 2;

    public static IEnumerable<string> Of(
        Logbook log, EpisodeFinder finder, HistoryResult reconciled, DiagnosisOptions options)
    {
        History history = log.Inputs.History;
        if (history.Time is null)
            yield return "No column tells the time, so the rows are taken to be in order of time and evenly spaced.";
        if (history.Count < options.MinPeriods)
        {
            yield return $"An episode needs {Phrase.Count(options.MinPeriods, "period")}, "
                + $"and the history has only {history.Count}.";
        }

        if (log.Scope.IsRunning.AsSpan().Count(false) is > 0 and var stopped)
            yield return $"Left out, as '{options.When}' does not hold: {Phrase.Count(stopped, "period")}.";
        if (log.Scope.Reference is var (first, end))
        {
            yield return $"What is normal was learnt from {history.Name(first)} to {history.Name(end - 1)}, "
                + "and sizes are changes from it.";
        }

        foreach (string stop in Standstills(log))
            yield return stop;
        if (reconciled.Periods.Errors.Count(error => error is not null) is > 0 and var failed)
            yield return $"{Phrase.Count(failed, "period")} could not be solved, so a fault there would go unseen.";
        if (finder.Spikes.Count > 0)
        {
            string When(Stretch[] own) =>
                own is [var only] ? history.Name(only.First) : Phrase.Count(own.Length, "time");
            IEnumerable<string> counts = finder.Spikes.GroupBy(spike => spike.Variable)
                .OrderByDescending(own => own.Count()).Select(own => $"{log.NameOf(own.Key)} ({When([.. own])})");
            yield return $"Set aside, but too brief to be episodes: {Phrase.List(counts)}.";
        }

        string[] alone = [.. log.Meters.Order()
            .Where(j => Enumerable.Range(0, log.Count).All(k => finder.Screening.RawChecks.Seeing(j, k).IsEmpty))
            .Select(log.NameOf)];
        if (alone.Length > 0)
        {
            yield return $"No balance checks {Phrase.List(alone)}, "
                + "so only a frozen or impossible reading would be seen there.";
        }

        var wide = finder.Fit.Checks.Series.Select((series, s) => (series.Owner, Excess: finder.Fit.Noise.Excess(s)))
            .Where(each => each.Excess > NotableExcess).OrderByDescending(each => each.Excess).ToArray();
        if (wide.Length > 0)
        {
            yield return $"At {Phrase.List(wide.Select(each => log.NameOf(log.Width + each.Owner)), 3)} the residuals "
                + "scatter more than the sigmas allow, or wander, so a lasting fault there must be up to "
                + $"{Phrase.Number(Math.Sqrt(wide[0].Excess), 2)} times as large to be seen. "
                + "Check the sigmas and the model.";
        }

        if (!finder.Screening.HasEveryChange)
        {
            yield return "Some balances change too often for so long a history, and only their largest changes were "
                + "followed. Diagnose a shorter span to see the brief faults there.";
        }

        if (!finder.IsSettled)
        {
            yield return "The search was stopped before it had settled, so there may be more faults. "
                + "Check the model and the sigmas.";
        }
    }

    private static IEnumerable<string> Standstills(Logbook log)
    {
        int[] resting = [.. Enumerable.Range(0, log.Height).Where(i => log.IsIdle[i] is not null)];
        if (resting.Length == 0)
            yield break;
        bool[] isStopped = [.. Enumerable.Range(0, log.Count)
            .Select(k => 2 * resting.Length > log.Height && Array.TrueForAll(resting, i => log.IsIdle[i]![k]))];
        if (isStopped.Contains(true))
            yield return $"The plant stood still {During(isStopped, log.Inputs.History)}, which is no fault.";
        string[] parts =
        [
            .. from i in resting
               let isAlone = log.IsIdle[i]!.Zip(isStopped, (isIdle, withAll) => isIdle && !withAll).ToArray()
               where isAlone.Contains(true)
               select $"{log.NameOf(log.Width + i)} {During(isAlone, log.Inputs.History)}",
        ];
        if (parts.Length > 0)
            yield return $"Next to nothing passed through {Phrase.List(parts, 3)}.";
    }

    private static string During(bool[] periods, History history) =>
        ReadingRuns.Of(Array.ConvertAll(periods, isIn => isIn ? 1.0 : 0), flag => flag)
            .Where(run => periods[run.First]).ToList() switch
        {
            [var only] => $"from {history.Name(only.First)} to {history.Name(only.End - 1)}",
            var runs => $"{runs.Count} times, for {Phrase.Count(runs.Sum(run => run.Count), "period")} in all",
        };
}
