using Deedle;
using MathNet.Numerics.LinearAlgebra;

namespace NotebookRecon.Plants;

/// <summary>
/// Example 2 of Zhao, Gu and Zhou: seven units N1 to N7 and twelve streams F1 to F12, two pairs of which have
/// correlated errors.
/// </summary>
public static class TwelveStreamPlant
{
    private static readonly (int From, int To, double Variance)[] Printed =
    [
        (0, 1, 30), (1, 2, 30), (2, 3, 20), (3, 4, 20), (4, 5, 7.5), (5, 0, 15),
        (1, 6, 10), (2, 6, 10), (4, 7, 10), (5, 7, 8.1), (6, 0, 20), (7, 0, 20),
    ];

    /// <summary>The flow balances.</summary>
    public static BalanceModel Model { get; } = BalanceModel.FromStreams(Printed.Select((stream, i) =>
        new Connection(
            $"F{i + 1}", stream.From == 0 ? null : $"N{stream.From}", stream.To == 0 ? null : $"N{stream.To}")));

    /// <summary>The pairs of meters whose errors are correlated.</summary>
    public static IReadOnlyList<(string First, string Second)> Correlated { get; } = [("F2", "F5"), ("F6", "F11")];

    /// <summary>The paper's true flows by tag.</summary>
    public static IReadOnlyDictionary<string, double> Truth { get; } = TruthAt(0, drift: 0);

    /// <summary>A new copy of the true covariance V of the errors.</summary>
    public static Matrix<double> Covariance
    {
        get
        {
            Matrix<double> v =
                Matrix<double>.Build.DenseOfDiagonalArray([.. Printed.Select(stream => stream.Variance)]);
            (v[1, 4], v[4, 1], v[5, 10], v[10, 5]) = (6, 6, 9, 9);
            return v;
        }
    }

    /// <summary>The true flows by tag in a row of <see cref="Simulate"/>. They always balance.</summary>
    /// <param name="row">The row.</param>
    /// <param name="drift">As in <see cref="Simulate"/>.</param>
    public static IReadOnlyDictionary<string, double> TruthAt(int row, double drift) =>
        Model.Variables.Zip(Flows(row, drift)).ToDictionary().AsReadOnly();

    /// <summary>A simulated history with normal noise.</summary>
    /// <param name="seed">Decides the noise and the gross errors.</param>
    /// <param name="rows">How many samples.</param>
    /// <param name="drift">How far each of the five routes through the plant swings, as a share of its flow.</param>
    /// <param name="contamination">
    /// The share of the rows in which one meter, drawn at random, has a gross error.
    /// </param>
    /// <param name="errorSize">That error in the meter's sigmas; its sign is random.</param>
    /// <param name="firstRow">
    /// Readings that replace those of the first sample, which is how the paper adds gross errors.
    /// </param>
    public static Frame<int, string> Simulate(
        int seed,
        int rows = 1000,
        double drift = 0,
        double contamination = 0,
        double errorSize = 10,
        IReadOnlyDictionary<string, double>? firstRow = null) => SimulatedHistory
            .Measure(Model.Variables, row => Flows(row, drift), Covariance, seed, rows, contamination, errorSize)
            .WithFirstRow(firstRow);

    // Each route leaves the main line by one stream, and swings with a period of its own.
    private static double[] Flows(int row, double drift)
    {
        double Route(double period) => 200 * (1 + drift * Math.Sin(2 * Math.PI * row / period));
        (double f6, double f7, double f8, double f9, double f10) =
            (Route(730), Route(410), Route(290), Route(530), Route(170));
        double f4 = f6 + f9 + f10;
        return [f4 + f7 + f8, f4 + f8, f4, f4, f6 + f10, f6, f7, f8, f9, f10, f7 + f8, f9 + f10];
    }
}
