using Deedle;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Random;

namespace NotebookRecon.Plants;

/// <summary>
/// The gas-cleaning train of a sulphuric acid plant, after Chen, Yu and Mao (2015): a fan at speed n draws smelter
/// gas through a scrubber (p4 to p3), an electrostatic precipitator (p3 to p2) and a drying tower (p2 to p1), and
/// valves O1 and O2 let in dilution air. The equations are the paper's. It gives neither its data nor its fitted
/// parameters, so the true values here are made up, and the data are simulated.
/// </summary>
public static class FlueGasTrain
{
    private const double SlowestFan = 2200, FastestFan = 3000;

    private static readonly double[] Thetas = [1.05, 1.5, -0.0015, 1.7, 0.001, 4, 1.8, 0.004, 4, 1.72];

    /// <summary>Eqs. 7, 10 and 13, with n in rpm, the valves in % open and gauge pressures in Pa.</summary>
    public static RegressionModel Model { get; } = RegressionModel.Parse("""
        O = O1 + O2
        p1 = (theta1 - theta2 * O / n) * p2 + theta3 * n^theta4
        p2 - p3 = -theta5 * (n - theta6 * O)^theta7
        p3 - p4 = -theta8 * (n - theta9 * O)^theta10
        """);

    /// <summary>The paper's start: 0 for the tower's four parameters, and 2 for the other six.</summary>
    public static IReadOnlyList<Parameter> PaperStart { get; } =
        [.. Enumerable.Range(1, 10).Select(i => new Parameter($"theta{i}", Start: i <= 4 ? 0 : 2))];

    /// <summary>The values of theta1 to theta10 that the simulation uses.</summary>
    public static IReadOnlyDictionary<string, double> Truth { get; } =
        PaperStart.Select(parameter => parameter.Name).Zip(Thetas).ToDictionary().AsReadOnly();

    /// <summary>
    /// The standard deviations of the disturbances of p1, p2 − p3 and p3 − p4, in Pa, near the paper's Table 1.
    /// </summary>
    public static IReadOnlyList<double> NoiseSigmas { get; } = [56, 68, 40];

    /// <summary>
    /// Simulates a record with the columns n, O1, O2 and p1 to p4. Operators move the fan (2,200 to 3,000 rpm) and
    /// each valve (10 to 70 %) to a new set point every 15 to 45 samples, and each follows with a lag.
    /// </summary>
    /// <param name="seed">The same seed gives the same record.</param>
    /// <param name="samples">The number of rows.</param>
    /// <param name="fouling">What the scrubber's resistance theta8 is multiplied by in row k; by default 1.</param>
    public static Frame<int, string> Simulate(int seed, int samples = 500, Func<int, double>? fouling = null)
    {
        if (samples < 1)
            throw new InputException($"A simulation needs at least one sample; got {samples}.");
        var random = new MersenneTwister(seed, threadSafe: false);
        double[] n = Operate(random, samples, SlowestFan, FastestFan, jitter: 8, digits: 0);
        double[] first = Operate(random, samples, 10, 70, jitter: 0.3, digits: 1);
        double[] second = Operate(random, samples, 10, 70, jitter: 0.3, digits: 1);
        double[] p4 = Operate(random, samples, -450, -150, jitter: 15, digits: 0);
        double[] p3 = new double[samples], p2 = new double[samples], p1 = new double[samples];

        static double Theta(int i) => Thetas[i - 1];
        double Disturb(double pressure, int output) => Math.Round(Normal.Sample(random, pressure, NoiseSigmas[output]));
        for (int k = 0; k < samples; k++)
        {
            double air = first[k] + second[k], resistance = Theta(8) * (fouling?.Invoke(k) ?? 1);
            p3[k] = Disturb(p4[k] - resistance * Math.Pow(n[k] - Theta(9) * air, Theta(10)), 2);
            p2[k] = Disturb(p3[k] - Theta(5) * Math.Pow(n[k] - Theta(6) * air, Theta(7)), 1);
            p1[k] = Disturb((Theta(1) - Theta(2) * air / n[k]) * p2[k] + Theta(3) * Math.Pow(n[k], Theta(4)), 0);
        }

        double[][] columns = [n, first, second, p1, p2, p3, p4];
        return new Frame<int, string>(
            ["n", "O1", "O2", "p1", "p2", "p3", "p4"],
            columns.Select(column => new Series<int, double>(Enumerable.Range(0, samples), column)));
    }

    private static double[] Operate(Random random, int samples, double low, double high, double jitter, int digits)
    {
        const double Approach = 0.2;
        double[] values = new double[samples];
        double level = ContinuousUniform.Sample(random, low, high), setPoint = level;
        for (int k = 0, nextMove = random.Next(15, 46); k < samples; k++)
        {
            if (k == nextMove)
                (setPoint, nextMove) = (ContinuousUniform.Sample(random, low, high), k + random.Next(15, 46));
            level += Approach * (setPoint - level);
            values[k] = Math.Round(Math.Clamp(Normal.Sample(random, level, jitter), low, high), digits);
        }

        return values;
    }
}
