using MathNet.Numerics.Distributions;

namespace NotebookRecon.Tests.Monitoring;

/// <summary>Columns in the wrong unit, or with nothing usual in them, which real exports are full of.</summary>
public class OddColumnTests
{
    private const int Rows = 150;

    // A and F are each in one balance, and the others in two.
    private static readonly BalanceModel Plant = BalanceModel.Parse("A = B + C\nB = D\nC = E\nD + E = F");
    private static readonly (string Tag, double Flow)[] Flows =
        [("A", 100), ("B", 60), ("C", 40), ("D", 60), ("E", 40), ("F", 100)];

    // What a column reads, given its sound reading and the row.
    private static readonly Func<double, int, double>[] Oddities =
    [
        (_, _) => 0, (_, _) => 7, (_, _) => double.NaN, (_, k) => k, (y, _) => -y, (y, _) => y / 1000,
        (y, _) => 1000 * y, (y, _) => 1e6 * y, (y, k) => k >= 90 ? 1000 * y : y, (y, k) => k == 1 ? y : 0,
        (y, k) => k == 1 ? y : double.NaN, (_, k) => k % 2 == 0 ? 0 : double.NaN,
    ];

    [Theory]
    [InlineData(10)]
    [InlineData(200)]
    public void A_meter_that_only_ever_reads_zero_is_named(int rows)
    {
        DiagnosisResult diagnosis = Diagnose(rows, seed: 1, swing: 0, (tag, y, _) => tag == "B" ? 0 : y);

        Assert.Equal("B", Assert.Single(diagnosis.Episodes).Name);
    }

    [Theory]
    [InlineData("D", 3.6, 0, Rows)]
    [InlineData("D", 1 / 3.6, 0, Rows)]
    [InlineData("D", 1000, 0, Rows)]
    [InlineData("D", 1e-3, 0, Rows)]
    [InlineData("D", 1e6, 0, Rows)]
    [InlineData("D", 3.6, 90, Rows)]
    [InlineData("D", 1000, 0, 120)]
    [InlineData("A", 1000, 0, 120)]
    public void A_meter_in_the_wrong_unit_is_named_with_its_factor(string meter, double factor, int first, int end)
    {
        Assert.All([0, 0.2], swing =>
        {
            Episode episode = Assert.Single(Diagnose(
                Rows, seed: 1, swing, (tag, y, k) => tag == meter && k >= first && k < end ? factor * y : y).Episodes);

            Assert.Equal(
                (meter, FaultKind.Scale, first, end - 1),
                (episode.Name, episode.Kind, episode.FirstRow, episode.LastRow));
            Assert.Equal(1, (1 + episode.Stretch.Share) / factor, 0.01);
        });
    }

    [Fact]
    public void Two_meters_in_the_wrong_unit_are_both_named()
    {
        DiagnosisResult diagnosis = Diagnose(Rows, seed: 1, 0.2, (tag, y, _) => tag is "B" or "E" ? 1000 * y : y);

        Assert.Equal(["B", "E"], diagnosis.Episodes.Select(episode => episode.Name));
        Assert.All(diagnosis.Episodes, episode => Assert.Matches(@"read (99\d|100\d) times the true", $"{episode}"));
    }

    // A stream that the model lacks would look the same.
    [Fact]
    public void A_wrong_unit_in_one_balance_alone_is_an_imbalance()
    {
        DiagnosisResult diagnosis = Diagnose(Rows, seed: 1, 0.2, (tag, y, _) => tag == "A" ? 60 * y : y);

        Assert.Empty(diagnosis.Episodes);
        Assert.Equal("A", Assert.Single(diagnosis.Imbalances).Meters[0]);
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public void Any_mix_of_odd_columns_gets_a_verdict_and_episodes_within_the_history()
    {
        int[] lengths = [2, 3, 5, 10, 40, Rows];
        Assert.All(Enumerable.Range(0, 360), seed =>
        {
            var random = new Random(seed);
            int rows = lengths[seed % lengths.Length];
            var odd = Flows.Skip(1).Where(_ => random.NextDouble() < 0.4)
                .ToDictionary(flow => flow.Tag, _ => Oddities[random.Next(Oddities.Length)]);

            DiagnosisResult diagnosis =
                Diagnose(rows, seed, swing: 0, (tag, y, k) => odd.TryGetValue(tag, out var read) ? read(y, k) : y);

            Assert.DoesNotContain("NaN", diagnosis.Verdict, StringComparison.Ordinal);
            Assert.All(diagnosis.Episodes, episode => Assert.InRange(episode.LastRow, episode.FirstRow, rows - 1));
        });
    }

    [Fact]
    public void The_search_settles_where_most_meters_are_nonsense()
    {
        DiagnosisResult diagnosis = Diagnose(Rows, seed: 107, swing: 0, (tag, y, k) => tag switch
        {
            "C" => k,
            "D" => 1000 * y,
            "E" => k == 1 ? y : double.NaN,
            "F" => 7,
            _ => y,
        });

        Assert.Contains(diagnosis.Episodes, episode => episode.Name == "D");
        Assert.DoesNotContain(diagnosis.Notes, note => note.Contains("was stopped", StringComparison.Ordinal));
    }

    private static DiagnosisResult Diagnose(int rows, int seed, double swing, Func<string, double, int, double> read)
    {
        var random = new Random(seed);
        var history = new FrameBuilder<int>(Enumerable.Range(0, rows));
        foreach ((string tag, double flow) in Flows)
        {
            double Sound(int k) => Normal.Sample(random, flow * (1 + swing * Math.Sin(k / 15.0)), 1);
            history.Add(tag, Enumerable.Range(0, rows).Select(k => read(tag, Sound(k), k)).ToArray());
        }

        return Plant.Reconcile(history.Build(), Flows.Select(flow => new Meter(flow.Tag, double.NaN, 1))).Diagnose();
    }
}
