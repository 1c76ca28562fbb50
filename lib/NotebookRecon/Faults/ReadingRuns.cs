namespace NotebookRecon.Faults;

/// <summary>Stretches in which one meter's readings keep their value, or their sign. A gap does not end one.</summary>
internal static class ReadingRuns
{
    /// <summary>Runs of readings with equal keys. One that no other reading follows lasts to the end.</summary>
    public static IEnumerable<(int First, int End, int Count)> Of(
        ArraySegment<double> readings, Func<double, double> key)
    {
        (int first, int end, int count, double shared) = (0, 0, 0, 0);
        for (int k = 0; k < readings.Count; k++)
        {
            if (double.IsNaN(readings[k]))
                continue;
            double own = key(readings[k]);
            if (count > 0 && own != shared)
            {
                yield return (first, end, count);
                count = 0;
            }

            (first, end, count, shared) = (count == 0 ? k : first, k + 1, count + 1, own);
        }

        if (count > 0)
            yield return (first, readings.Count, count);
    }

    /// <summary>
    /// The test of a frozen sensor: repeats that are too long for this meter. One that is coarsely rounded, or a
    /// laboratory value that is held, repeats often, and so needs a longer run.
    /// </summary>
    /// <param name="readings">The meter's readings.</param>
    /// <param name="shortest">The fewest readings in a run that counts.</param>
    /// <param name="chance">A run counts if a sound reading would begin one so long with less than this chance.</param>
    public static List<(int First, int End, int Count)> Frozen(
        ArraySegment<double> readings, int shortest, double chance)
    {
        // A shut line reads zero for hours, which says nothing of how often its meter repeats while it runs.
        RunLengths all = new(), running = new();
        List<(int First, int End, int Count)> suspects = [];
        foreach ((int First, int End, int Count) run in Of(readings, reading => reading))
        {
            all.Add(run.Count);
            if (readings[run.First] != 0)
                running.Add(run.Count);
            if (run.Count >= Math.Max(shortest, 2))
                suspects.Add(run);
        }

        all.Close();
        running.Close();
        return suspects.FindAll(run => (readings[run.First] == 0 ? all : running).ChanceOf(run.Count) < chance);
    }

    private sealed class RunLengths
    {
        // Most runs are of one reading, and those are only counted.
        private readonly List<int> longer = [];
        private int runs, cap, total;

        public void Add(int length)
        {
            runs++;
            if (length > 1)
                longer.Add(length);
        }

        // Lengths are capped at twice their ninth decile, so that many frozen stretches cannot excuse each other.
        public void Close()
        {
            longer.Sort();
            int single = runs - longer.Count, decile = (int)(0.9 * runs);
            cap = runs == 0 ? 0 : 2 * (decile < single ? 1 : longer[decile - single]);
            total = single + longer.Sum(length => Math.Min(length, cap));
        }

        // The chance p of a repeat comes from the other runs, by Laplace's rule. Some values repeat more than others,
        // so each reading is allowed two tries, 1 − (1 − p)².
        public double ChanceOf(int length)
        {
            int others = total - Math.Min(length, cap), repeats = others - (runs - 1);
            double p = (repeats + 1.0) / (others + 2);
            return others == 0 ? 1 : Math.Pow(p * (2 - p), length - 1);
        }
    }
}
