using NotebookRecon.Histories;
using NotebookRecon.Reconciliation;

namespace NotebookRecon.Diagnosis;

/// <summary>A diagnosis in words.</summary>
internal static class DiagnosisWording
{
    private const int MostInVerdict = 6, MostDescribed = 20;

    public static string Name(FaultKind kind) => kind switch
    {
        FaultKind.SignFlip => "sign flip",
        FaultKind.CutOff => "cut off",
        _ => kind.ToString().ToLowerInvariant(),
    };

    public static string Verdict(DiagnosisResult diagnosis)
    {
        string span = Phrase.Count(diagnosis.IsRunning.Count(isRunning => isRunning), "period");
        Finding[] faults = [.. diagnosis.Findings.Where(finding => finding.Imbalance is null)];
        Imbalance[] open = [.. diagnosis.Findings.Select(finding => finding.Imbalance).OfType<Imbalance>()];
        string balances = open is [var only] ? $"{only}"
            : $"{open.Length} balances are open throughout: {Phrase.List(open.Select(each => each.Balance), 3)}";
        if (faults.Length == 0)
        {
            return open.Length > 0 ? $"No meter goes wrong in {span}, but {balances}."
                : !diagnosis.IsChecked ? "No reading is checked by the others, so no fault could be seen."
                : diagnosis.TooManyFailing is > 0 and var failing
                    ? $"No one meter is wrong for long, but {failing} of {span} fail the global test."
                    : $"No lasting fault shows in {span}.";
        }

        string[] ongoing = [.. faults.Where(fault => fault.IsOngoing).Select(Label)];
        string verdict = faults is [var one] ? $"One fault shows in {span}: {one}."
            : $"{Phrase.Count(faults.Length, "fault")} show in {span}; " + (ongoing.Length == 0
                ? $"all have ended: {Phrase.List(faults.Select(Label).Distinct(), MostInVerdict)}."
                : $"still there at the end: {Phrase.List(ongoing, MostInVerdict)}.");
        return open.Length == 0 ? verdict : $"{verdict} Besides, {balances}.";
    }

    public static IEnumerable<string> Notes(IReadOnlyList<Finding> findings)
    {
        foreach (Finding finding in findings.Count > 1 ? findings.Take(MostDescribed) : [])
            yield return Sentence(finding);
        if (findings.Any(finding => finding.Episodes.Any(episode => episode.Alternatives.Count > 0)))
            yield return ReconcileWording.AlternativesNote;
    }

    public static string Sentence(Finding finding) => finding switch
    {
        { Imbalance: not null } => $"T{Describe(finding)[1..]}.",
        { Longest.Kind: FaultKind.Leak } => $"It seems that {finding}.",
        _ => $"{finding}.",
    };

    public static string Describe(Finding finding)
    {
        if (finding.Imbalance is { } imbalance)
            return Describe(imbalance);
        Episode[] own = finding.Occurrences;
        if (own is [var only])
            return Describe(only);
        History history = own[0].History;
        return $"{Describe(finding.Longest)}, the longest of "
            + $"{own.Length} such episodes from {history.Name(own[0].Stretch.First)} "
            + (finding.IsOngoing ? "until now" : $"to {history.Name(own[^1].Stretch.End - 1)}");
    }

    public static string Describe(Imbalance imbalance)
    {
        string share = double.IsFinite(imbalance.RelativeSize)
            ? $", and by {Phrase.Number(100 * imbalance.RelativeSize, 2)} % of its throughput in a typical period"
            : "";
        return $"the balance of {imbalance.Balance} is open throughout, by "
            + $"{Amount(imbalance.Size, imbalance.Sigma, imbalance.Unit)} on average{share}";
    }

    public static string Describe(Episode episode)
    {
        (Stretch stretch, bool now) = (episode.Stretch, episode.IsOngoing);
        string size = Amount(Math.Abs(episode.Size), episode.Sigma, episode.Unit);
        string side = episode.Size > 0 ? "too high" : "too low", reads = now ? "has read" : "read";
        string stays = now ? "has been" : "was", often = $"in {Phrase.Count(stretch.Periods.Count(), "period")}";
        string Reading() => $"{Phrase.Number(episode.Readings[stretch.First])} {episode.Unit}".TrimEnd();
        string what = episode.Kind switch
        {
            FaultKind.Bias => $"{reads} {size} {side}",
            FaultKind.Drift => $"{(now ? "has drifted" : "drifted")} to {size} {side}",
            FaultKind.Scale when stretch.Share is > 1 or (> -1 and < -0.9) =>
                $"{reads} {Phrase.Number(1 + stretch.Share, 3)} times the true value",
            FaultKind.Scale => $"{reads} {Phrase.Number(100 * Math.Abs(stretch.Share), 3)} % {side}",
            FaultKind.SignFlip => $"{(now ? "has had" : "had")} the wrong sign",
            FaultKind.Frozen => $"{stays} frozen",
            FaultKind.Dead =>
                $"{reads} {(stretch.Periods.Any(k => Math.Abs(episode.Readings[k]) > 0) ? "almost " : "")}zero",
            FaultKind.Irregular =>
                stretch.IsImpossible ? $"{reads} impossible values" : $"{stays} wrong by a varying amount",
            FaultKind.Saturated => $"{stays} saturated at {Reading()} {often}",
            FaultKind.CutOff => $"{reads} zero for a low flow {often}",
            FaultKind.Unsigned => $"{reads} a backward flow as forward {often}",
            FaultKind.Interpolated => $"{stays} interpolated in a straight line",
            FaultKind.Swapped => $"{stays} swapped with {episode.SwappedWith}",
            FaultKind.Late => $"{stays} {Phrase.Count(episode.Lag, "period")} late",
            _ when stretch.Kind == FaultKind.Irregular && !(Math.Abs(episode.Size) > 2 * episode.Sigma) =>
                $"{(now ? "has " : "")}lost or let in a varying amount",
            _ => $"{(now ? "has " : "")}{(episode.Size < 0 ? "let in" : "lost")} "
                + (double.IsNaN(episode.Size) ? "an unknown amount"
                : stretch.Kind == FaultKind.Drift ? $"a flow that grew to {size}" : size),
        };
        string rivals = ReconcileWording.OrElse(episode.Alternatives);
        return $"{(episode.Kind == FaultKind.Leak ? "a " : "")}{episode.Name} {what} {When(episode)}{rivals}";
    }

    public static string Advice(Finding finding) => finding.Imbalance is { } open
        ? $"Look for a stream that the model lacks, and compare {Phrase.List(open.Meters, MostInVerdict)}."
        : finding.Longest.Kind switch
        {
            FaultKind.Bias => "Check its zero, and what was done to it at that time.",
            FaultKind.Drift => "Look for fouling or wear, and calibrate it.",
            FaultKind.Scale => "Check its range, its unit and its density setting.",
            FaultKind.SignFlip => "Check its wiring, and the direction in which it is fitted.",
            FaultKind.Frozen or FaultKind.Interpolated =>
                "Check its link to the historian; these are not measurements.",
            FaultKind.Dead => "Check its power, and that the sensor is in the stream.",
            FaultKind.Saturated => "Widen its range.",
            FaultKind.CutOff => "Lower its low-flow cut-off.",
            FaultKind.Unsigned => "Set it to measure in both directions.",
            FaultKind.Swapped => "Check the two meters' wiring and tags.",
            FaultKind.Late => "Check its clock and time zone, or give the stream a delay.",
            FaultKind.Leak => "Look for a leak, an open bypass or stock that the model lacks.",
            _ => "Inspect the sensor and its wiring.",
        };

    private static string Amount(double size, double sigma, string? unit) =>
        $"{Phrase.Number(size, 3)} ± {Phrase.Number(sigma, 2)} {unit}".TrimEnd();

    private static string Label(Finding fault)
    {
        FaultKind kind = fault.Longest.Kind;
        int times = fault.Occurrences.Length;
        string again = times > 1 ? $"{times} times" : "";
        return kind == FaultKind.Leak ? $"a {fault.Name}{(times > 1 ? $" ({again})" : "")}"
            : $"{fault.Name} ({Name(kind)}{(times > 1 ? ", " : "")}{again})";
    }

    private static string When(Episode episode)
    {
        (History history, Stretch stretch) = (episode.History, episode.Stretch);
        string start = stretch.First == 0 ? "the start of the history" : history.Name(stretch.First);
        int doubt = Math.Max(stretch.First - stretch.Onset.Earliest, stretch.Onset.Latest - stretch.First);
        if (doubt > 1)
            start += $" (give or take {Phrase.Count(doubt, "period")})";
        return episode.IsOngoing ? $"since {start}" : $"from {start} to {history.Name(stretch.End - 1)}";
    }
}
