using Deedle;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Random;

namespace NotebookRecon.Plants;

/// <summary>A history of readings: true flows that may drift, correlated normal noise and any gross errors.</summary>
internal static class SimulatedHistory
{
    /// <summary>With <paramref name="truthAt"/> giving the flows at a row.</summary>
    public static Frame<int, string> Measure(
        IReadOnlyList<string> tags,
        Func<int, double[]> truthAt,
        Matrix<double> covariance,
        int seed,
        int rows,
        double contamination,
        double errorSize)
    {
        if (rows < 1 || contamination is not (>= 0 and <= 1) || !double.IsFinite(errorSize))
            throw new InputException("A history needs a row, a contamination from 0 to 1 and a finite error size.");
        var random = new MersenneTwister(seed, threadSafe: false);
        double[] draws = new double[tags.Count * rows];
        Normal.Samples(random, draws, 0, 1);
        double[][] columns =
            (covariance.Cholesky().Factor * Matrix<double>.Build.Dense(tags.Count, rows, draws)).ToRowArrays();
        for (int row = 0; row < rows; row++)
        {
            foreach ((int j, double flow) in truthAt(row).Index())
                columns[j][row] += flow;
        }

        int[] keys = [.. Enumerable.Range(0, rows)], order = [.. keys];
        random.Shuffle(order);
        foreach (int row in order[..(int)Math.Round(contamination * rows)])
        {
            int j = random.Next(tags.Count);
            columns[j][row] += (random.NextBoolean() ? 1 : -1) * errorSize * Math.Sqrt(covariance[j, j]);
        }

        return new(tags, columns.Select(column => new Series<int, double>(keys, column)));
    }

    /// <summary>Replaces some readings of the first row.</summary>
    public static Frame<int, string> WithFirstRow(
        this Frame<int, string> history, IReadOnlyDictionary<string, double>? readings)
    {
        foreach ((string tag, double reading) in readings ?? new Dictionary<string, double>())
        {
            if (!history.ColumnKeys.Contains(tag))
                throw new InputException($"The plant has no meter '{tag}'. Its tags are F1, F2 and so on.");
            history.ReplaceColumn(tag, history.GetColumn<double>(tag).Values.Skip(1).Prepend(reading));
        }

        return history;
    }
}
