namespace NotebookRecon.Diagnosis;

/// <summary>
/// Cuts a long history into blocks in which no balance changes much: evenly, and besides wherever the second
/// differences of a balance's sums stand out.
/// </summary>
internal static class Blocks
{
    // Up to this many periods, or periods times variables, the search takes a few seconds on the periods themselves.
    private const int MostPeriods = 4096, MostCells = 100_000;

    // The number of even blocks: as many as give this many cells, within limits.
    private const int Cells = 16_000, Fewest = 256, Most = 1024;

    // Each balance may have at least this many changes cut out, the largest first.
    private const int FewestChanges = 16;

    /// <summary>Whether a history is long, and of a kind whose periods can be pooled.</summary>
    public static bool Suit(Logbook log) =>
        log.Count > MostPeriods && (long)log.Count * log.VariableCount > MostCells
        && (long)log.Count * log.Height < int.MaxValue
        && log.Setup.Constraints.IsLinear && !log.Inputs.IsCoupled && log.Setup.Correlations is null;

    /// <summary>The blocks' first periods, then the number of periods; and whether every change was cut out.</summary>
    public static (int[] Starts, bool IsComplete) Cut(BalanceChecks checks, Thresholds thresholds)
    {
        Logbook log = checks.Log;
        int even = Math.Clamp(Cells / log.VariableCount, Fewest, Most);
        int allowed = Math.Max(FewestChanges, even / Math.Max(1, checks.Series.Length));

        // A second difference holds two thirds of a window's χ², and a meter's is shared between its balances.
        var changes = Workers.Map(checks.Series.Length, s =>
            Changes(checks, s, longest: 2 * log.Count / even, thresholds.Single / 2));
        SortedSet<int> starts =
        [
            .. Enumerable.Range(0, even + 1).Select(block => (int)((long)block * log.Count / even)),
            .. changes.SelectMany(own => own.OrderByDescending(change => change.Square).Take(allowed))
                .SelectMany(change => change.Cuts),
        ];
        if (log.Scope.Reference is var (first, end))
            starts.UnionWith([first, end]);
        return ([.. starts], Array.TrueForAll(changes, own => own.Count <= allowed));
    }

    // Short sums come first, since they place a change best, and longer ones pass over what these have found.
    private static List<(double Square, int[] Cuts)> Changes(
        BalanceChecks checks, int series, int longest, double threshold)
    {
        using var trace = new Trace(checks, series);
        using var sums = new WindowSums(trace.Z);
        ReadOnlySpan<double> z = trace.Z;
        List<(double Square, int[] Cuts)> changes = [];
        for (bool[] isCut = new bool[z.Length]; sums.Length <= longest; sums.Lengthen())
        {
            double variance = Math.Max(1, BalanceNoise.TrimmedVariance(sums.Differences(order: 2)));
            double limit = Math.Sqrt(threshold * variance);
            List<(double Size, int First)> high = [];
            for (int i = 0, count = sums.Count; i < count; i++)
            {
                if (Math.Abs(sums.SecondDifference(i)) is var size && size > limit)
                    high.Add((size, i * sums.Stride));
            }

            foreach ((double size, int first) in high.OrderByDescending(each => each.Size))
            {
                int end = first + 3 * sums.Length;
                if (isCut.AsSpan(first + 1, end - first - 1).Contains(true))
                    continue;
                int one = BestSplit(z, first, end).Place;
                int other = new[] { BestSplit(z, first, one), BestSplit(z, one, end) }.Max().Place;
                isCut[one] = isCut[other] = true;
                changes.Add((size * size / variance, [trace.Periods[one], trace.Periods[other]]));
            }
        }

        return changes;
    }

    // Where two means fit a span best, and by how much that lowers its sum of squares.
    private static (double Gain, int Place) BestSplit(ReadOnlySpan<double> z, int first, int end)
    {
        (double Gain, int Place) best = (0, first);
        double mean = z[first..end].ToArray().Sum() / (end - first), sum = 0;
        for (int k = first + 1; k < end; k++)
        {
            sum += z[k - 1] - mean;
            double gain = sum * sum * (end - first) / (k - first) / (end - k);
            best = gain > best.Gain ? (gain, k) : best;
        }

        return best;
    }
}
