using Deedle;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Random;
using NotebookRecon.Diagnosis;
using NotebookRecon.Histories;

namespace NotebookRecon.Tests.Monitoring;

/// <summary>
/// What is normal for a balance, a reference, a condition for running, and the order of the findings.
/// </summary>
public sealed class NormalTests
{
    private const int Days = 1200;

    private static readonly DateTime Start = new(2020, 1, 1);
    private static readonly BalanceModel Pipe =
        BalanceModel.FromStreams([new("A", null, "U1"), new("B", "U1", "U2"), new("C", "U2", null)]);
    private static readonly Meter[] Meters =
        [new("A", double.NaN, 1), new("B", double.NaN, 1), new("C", double.NaN, 1)];

    private readonly Normal noise = new(0, 1, new MersenneTwister(1));

    [Fact]
    public void The_noise_of_a_sum_is_learnt_through_a_step_and_a_spike()
    {
        const double Memory = 0.8;
        double wander = 0;
        double[] z = [.. Enumerable.Range(0, 20_000).Select(k =>
            (wander = Memory * wander + 2 * Math.Sqrt(1 - Memory * Memory) * noise.Sample()) + noise.Sample()
                + (k > 7000 ? 50 : 0) + (k == 7500 ? 1e4 : 0))];

        BalanceNoise learnt = NoiseFit.Robust(z, BalanceNoise.Stated(0)).Noise;

        Assert.InRange(learnt.OfSum(1) / (1 + 4), 0.8, 1.25);
        Assert.InRange(learnt.LongRun / (1 + 4 * (1 + Memory) / (1 - Memory)), 0.75, 1.33);
    }

    [Fact]
    public void White_noise_of_any_length_is_learnt_as_white()
    {
        int wandering = Enumerable.Range(1, 400).Count(length => NoiseFit.Full(
            noise.Samples().Take(length).ToArray(), null, BalanceNoise.Stated(0)).Noise.Wander > 0);

        Assert.InRange(wandering, 0, 20);
    }

    [Fact]
    public void A_balance_that_is_open_throughout_is_an_imbalance_and_hides_no_later_fault()
    {
        DiagnosisResult diagnosis = Diagnose(a: _ => 8, b: k => k is >= 700 and < 800 ? 2 : 0);

        Imbalance open = Assert.Single(diagnosis.Imbalances);
        Episode episode = Assert.Single(diagnosis.Episodes);
        Assert.Equal(("U1", "B"), (open.Balance, episode.Name));
        Assert.Equal(["A", "B"], open.Meters);
        Assert.Equal(8, open.Size, 4 * open.Sigma);
        Assert.Equal(Math.Sqrt(2.0 / Days), open.Sigma, 0.01);
        Assert.InRange(episode.FirstRow, 695, 705);
        Assert.Equal(["U1", "B"], diagnosis.Findings.Select(finding => finding.Name));
        Assert.Equal(8.0 * Days / (8 * Days + 2 * 100), diagnosis.Findings[0].Share, 0.01);
        Assert.Contains("the balance of U1 is open throughout", diagnosis.Verdict);
    }

    [Fact]
    public void A_season_is_normal()
    {
        static double Summer(int day) => 4 * Math.Sin(2 * Math.PI * day / 365.25);

        Assert.Empty(Diagnose(a: Summer).Episodes);
        Assert.InRange(Assert.Single(Diagnose(a: Summer, b: k => k >= 900 ? 2 : 0).Episodes).FirstRow, 890, 910);
    }

    // The surges stay in the pipe for 0.4 of a period, which the model does not say.
    [Fact]
    public void A_travel_time_is_normal_and_hides_no_fault()
    {
        static double Surge(int day) => day % 97 is >= 50 and < 56 ? 30 * (day % 97 - 49) : 0;
        static double Swing(int day) => 8 * Math.Sin(2.1 * day) + Surge(day);
        static double Arrived(int day) => 0.6 * Swing(day) + 0.4 * Swing(day - 1);

        DiagnosisResult diagnosis = Diagnose(Swing, k => Arrived(k) + (k is >= 700 and < 800 ? 2 : 0), c: Arrived);

        Episode episode = Assert.Single(diagnosis.Episodes);
        Assert.Equal("B", episode.Name);
        Assert.Equal(2, episode.Size, 4 * episode.Sigma);
    }

    [Fact]
    public void A_frozen_meter_is_not_charged_with_its_balances_offset()
    {
        double[] truth = [.. Enumerable.Range(0, Days).Select(Flow)];
        Frame<int, string> history = Read(a: _ => 8);
        history.ReplaceColumn("A", history.Numbers("A").Select((y, k) => k is >= 500 and < 540 ? 111 : y).ToArray());

        Episode episode = Assert.Single(Pipe.Reconcile(history, Meters).Diagnose().Episodes);

        Assert.Equal(FaultKind.Frozen, episode.Kind);
        Assert.Equal(111 - 8 - truth[500..540].Average(), episode.Size, 4 * episode.Sigma);
    }

    [Theory]
    [InlineData("2020-01-01..2020-06-30", 300, Days - 1, 3)]
    [InlineData("2022-01-01..", 0, 299, -3)]
    public void A_change_is_reported_from_the_reference(string reference, int first, int last, double size)
    {
        Episode episode = Assert.Single(
            Diagnose(a: _ => 8, b: k => k >= 300 ? 3 : 0, new() { Reference = reference }).Episodes);

        Assert.Equal("B", episode.Name);
        Assert.InRange(episode.FirstRow, first - 2, first + 2);
        Assert.InRange(episode.LastRow, last - 2, last + 2);
        Assert.Equal(size, episode.Size, 4 * episode.Sigma);
    }

    [Fact]
    public void A_fault_that_comes_back_is_one_finding()
    {
        DiagnosisResult diagnosis = Diagnose(b: k => k % 300 is >= 100 and < 130 ? 6 : 0);

        Assert.Equal(4, Assert.Single(diagnosis.Findings).Episodes.Count);
        Assert.Contains("the longest of 4 such episodes", diagnosis.Verdict);
    }

    [Fact]
    public void Periods_in_which_the_plant_does_not_run_are_left_out()
    {
        DiagnosisResult diagnosis =
            Diagnose(b: k => k is >= 100 and < 200 ? -40 : 0, options: new() { When = "B > 75" });

        Assert.Equal("No lasting fault shows in 1,100 periods.", diagnosis.Verdict);
        Assert.Equal(100, diagnosis.Reconciled.Estimates.Numbers("A").Count(double.IsNaN));
        Assert.Empty(diagnosis.Reconciled.Failures);
    }

    [Fact]
    public void The_verdict_is_not_that_all_is_well_while_many_periods_fail()
    {
        string verdict = Diagnose(a: _ => 2 * noise.Sample(), b: _ => 2 * noise.Sample()).Verdict;

        Assert.Contains("periods fail the global test", verdict);
    }

    [Theory]
    [InlineData("2020-01-01", null, "as in 2013-01-01..2014-12-31")]
    [InlineData("0..99", null, "as in 2013-01-01..2014-12-31")]
    [InlineData("2010-01-01..2010-12-31", null, "The history runs from 2020-01-01")]
    [InlineData(null, "a1 > 0", "'a1', which is no column")]
    [InlineData(null, "A < 0", "No period meets")]
    [InlineData(null, "A", "A condition compares")]
    public void A_bad_reference_or_condition_is_named(string? reference, string? when, string message) =>
        Assert.Contains(
        message,
        Assert.Throws<InputException>(() => Diagnose(options: new() { Reference = reference, When = when })).Message);

    private static double Flow(int day) => 100 + 10 * Math.Sin(day / 9.0);

    private DiagnosisResult Diagnose(
        Func<int, double>? a = null, Func<int, double>? b = null, DiagnosisOptions? options = null,
        Func<int, double>? c = null) => Pipe.Reconcile(Read(a, b, c), Meters).Diagnose(options);

    // Each function gives what is added to one meter's readings.
    private Frame<int, string> Read(Func<int, double>? a, Func<int, double>? b = null, Func<int, double>? c = null)
    {
        IEnumerable<int> days = Enumerable.Range(0, Days);
        double[] With(Func<int, double>? error) =>
            [.. days.Select(k => Flow(k) + noise.Sample() + (error?.Invoke(k) ?? 0))];
        return new FrameBuilder<int>(days).Add("date", days.Select(k => Start.AddDays(k)))
            .Add("A", With(a)).Add("B", With(b)).Add("C", With(c)).Build();
    }
}
