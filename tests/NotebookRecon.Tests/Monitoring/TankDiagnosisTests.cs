using Deedle;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Random;
using NotebookRecon.Histories;
using Xunit.Abstractions;

namespace NotebookRecon.Tests.Monitoring;

/// <summary>A tank whose level has a noise of 5 and whose flows have one of 0.3, over 720 periods.</summary>
public sealed class TankDiagnosisTests(ITestOutputHelper output)
{
    private const int Periods = 720, Onset = 360;

    private static readonly BalanceModel Tank = BalanceModel.FromStreams([new("in", null, "T"), new("out", "T", null)]);
    private static readonly Meter[] Meters =
        [new("in", double.NaN, 0.3), new("out", double.NaN, 0.3), new("T.stock", double.NaN, 5)];

    [Theory]
    [InlineData(0, 1)]
    [InlineData(0.3, 1)]
    [InlineData(0, 24)]
    [InlineData(0.3, 24)]
    [Trait("Speed", "Slow")]
    public void A_bias_far_below_the_levels_noise_is_found_and_nothing_else(double bias, int readEvery)
    {
        int seeds = int.TryParse(Environment.GetEnvironmentVariable("NOTEBOOKRECON_SEEDS"), out int many) ? many : 30;

        int right = Enumerable.Range(1, seeds).Count(seed => Diagnose(seed, bias, 0, readEvery).Episodes switch
        {
            [] => bias == 0,
            [var only] => bias > 0 && only.Name != "T.stock" && only.Alternatives.Append(only.Name).Contains("in"),
            _ => false,
        });

        output.WriteLine($"bias {bias}, read every {readEvery}: right in {right} of {seeds}");
        Assert.True(right >= 0.9 * seeds, $"right in {right} of {seeds}");
    }

    [Fact]
    public void A_gauge_that_steps_is_told_from_a_flow_and_still_serves()
    {
        DiagnosisResult diagnosis = Diagnose(seed: 1, bias: 0, step: 60, readEvery: 1);

        Episode episode = Assert.Single(diagnosis.Episodes);
        Assert.Equal(("T.stock", FaultKind.Bias, Onset), (episode.Name, episode.Kind, episode.FirstRow));
        Assert.Equal(60, episode.Size, 3 * episode.Sigma);
        Assert.InRange(diagnosis.Reconciled.Sigmas.Numbers("T.stock")[^1], 0.5, 2);
    }

    [Fact]
    public void An_open_balance_is_measured_against_the_flows_and_not_the_stock()
    {
        Imbalance open = Assert.Single(Diagnose(seed: 1, bias: 50, step: 0, readEvery: 1, onset: 0).Imbalances);

        // The meters read 100 in and 50 out.
        Assert.Equal(50 / 75.0, open.RelativeSize, 0.02);
    }

    private static DiagnosisResult Diagnose(int seed, double bias, double step, int readEvery, int onset = Onset)
    {
        var noise = new Normal(0, 1, new MersenneTwister(seed));
        IEnumerable<int> rows = Enumerable.Range(0, Periods);
        static double In(int k) => 50 + 5 * Math.Sin(k / 10.0);
        static double Out(int k) => 50 + 5 * Math.Cos(k / 17.0);
        double stock = 100_000;
        double[] stocks = [.. rows.Select(k => stock += In(k) - Out(k))];
        Frame<int, string> history = new FrameBuilder<int>(rows)
            .Add("in", rows.Select(k => In(k) + 0.3 * noise.Sample() + (k >= onset ? bias : 0)))
            .Add("out", rows.Select(k => Out(k) + 0.3 * noise.Sample()))
            .Add("T.stock", rows.Select(k =>
                k % readEvery == 0 ? stocks[k] + 5 * noise.Sample() + (k >= Onset ? step : 0) : double.NaN)).Build();
        return Tank.Reconcile(history, Meters).Diagnose();
    }
}
