using System.Diagnostics;
using MathNet.Numerics.Statistics;

namespace NotebookRecon.Benchmarks;

/// <summary>Times a call in the same way as peers/timing.py.</summary>
internal static class Clock
{
    /// <summary>The median time in seconds, over three seconds and at least five calls, after as long a warm-up.</summary>
    public static double Median(Func<object> work)
    {
        Repeat(work);
        return Repeat(work).Median();
    }

    private static List<double> Repeat(Func<object> work)
    {
        List<double> times = [];
        for (var total = Stopwatch.StartNew(); times.Count < 5 || total.Elapsed.TotalSeconds < 3;)
        {
            long start = Stopwatch.GetTimestamp();
            GC.KeepAlive(work());
            times.Add(Stopwatch.GetElapsedTime(start).TotalSeconds);
        }

        return times;
    }
}
