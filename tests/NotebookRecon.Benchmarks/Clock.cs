using System.Diagnostics;

namespace NotebookRecon.Benchmarks;

/// <summary>Times a call in the same way as peers/timing.py.</summary>
internal static class Clock
{
    private const int Rounds = 10, WarmUpRounds = 4;
    private const double RoundSeconds = 0.5;

    /// <summary>
    /// The seconds that one call takes in the fastest round. A round's mean includes garbage collection, and the
    /// fastest round is the one least disturbed by other programs.
    /// </summary>
    public static double Time(Func<object> work) => Time(() => 0, _ => work());

    /// <summary>The same for a call whose input is made afresh each time, off the clock.</summary>
    public static double Time<T>(Func<T> prepare, Func<T, object> work) =>
        Enumerable.Range(0, WarmUpRounds + Rounds).Select(_ => Round(prepare, work)).ToArray()[WarmUpRounds..].Min();

    private static double Round<T>(Func<T> prepare, Func<T, object> work)
    {
        (var round, var timed, int calls) = (Stopwatch.StartNew(), new Stopwatch(), 0);
        for (; calls < 3 || round.Elapsed.TotalSeconds < RoundSeconds; calls++)
        {
            T input = prepare();
            timed.Start();
            GC.KeepAlive(work(input));
            timed.Stop();
        }

        return timed.Elapsed.TotalSeconds / calls;
    }
}
