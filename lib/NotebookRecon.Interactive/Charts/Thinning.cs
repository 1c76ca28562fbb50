using System.Globalization;

namespace NotebookRecon;

/// <summary>Keeps a chart small by leaving out only what a screen could not show. Spikes and outliers stay.</summary>
internal static class Thinning
{
    public const int MostPoints = 3000;

    /// <summary>The points that trace a line's outline: the ends, and each stretch's extremes and first gap.</summary>
    public static int[] Outline(params double[][] series)
    {
        int count = series[0].Length;
        if (count <= MostPoints)
            return [.. Enumerable.Range(0, count)];

        var kept = new SortedSet<int> { 0, count - 1 };
        foreach (int[] stretch in Enumerable.Range(0, count).Chunk(1 + (3 * count / MostPoints)))
        {
            foreach (double[] values in series)
            {
                int[] present = [.. stretch.Where(i => double.IsFinite(values[i]))];
                kept.UnionWith(
                    present.Length == 0 ? [] : [present.MinBy(i => values[i]), present.MaxBy(i => values[i])]);

                // A gap much narrower than a pixel would only shred the line.
                if (present.Length <= stretch.Length / 2)
                    kept.Add(stretch.First(i => !double.IsFinite(values[i])));
            }
        }

        return [.. kept];
    }

    /// <summary>One point from each occupied cell of a grid over the ranges of x and y.</summary>
    public static int[] Scatter(double[] x, double[] y, bool logX, bool logY)
    {
        (x, y) = (logX ? [.. x.Select(Math.Log10)] : x, logY ? [.. y.Select(Math.Log10)] : y);
        int[] kept = [.. Enumerable.Range(0, x.Length).Where(i => double.IsFinite(x[i]) && double.IsFinite(y[i]))];
        for (double cells = 600; kept.Length > MostPoints; cells *= 0.8)
        {
            Func<int, int> column = Cell(x, kept, cells), row = Cell(y, kept, cells / 2);
            kept = [.. kept.DistinctBy(i => (column(i), row(i)))];
        }

        return kept;
    }

    /// <summary>Five significant digits, and more where the values sit close together far from zero.</summary>
    public static int DigitsFor(IEnumerable<double> values)
    {
        double[] sorted = [.. values.Where(double.IsFinite).Order()];
        if (sorted.Length < 2)
            return 8;

        // The middle half sets the scale, so that one wild value does not flatten the rest.
        double low = sorted[sorted.Length / 4], high = sorted[^(1 + (sorted.Length / 4))];
        if (low == high)
            (low, high) = (sorted[0], sorted[^1]);
        double ratio = Math.Max(Math.Abs(low), Math.Abs(high)) / (high - low);
        return low == high ? 8 : 5 + (int)Math.Clamp(Math.Round(Math.Log10(ratio)), 0, 10);
    }

    /// <summary>Rounds in decimal, so that the number prints short. Whole numbers are kept exactly.</summary>
    public static object Round(double value, int digits) => double.IsInteger(value) && Math.Abs(value) < 1e15
        ? (object)(long)value
        : double.Parse(value.ToString($"G{digits}", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);

    private static Func<int, int> Cell(double[] values, int[] points, double cells)
    {
        double least = points.Min(i => values[i]), span = points.Max(i => values[i]) - least;
        return i => span > 0 ? (int)((values[i] - least) / span * cells) : 0;
    }
}
