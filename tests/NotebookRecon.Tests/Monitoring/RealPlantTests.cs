using Deedle;
using NotebookRecon.Histories;
using Xunit.Abstractions;

namespace NotebookRecon.Tests.Monitoring;

/// <summary>Real records, whose faults are plain in their readings.</summary>
[Trait("Speed", "Slow")]
public sealed class RealPlantTests(ITestOutputHelper output)
{
    private const string Running = "Qp1 > 1000 and Qp3 > 50 and Qc3 > 100";

    [CasesFact]
    public void A_membrane_trains_dead_probe_is_found_and_so_is_a_fault_added_to_another()
    {
        Frame<int, string> history = Table.Read(Cases.PathOf("ro-train", "history.csv"));
        (double[] first, double[] third, double[] brine) =
            (history.Numbers("Qp1"), history.Numbers("Qp3"), history.Numbers("Qc3"));
        int[] running = [.. history.RowKeys.Where(k => first[k] > 1000 && third[k] > 50 && brine[k] > 100)];
        int[] dead = Array.FindAll(running, k => history.Numbers("ECc3")[k] < 100), added = running[500..560];
        history.ReplaceColumn(
            "ECc2", history.Numbers("ECc2").Select((value, k) => added.Contains(k) ? 1.3 * value : value));

        DiagnosisResult diagnosis = Reconcile("ro-train", history).Diagnose(new() { When = Running });

        Assert.Equal(49, dead.Length);
        Assert.Equal(dead, diagnosis.Episodes.Where(episode => episode is { Name: "ECc3", Kind: FaultKind.Dead })
            .SelectMany(episode => running.Where(k => episode.FirstRow <= k && k <= episode.LastRow)));
        Assert.All(dead, k => Assert.InRange(diagnosis.Reconciled[k]["Qc3"].Value, 0.8 * brine[k], 1.2 * brine[k]));
        Assert.Contains(diagnosis.Episodes, episode => episode.Name == "ECc2"
            && Math.Abs(episode.FirstRow - added[0]) <= 3 && Math.Abs(episode.LastRow - added[^1]) <= 3);
    }

    [CasesFact]
    public void Each_balance_of_the_grid_that_is_long_open_is_named()
    {
        HistoryResult history = Reconcile("grid-reports", Table.Read(Cases.PathOf("grid-reports", "history.csv")));
        string[] open = [.. history.Rows.SelectMany(row => history[row].NodalTests).Where(test => Math.Abs(test.Z) > 3)
            .CountBy(test => test.Balance).Where(hours => hours.Value >= 100).Select(hours => hours.Key)];

        Assert.Equal(25, open.Length);
        Assert.Empty(open.Except(history.Diagnose().Imbalances.Select(imbalance => imbalance.Balance)));
    }

    // Around the first rows the residual is over 1,000, and around the others it is about 5.
    [CasesFact]
    public void The_days_on_which_a_sewage_works_does_not_balance_are_found_and_the_days_between_are_not()
    {
        IReadOnlyList<Episode> episodes =
            Reconcile("wastewater", Table.Read(Cases.PathOf("wastewater", "history.tsv"))).Diagnose().Episodes;
        bool IsAccused(int row) => episodes.Any(episode => episode.FirstRow <= row && row <= episode.LastRow);

        Assert.All([2500, 2900, 4000, 5200, 6220, 6300, 8500], row => Assert.True(IsAccused(row), $"{row}"));
        Assert.All([500, 3500, 4400, 4900, 5800, 7500], row => Assert.False(IsAccused(row), $"{row}"));
    }

    [CasesFact]
    public void Lake_Meads_storage_steps_on_the_first_day_of_2012_and_its_balance_is_open()
    {
        DiagnosisResult diagnosis = DiagnoseLake(ReadLake(), reference: null);

        Episode step = Assert.Single(diagnosis.Episodes, episode => episode.IsOngoing);
        Assert.Equal(("Mead.stock", new DateTime(2012, 1, 1), "acre-ft"), (step.Name, step.Since, step.Unit));
        Assert.InRange(step.Size, 230_000, 260_000);
        Assert.InRange(Assert.Single(diagnosis.Imbalances).Size, 800, 1200);
    }

    [CasesFact]
    public void The_step_is_found_within_a_reference_too()
    {
        Frame<int, string> lake = ReadLake();
        Frame<int, string> years = lake.Rows[lake.RowKeys.TakeLast(4 * 365 + 1).ToArray()];

        Assert.Contains(
            DiagnoseLake(years, "2011-01-01..2012-12-31").Episodes,
            episode => episode.Name == "Mead.stock" && episode.Since == new DateTime(2012, 1, 1));
    }

    // Two trusted years and the two after them; the release is wrong for a year from 1 April of the third. The lake's
    // own balance moves by 2 to 3 % of the release in 2009 and in 2012, so that 3 % is often missed and those moves
    // are reported. The bounds are the published figures.
    [CasesFact]
    public void Faults_in_Lake_Meads_release_are_dated_against_two_trusted_years()
    {
        Frame<int, string> lake = ReadLake();
        double[] release = lake.Numbers("SDI_1874");
        static int Row(int year, int month = 1) => (new DateTime(year, month, 1) - new DateTime(2005, 1, 1)).Days;
        Episode[] Lasting(int year, double share)
        {
            int onset = Row(year + 2, month: 4);
            lake.ReplaceColumn(
                "SDI_1874", release.Select((flow, k) => k >= onset && k < onset + 365 ? flow * (1 + share) : flow));
            Frame<int, string> years = lake.Rows[Enumerable.Range(Row(year), Row(year + 4) - Row(year)).ToArray()];
            return [.. DiagnoseLake(years, $"{year}-01-01..{year + 1}-12-31").Episodes
                .Where(episode => episode.Name != "Mead.stock" && episode.LastRow - episode.FirstRow > 60)];
        }

        int[] starts = [.. Enumerable.Range(2005, 7)];
        int Found(double size) => starts.Sum(year => new[] { size, -size }.Count(share =>
            Array.Exists(Lasting(year, share), episode => Math.Abs(episode.FirstRow - Row(year + 2, month: 4)) <= 60)));
        (int slight, int middling, int large) = (Found(0.03), Found(0.05), Found(0.1));
        int untouched = starts.Sum(year => Lasting(year, 0).Length);

        output.WriteLine($"Of 14 each: 3 % {slight}, 5 % {middling}, 10 % {large}; untouched years {untouched}.");
        Assert.True(slight >= 6 && middling >= 12 && large == 14 && untouched <= 2);
    }

    private static Frame<int, string> ReadLake() => Table.ReadAll(
        [Cases.PathOf("lake-mead", "usgs-gauges.csv"), Cases.PathOf("lake-mead", "reclamation.csv")],
        new() { TagColumn = "site_no", ValueColumn = "X_00060_00003" });

    private static DiagnosisResult DiagnoseLake(Frame<int, string> lake, string? reference) =>
        BalanceModel.Read(Cases.PathOf("lake-mead", "streams.csv"))
            .Reconcile(lake, Meter.Read(Cases.PathOf("lake-mead", "meters.csv")))
            .Diagnose(new() { Reference = reference });

    private static HistoryResult Reconcile(string plant, Frame<int, string> history) =>
        BalanceModel.Read(Cases.PathOf(plant, "model.txt"))
            .Reconcile(history, Meter.Read(Cases.PathOf(plant, "meters.csv")));
}
