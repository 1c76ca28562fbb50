using MathNet.Numerics.LinearAlgebra;

namespace NotebookRecon.Plants;

/// <summary>
/// A simulated gas plant of the same kind as the coking plant of Gao, Yan and Shao, whose flowsheet is lost: 15 units,
/// 30 streams in m³/h, five components in per cent by volume, and the same unmeasured flows and compositions.
/// </summary>
public static class SyngasPlant
{
    private static readonly string[] Gases = ["CO", "H2", "CO2", "N2", "CH4"];
    private static readonly int[] WithoutFlowMeter = [1, 2, 17, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30];
    private static readonly int[] WithoutAnalyser = [17, 19, 23, 25, 26, 27, 28, 29, 30];

    // In the order of calculation. Each outlet but the last takes its share of every gas, and the last takes the rest.
    private static readonly (int Unit, int[] Inlets, int[] Outlets, double[][] Shares)[] Units =
    [
        (1, [1], [2, 3, 4], [Even(0.35), Even(0.3)]),
        (2, [2], [5, 6, 27, 30], [Even(0.35), Even(0.2), Even(0.25)]),
        (3, [3], [7, 8], [[0.98, 0.99, 0.12, 0.95, 0.9]]),
        (4, [4], [9, 10], [[0.97, 0.98, 0.08, 0.94, 0.88]]),
        (5, [5], [11, 17], [[0.96, 0.97, 0.05, 0.9, 0.85]]),
        (7, [11, 30], [13, 19], [[0.85, 0.03, 0.7, 0.6, 0.4]]),
        (8, [9, 27], [14, 15], [[0.9, 0.3, 0.5, 0.85, 0.85]]),
        (13, [14], [21, 24], [Even(0.6)]),
        (10, [15], [18, 23], [[0.03, 0.8, 0.05, 0.3, 0.1]]),
        (12, [6, 23], [25], []),
        (14, [24, 25], [26], []),
        (15, [26], [22, 28], [Even(0.3)]),
        (6, [8, 10, 17, 22], [12], []),
        (9, [7, 19, 21], [16], []),
        (11, [28], [20, 29], [[0.8, 0.25, 0.6, 0.7, 0.7]]),
    ];

    /// <summary>The balances of flow and of each gas, and nothing more, as in the paper.</summary>
    public static BalanceModel Model { get; } = BalanceModel
        .FromStreams(Enumerable.Range(1, 30).Select(stream => new Connection(
            $"S{stream}",
            Units.Where(unit => unit.Outlets.Contains(stream)).Select(unit => $"N{unit.Unit}").FirstOrDefault(),
            Units.Where(unit => unit.Inlets.Contains(stream)).Select(unit => $"N{unit.Unit}").FirstOrDefault())))
        .WithComponents(Gases);

    /// <summary>The units that only divide a stream, for <see cref="BalanceModel.WithSplitters"/>.</summary>
    public static IReadOnlyList<string> Splitters { get; } = ["N1", "N2", "N13", "N15"];

    /// <summary>Every true flow and composition, by tag.</summary>
    public static IReadOnlyDictionary<string, double> Truth { get; } = Simulate().AsReadOnly();

    /// <summary>
    /// A simulated reading of every meter. A flow's σ is 2 % of it, and a composition's is 1 % of it plus 0.01 points.
    /// </summary>
    /// <param name="seed">Decides the noise.</param>
    /// <param name="errors">Gross errors to add, by tag.</param>
    public static IReadOnlyList<Meter> Measure(int seed, IReadOnlyDictionary<string, double>? errors = null)
    {
        int[] streams = [.. Enumerable.Range(1, 30)];
        string[] flows = [.. streams.Except(WithoutFlowMeter).Select(stream => $"S{stream}")];
        string[] tags =
        [
            .. flows, .. streams.Except(WithoutAnalyser).SelectMany(stream => Gases.Select(gas => $"S{stream}.{gas}")),
        ];
        return SimulatedMeters.Read(
            tags, Truth, tag => flows.Contains(tag) ? 0.02 * Truth[tag] : 0.01 * Truth[tag] + 0.01, errors, seed);
    }

    private static double[] Even(double share) => [.. Gases.Select(_ => share)];

    private static Dictionary<string, double> Simulate()
    {
        Dictionary<int, Vector<double>> gasFlows =
            new() { [1] = 1500 * Vector<double>.Build.Dense([46.84, 35.39, 17.33, 0.31, 0.13]) };
        foreach ((_, int[] inlets, int[] outlets, double[][] shares) in Units)
        {
            Vector<double> feed = inlets.Select(inlet => gasFlows[inlet]).Aggregate((a, b) => a + b), rest = feed;
            foreach ((int outlet, double[] share) in outlets.Zip(shares))
                rest -= gasFlows[outlet] = feed.PointwiseMultiply(Vector<double>.Build.Dense(share));
            gasFlows[outlets[^1]] = rest;
        }

        Dictionary<string, double> truth = [];
        foreach ((int stream, Vector<double> gases) in gasFlows.OrderBy(stream => stream.Key))
        {
            truth[$"S{stream}"] = gases.Sum();
            foreach ((string gas, double flow) in Gases.Zip(gases))
                truth[$"S{stream}.{gas}"] = 100 * flow / gases.Sum();
        }

        return truth;
    }
}
