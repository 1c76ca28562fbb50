using Deedle;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Random;

namespace NotebookRecon.Plants;

/// <summary>
/// The heating furnace of a continuous annealing line: eq. 13 of Zhang, Li, Wang and Zhou, with n = 3 and d = 6, on a
/// record of samples 10 s apart. The paper publishes no data and does not define its symbols. They are read here as
/// TS, TSi and TF, the temperatures of the strip at exit and inlet and of the furnace (°C); FL, the fuel flow
/// (1000 m³/h); WD, TH and VS, the strip's width (m), thickness (mm) and speed (m/s); TV = TH·VS; and
/// DVF = ∂[(TF − TSi)·SVF]/∂TF. The operating point and the parameters' values are our own.
/// </summary>
public sealed class AnnealingFurnace
{
    private const int Delay = 6, Taps = 3, Count = 12;
    private const double MeanExit = 760, MeanFurnace = 850, MeanFuel = 6, MeanTV = 2.4, MeanWTV = 2.88;

    private readonly double[] exit, inlet, furnace, fuel, width, tv;

    /// <summary>Takes a record with the columns TS, TSi, TF, FL, WD, TH and VS.</summary>
    /// <exception cref="InputException">A column is missing or has a gap.</exception>
    public AnnealingFurnace(Frame<int, string> record)
    {
        ArgumentNullException.ThrowIfNull(record);
        double[] Column(string name) =>
            record.ColumnKeys.Contains(name) && record[name] is var column && column.ValueCount == record.RowCount
                ? [.. column.Values]
                : throw new InputException($"The furnace needs a column '{name}' with no gaps.");
        (exit, inlet, furnace, fuel, width) = (Column("TS"), Column("TSi"), Column("TF"), Column("FL"), Column("WD"));
        tv = [.. Column("TH").Zip(Column("VS"), (thickness, speed) => thickness * speed)];
    }

    /// <summary>
    /// The twelve parameters in order. Each one's Start is its true value, and its bounds are a search box.
    /// </summary>
    public static IReadOnlyList<Parameter> Parameters { get; } =
    [
        Between("a1", 0.95, 0.8, 1),
        Between("b1", 0.5, 0, 1),
        Between("b2", 0.4, 0, 1),
        Between("b3", 0.2, 0, 1),
        Between("c1", 0.15, 0, 0.5),
        Between("c2", 0.6, 0, 1),
        Between("c3", -1, -3, 0),
        Between("c4", 0.1, -0.5, 0.5),
        Between("s1", 0.12, 0, 0.2),
        Between("s2", 0.015, 0, 0.05),
        Between("s3", -3e-4, -1e-3, 0),
        Between("s4", 0.49, 0.3, 0.7),
    ];

    /// <summary>Simulates a record, in which a new coil arrives every 40 samples and the fuel moves every 8.</summary>
    /// <param name="seed">The same seed gives the same record.</param>
    /// <param name="samples">The number of rows.</param>
    /// <param name="noise">The standard deviation of what is added to eq. 13 at each step, in °C.</param>
    /// <param name="oneStrip">Whether to keep one strip size and speed throughout, as the paper's data did.</param>
    public static Frame<int, string> Simulate(int seed, int samples = 660, double noise = 0.5, bool oneStrip = false)
    {
        if (samples < 1 || !(noise >= 0 && double.IsFinite(noise)))
            throw new InputException("A simulation needs at least one sample, and a finite noise of 0 or more.");
        var random = new MersenneTwister(seed);
        double[] Held(int hold, double mean, double reach) =>
        [
            .. Enumerable.Range(0, samples).Chunk(hold)
                .SelectMany(
                    run => Enumerable.Repeat(Math.Round(mean + reach * (2 * random.NextDouble() - 1), 3), run.Length)),
        ];

        double[] fuel = Held(8, MeanFuel, 1.5), furnace = [.. Enumerable.Repeat(MeanFurnace, samples)];
        for (int k = 1; k < samples; k++)
        {
            furnace[k] += 0.96 * (furnace[k - 1] - MeanFurnace) + 1.2 * (fuel[k - 1] - MeanFuel)
                + Normal.Sample(random, 0, 1);
        }

        double mix = oneStrip ? 0 : 1;
        Frame<int, string> record = SquareRootPlant.Columns(
            ("t", [.. Enumerable.Range(0, samples).Select(k => 10.0 * k)]), ("FL", fuel), ("TF", furnace),
            ("TSi", Held(40, 150, 10)),
            ("WD", Held(40, 1.2, 0.2 * mix)), ("TH", Held(40, 0.8, 0.12 * mix)), ("VS", Held(40, 3, 0.3 * mix)),
            ("TS", [.. Enumerable.Repeat(MeanExit, samples)]));

        double[] truth = [.. Parameters.Select(parameter => parameter.Start)];
        double[] shocks = [.. Normal.Samples(random, 0, 1).Take(samples).Select(draw => noise * draw)];
        record.ReplaceColumn(
            "TS", new AnnealingFurnace(record).Run(truth, samples, freeFrom: 0, shocks).ToOrdinalSeries());
        return record;
    }

    /// <summary>SVF = 1 − exp(−1/D), the share of the way from TSi to TF that the strip covers, and DVF.</summary>
    /// <param name="theta">The twelve parameters, of which the last four are used.</param>
    /// <param name="tv">Thickness times speed, in mm·m/s.</param>
    /// <param name="furnace">TF, in °C.</param>
    /// <param name="inlet">TSi, in °C.</param>
    public static (double Svf, double Dvf) Factors(ReadOnlySpan<double> theta, double tv, double furnace, double inlet)
    {
        (double s1, double s2, double s3, double s4) = (theta[8], theta[9], theta[10], theta[11]);
        double rate = 1 / ((s1 + s2 * tv) * (tv - MeanTV) + s3 * tv * (furnace - MeanFurnace) + s4);
        double left = Math.Exp(-rate);
        return (1 - left, 1 - (1 + (furnace - inlet) * s3 * tv * rate * rate) * left);
    }

    /// <summary>TS at every row by eq. 13, each from the measured TS of the row before.</summary>
    /// <param name="theta">The twelve parameters.</param>
    /// <param name="freeFrom">The row after which the model builds on its own TS instead, as in a free run.</param>
    public double[] Predict(IReadOnlyList<double> theta, int freeFrom = int.MaxValue) =>
        Run([.. theta], exit.Length, freeFrom, shocks: null);

    /// <summary>Σ(TS − predicted TS)² over the first <paramref name="rows"/> rows, in °C².</summary>
    public double Cost(IReadOnlyList<double> theta, int rows)
    {
        if (rows < 1 || rows > exit.Length)
            throw new InputException($"The cost takes from 1 to the record's {exit.Length} rows; got {rows}.");
        return MathNet.Numerics.Distance.SSD(exit[..rows], Run([.. theta], rows, int.MaxValue, shocks: null));
    }

    private static Parameter Between(string name, double truth, double lower, double upper) =>
        new(name, truth) { Lower = lower, Upper = upper };

    // The first row is the start: TS is as measured, and before it the fuel was at its mean and the strip unchanged.
    private double[] Run(double[] theta, int rows, int freeFrom, double[]? shocks)
    {
        if (theta.Length != Count)
            throw new InputException($"The furnace has {Count} parameters; got {theta.Length}.");
        (double a1, double c1, double c2, double c3, double c4) = (theta[0], theta[4], theta[5], theta[6], theta[7]);
        double[] predicted = exit[..rows], u = new double[rows];
        double lastSvf = 0, tst = 0;
        for (int k = 0; k < rows; k++)
        {
            (double svf, double dvf) = Factors(theta, tv[k], furnace[k], inlet[k]);
            u[k] = dvf * (fuel[k] - MeanFuel);
            if (k > 0)
            {
                double dss = (furnace[k] - inlet[k]) * (svf - lastSvf);
                double y = a1 * ((k > freeFrom ? predicted : exit)[k - 1] - MeanExit)
                    + c1 * tst + c2 * dss + c3 * dvf * (width[k] * tv[k] - MeanWTV) + c4 * dvf;
                for (int i = 0; i < Taps && i <= k - Delay; i++)
                    y += theta[1 + i] * u[k - Delay - i];
                predicted[k] = MeanExit + y + (shocks?[k] ?? 0);
                tst = (1 - c1) * tst + (1 - c2) * dss;
            }

            lastSvf = svf;
        }

        return predicted;
    }
}
