using Xunit.Abstractions;

namespace NotebookRecon.Tests.Monitoring;

/// <summary>Plants whose every meter has an error that lingers, with no reference to learn that from.</summary>
[Trait("Speed", "Slow")]
public sealed class WanderTests(ITestOutputHelper output)
{
    private const int Periods = 200;

    // The figures in the manual come from NOTEBOOKRECON_SEEDS=400.
    private static readonly int Seeds =
        int.TryParse(Environment.GetEnvironmentVariable("NOTEBOOKRECON_SEEDS"), out int many) ? many : 40;

    [Fact]
    public void Slow_wander_is_rarely_an_episode_and_never_a_late_meter()
    {
        IReadOnlyList<Episode>[] found = [.. Enumerable.Range(2001, Seeds)
            .Select(seed => new RandomHistory(3, seed, Periods, memory: 0.9).Diagnose().Episodes)];

        int alarms = found.Count(episodes => episodes.Count > 0);
        output.WriteLine($"{alarms} of {Seeds} sound histories have an episode.");
        Assert.True(alarms <= 0.15 * Seeds, $"{alarms} of {Seeds}");
        Assert.DoesNotContain(found.SelectMany(episodes => episodes), episode => episode.Kind == FaultKind.Late);
    }

    // With an offset, the periods before the fault would fit as well as those in it.
    [Fact]
    public void A_bias_that_fills_most_of_the_history_is_not_taken_for_wander_or_for_normal()
    {
        int right = Enumerable.Range(2001, Seeds).Count(seed =>
        {
            var history = new RandomHistory(6, seed, Periods, memory: 0.7);
            (string tag, double deviation) = history.Pick();
            history.Spoil(tag, 80, Periods, (reading, _) => reading + 4 * deviation);
            return history.Diagnose().Episodes.Any(episode => episode.IsOngoing && Math.Abs(episode.FirstRow - 80) <= 10
                && episode.Alternatives.Append(episode.Name).Contains(tag));
        });

        output.WriteLine($"The bias is dated in {right} of {Seeds}.");
        Assert.True(right >= 0.6 * Seeds, $"{right} of {Seeds}");
    }
}
