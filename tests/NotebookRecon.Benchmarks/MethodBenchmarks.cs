using Deedle;
using MathNet.Numerics.Statistics;
using NotebookRecon.Plants;

namespace NotebookRecon.Benchmarks;

/// <summary>Filtering, Wiener identification and covariance estimation, each on its paper's example.</summary>
internal static class MethodBenchmarks
{
    public static IEnumerable<Row> FilterStep()
    {
        const int Steps = 1000;
        Frame<int, string> history = StirredReactor.Run(options: new() { Rows = Steps }).History;
        double[][] readings = RowsOf(StirredReactor.Sensors.Select(sensor => sensor.Name));
        double[][] inputs = RowsOf(StirredReactor.Model.Inputs);

        using Peer numpy = new Peer("ekf.py").Give("readings", readings).Give("inputs", inputs);
        double theirs = numpy.Run();

        // The peer does no selection, so it is checked against our own EKF, in units of each state's noise.
        double[] noises = [.. StirredReactor.States.Select(state => state.Noise)];
        double gap = numpy.Answer("states").Zip(Filter(FilterMethod.Ekf()), (a, b) => a - b)
            .Select((d, i) => d / noises[i % 5]).RootMeanSquare();
        if (!(gap < 0.2))
            throw new BenchmarkException($"The two extended Kalman filters differ by {gap:G3} sigmas.");
        double ours = Clock.Time(() => Filter(FilterMethod.Select()));
        yield return Row.Faster(
            "One step of the reactor's filter, with selection", ours / Steps, "NumPy EKF", theirs / Steps, 10);

        double[][] RowsOf(IEnumerable<string> names) =>
            [.. history.RowKeys.Select(k => names.Select(name => (double)history[name, k]).ToArray())];

        double[] Filter(FilterMethod method)
        {
            OnlineFilter filter =
                StirredReactor.Model.StartFilter(StirredReactor.States, StirredReactor.Sensors, method);
            double[] states = new double[5 * Steps];
            for (int k = 0; k < Steps; k++)
            {
                filter.Step(k * StirredReactor.Interval, readings[k], inputs[k]);
                filter.States.CopyTo(states.AsSpan(5 * k));
            }

            return states;
        }
    }

    public static IEnumerable<Row> Swarm()
    {
        Frame<int, string> data = SquareRootPlant.Simulate(seed: 1);
        WienerResult best = Identify(null, seed: 1);
        using Peer pyswarms = new Peer("swarm.py")
            .Give("data", Column(data, "u"), Column(data, "y"))
            .Give("optimum", best.Parameters.Select(parameter => parameter.Value));
        double theirs = pyswarms.Run();

        // The swarms draw different random numbers. Both must score one model alike, and typically end near it.
        pyswarms.Agree("cost", [best.Cost], 1e-8);
        pyswarms.Agree(
            "median",
            [Enumerable.Range(0, 21).Select(seed => Identify(WienerMethod.Zhang(), seed).Cost).Median()],
            0.1 * best.Cost);

        int seeds = 0;
        double paper = Clock.Time(() => Identify(WienerMethod.Zhang(), seeds++));
        double whole = Clock.Time(() => Identify(null, seeds++));
        yield return Row.Faster(
            "The paper's swarm: 20 particles, 100 iterations, 500 samples", paper, "PySwarms", theirs, 10);
        yield return Row.Faster("The whole default `Identify`, with standard errors", whole, "PySwarms", theirs, 4);

        WienerResult Identify(WienerMethod? method, int seed)
        {
            WienerResult result = WienerModel.Identify(
                data, "u", "y", poles: 2, zeros: 1, delay: 1, SquareRootPlant.Curve, method, seed: seed);
            return result.Parameters.Count == 4
                ? result
                : throw new BenchmarkException("The model should have four parameters.");
        }
    }

    public static IEnumerable<Row> Covariance()
    {
        BalanceModel plant = TwelveStreamPlant.Model;
        Frame<int, string> history =
            TwelveStreamPlant.Simulate(seed: 1, rows: 100_000, drift: 0.1, contamination: 0.01);
        using Peer numpy = new Peer("hampel.py")
            .Give("matrix", plant.ToMatrix().ToRowArrays())
            .Give("history", plant.Variables.Select(tag => Column(history, tag)));
        double theirs = numpy.Run();

        CovarianceResult noise = Estimate();
        numpy.Agree(
            "entries",
            [.. plant.Variables.Select(tag => noise[tag, tag]), .. TwelveStreamPlant.Correlated.Select(pair =>
                noise[pair.First, pair.Second])],
            0.01);
        yield return Row.Faster(
            "Hampel covariance, 100,000 rows of 12 streams", Clock.Time(Estimate), "NumPy", theirs, 3);

        CovarianceResult Estimate() =>
            plant.EstimateCovariance(history, CovarianceMethod.Hampel(), TwelveStreamPlant.Correlated);
    }

    private static IEnumerable<double> Column(Frame<int, string> frame, string name) =>
        frame.GetColumn<double>(name).Values;
}
