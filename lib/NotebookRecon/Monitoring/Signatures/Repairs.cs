namespace NotebookRecon.Diagnosis;

/// <summary>A way to undo a fault.</summary>
/// <param name="Kind">The fault.</param>
/// <param name="Meters">The meters that it changes.</param>
/// <param name="Truth">A meter's true reading in a period, or NaN where that is lost.</param>
/// <param name="Lag">By how many periods the meter is late.</param>
/// <param name="Factor">How many times the true value it reads.</param>
internal sealed record Repair(
    FaultKind Kind, int[] Meters, Func<int, int, double> Truth, int Lag = 0, double Factor = double.NaN);

/// <summary>The faults that can be undone exactly, since the true reading is still in the history.</summary>
internal sealed class Repairs(BalanceChecks checks, int minPeriods, Thresholds thresholds)
{
    // A day of hourly readings, which covers a wrong time zone.
    private const int LongestLag = 24;

    private readonly Logbook log = checks.Log;
    private readonly RepairTest test = new(checks, minPeriods, thresholds);

    /// <summary>Finds these faults, and mends their readings.</summary>
    public List<Stretch> Mend()
    {
        Repair[] repairs = [.. Table(Array.FindAll(log.Meters, j => test.TrialsOf(j).Length > 0))];
        double[] gains =
            Workers.Map(repairs.Length, i => test.IsPromising(repairs[i]) ? test.Try(repairs[i], ..).Gain : 0);
        var queue = new PriorityQueue<Repair, double>(
            repairs.Zip(gains, (repair, gain) => (repair, -gain)).Where(each => each.Item2 < 0));
        List<Stretch> found = [];
        while (queue.TryDequeue(out Repair? repair, out double known))
        {
            (int first, int end, double gain) = test.Try(repair, ..);
            if (gain > 0 && gain >= -known && IsUnsigned(repair, first, end))
            {
                found.AddRange(GiveSigns(repair));
                continue;
            }

            if (gain > 0 && gain >= -known)
                found.AddRange(Apply(repair, first, end));
            if (gain > 0)
                queue.Enqueue(repair, -gain);
        }

        return found;
    }

    // What each kind takes the true readings to be. A new kind is one more line.
    private IEnumerable<Repair> Table(int[] suspects) =>
    [
        .. suspects.Select(j => new Repair(FaultKind.SignFlip, [j], (_, k) => -log.Readings[j][k])),
        .. suspects.Select(Rescaling).OfType<Repair>(),
        .. from j in suspects
           from lag in Enumerable.Range(1, Math.Min(LongestLag, log.Count / 4))
           select new Repair(FaultKind.Late, [j], (_, k) =>
               k + lag < log.Count ? log.Readings[j][k + lag] : double.NaN, lag),
        .. from i in suspects
           from j in suspects
           where i < j
           select new Repair(FaultKind.Swapped, [i, j], (meter, k) => log.Readings[meter == i ? j : i][k]),
    ];

    // A wrong unit or range is undone here, since it multiplies the noise too; the search fits factors near 1. The
    // factor is first the median of the gross ones, and then least squares over the window that this finds.
    private Repair? Rescaling(int j)
    {
        static bool IsGross(double factor) => factor is > 2 or (> 0 and < 0.5);
        Repair By(double factor) => new(FaultKind.Scale, [j], (_, k) => log.Readings[j][k] / factor, Factor: factor);
        double[] factors = [.. test.TrialsOf(j).SelectMany(trial => log.Readings[j][trial]
            .Zip(checks.ErrorsOf(j, trial), (reading, error) => reading / (reading - error))).Where(IsGross)];
        if (factors.Length < minPeriods || log.IsStock[j])
            return null;
        double rough = RobustScale.Median(factors);
        double best = 1 / double.Lerp(1, 1 / rough, test.BestMultiple(By(rough)));
        return IsGross(best) ? By(best) : null;
    }

    private Stretch[] Apply(Repair repair, int first, int end)
    {
        double[][] truths = Array.ConvertAll(
            repair.Meters, j => Enumerable.Range(first, end - first).Select(k => repair.Truth(j, k)).ToArray());
        foreach ((int j, double[] truth) in repair.Meters.Zip(truths))
        {
            for (int k = first; k < end; k++)
            {
                if (truth[k - first] - log.Readings[j][k] is var change && double.IsFinite(change))
                    checks.Follow(j, k, change);
                log.Mend(j, k, truth[k - first]);
            }
        }

        return Array.ConvertAll(repair.Meters, j => new Stretch(j, first, end, repair.Kind)
        {
            Lag = repair.Lag,
            Partner = repair.Meters.FirstOrDefault(other => other != j, -1),
            Share = repair.Factor - 1,

            // Only its shape tells a standing factor from one in a parallel stream.
            Alternatives = repair.Kind == FaultKind.Scale && end - first == log.Count
                ? Array.FindAll(log.Meters, other => other != j && log.Kin(other) == log.Kin(j))
                : [],
        });
    }

    // A meter whose sign was wrong for a while, though it never changed, has none.
    private bool IsUnsigned(Repair repair, int first, int end) => repair.Kind == FaultKind.SignFlip
        && end - first < log.Count && !Array.Exists(log.Readings[repair.Meters[0]], reading => reading < 0);

    // Every reversal counts then, however slight.
    private Stretch[] GiveSigns(Repair flip)
    {
        List<int> reversed = [];
        for (int k = 0; k < log.Count; k++)
        {
            if (test.GainIn(flip, k) > Thresholds.Preferred)
                reversed.Add(Apply(flip, k, k + 1)[0].First);
        }

        return reversed.Count == 0 ? [] : [Stretch.Of(flip.Meters[0], FaultKind.Unsigned, [.. reversed])];
    }
}
