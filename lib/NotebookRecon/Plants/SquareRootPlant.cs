using Deedle;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Random;

namespace NotebookRecon.Plants;

/// <summary>
/// The numerical example of Zhang, Li, Wang and Zhou (eq. 10): a resonant second-order lag, read through a signed
/// square root. The input is white noise with a standard deviation of 1, and the plant starts at rest.
/// </summary>
public static class SquareRootPlant
{
    /// <summary>The nonlinearity.</summary>
    public const string Curve = "sign(z) * sqrt(abs(z)) / 2";

    /// <summary>z(k) = 1.5·z(k−1) − 0.7·z(k−2) + u(k−1) + 0.5·u(k−2), followed by <see cref="Curve"/>.</summary>
    public static WienerModel Model { get; } = new([-1.5, 0.7], [1, 0.5], delay: 1, Curve);

    /// <summary>Simulates the columns u, y and the noise-free <c>y_true</c>.</summary>
    /// <param name="seed">A seed gives the same input at every level of noise.</param>
    /// <param name="samples">The number of rows.</param>
    /// <param name="noise">The standard deviation of the noise on y.</param>
    /// <param name="model">Another model to put through the same experiment.</param>
    public static Frame<int, string> Simulate(
        int seed, int samples = 500, double noise = 0.1, WienerModel? model = null)
    {
        (double[] u, double[] e) = Draw(seed, samples, noise);
        double[] truth = (model ?? Model).Simulate(u);
        return Columns(("u", u), ("y", [.. truth.Zip(e, (y, error) => y + error)]), ("y_true", truth));
    }

    /// <summary>
    /// The same experiment on a plant that changes: b0 doubles steadily over the run, and a1 jumps to −1.3 half-way.
    /// The columns <c>a1_true</c> and <c>b0_true</c> follow u, y and <c>y_true</c>.
    /// </summary>
    /// <param name="seed">The same seed gives the same data.</param>
    /// <param name="samples">The number of rows.</param>
    /// <param name="noise">The standard deviation of the noise on y.</param>
    public static Frame<int, string> SimulateDrifting(int seed, int samples = 1500, double noise = 0.1)
    {
        (double[] u, double[] e) = Draw(seed, samples, noise);
        double[] a1 = [.. u.Select((_, k) => k < samples / 2 ? -1.5 : -1.3)];
        double[] b0 = [.. u.Select((_, k) => 1 + (double)k / samples)], z = new double[samples];
        for (int k = 1; k < samples; k++)
            z[k] = -a1[k] * z[k - 1] + b0[k] * u[k - 1] + (k > 1 ? 0.5 * u[k - 2] - 0.7 * z[k - 2] : 0);
        double[] truth = [.. z.Select(Model.Nonlinearity.At)];
        return Columns(
            ("u", u), ("y", [.. truth.Zip(e, (y, error) => y + error)]), ("y_true", truth), ("a1_true", a1),
            ("b0_true", b0));
    }

    internal static Frame<int, string> Columns(params (string Name, double[] Values)[] columns) => new(
        columns.Select(column => column.Name), columns.Select(column => (ISeries<int>)column.Values.ToOrdinalSeries()));

    private static (double[] Input, double[] Noise) Draw(int seed, int samples, double noise)
    {
        if (samples < 1 || !(noise >= 0 && double.IsFinite(noise)))
            throw new InputException("A simulation needs at least one sample, and a finite noise of 0 or more.");
        IEnumerable<double> draws = Normal.Samples(new MersenneTwister(seed), 0, 1);
        return ([.. draws.Take(samples)], [.. draws.Take(samples).Select(draw => noise * draw)]);
    }
}
