using Deedle;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Random;

namespace NotebookRecon.Plants;

/// <summary>
/// A simulated works' water system: seven units, thirteen flow meters in m³/h, and a cooling tower's evaporation that
/// nobody measures. Its demands wander from day to day and swing between day and night.
/// </summary>
public static class WaterPlant
{
    private const int Hours = 30 * 24;

    // Each meter's data sheet promises one σ, and the meter has another.
    private static readonly (string Tag, string? From, string? To, double Stated, double Actual)[] Lines =
    [
        ("FI-101", null, "Clarifier", 4, 3.0), ("FI-102", "Clarifier", "Filters", 4, 3.5),
        ("FI-103", "Filters", "Header", 4, 3.0), ("FI-104", "Filters", "Effluent", 1, 2.0),
        ("FI-105", "Header", "Boilers", 2, 1.6), ("FI-106", "Header", "Cooling", 2, 2.4),
        ("FI-107", "Header", "Process", 2, 1.8), ("FI-108", "Boilers", "Process", 2, 3.0),
        ("FI-109", "Boilers", "Cooling", 1, 1.2), ("Evaporation", "Cooling", null, double.NaN, double.NaN),
        ("FI-110", "Cooling", "Effluent", 2, 2.0), ("FI-111", "Process", "Effluent", 3, 2.5),
        ("FI-112", "Effluent", null, 3, 3.0), ("FI-113", "Effluent", "Clarifier", 2, 1.8),
    ];

    /// <summary>The balances of the seven units.</summary>
    public static BalanceModel Model { get; } =
        BalanceModel.FromStreams(Lines.Select(line => new Connection(line.Tag, line.From, line.To)));

    /// <summary>The meters, with no readings and with the sigmas of their data sheets.</summary>
    public static IReadOnlyList<Meter> StatedMeters { get; } = MetersWith(line => Lines[line].Stated);

    /// <summary>The meters, with no readings and with the sigmas that their noise really has.</summary>
    public static IReadOnlyList<Meter> ActualMeters { get; } = MetersWith(line => Lines[line].Actual);

    /// <summary>
    /// Simulates the 720 hours of April 2025, with a column <c>time</c>. About 1 % of the readings are gaps, and the
    /// readings are rounded to 0.1. With <paramref name="faults"/>, and counting rows from 0:
    /// <list type="bullet">
    /// <item>FI-106 is frozen in rows 80 to 115;</item>
    /// <item>FI-102 drifts from row 168, to read 18 too high at the end;</item>
    /// <item>FI-105 reads 2.5 too low from row 274;</item>
    /// <item>FI-113 has the wrong sign in rows 417 to 487;</item>
    /// <item>the unit Process loses 9 from row 555;</item>
    /// <item>FI-111 reads 60 too high in row 230 alone.</item>
    /// </list>
    /// </summary>
    /// <param name="seed">Decides the demands, the noise and the gaps.</param>
    /// <param name="faults">Whether anything goes wrong.</param>
    public static (Frame<int, string> Readings, Frame<int, string> Truth) Simulate(int seed, bool faults = true)
    {
        var random = new MersenneTwister(seed, threadSafe: false);
        double[] wander = new double[7];
        (double[][] truth, double[][] readings) = (new double[Hours][], new double[Hours][]);
        for (int hour = 0; hour < Hours; hour++)
        {
            for (int i = 0; i < wander.Length; i++)
                wander[i] = 0.99 * wander[i] + Normal.Sample(random, 0, 0.012);
            truth[hour] = Flows(hour, wander, leak: faults && hour >= 555 ? 9 : 0);
            readings[hour] = new double[Lines.Length];
            for (int line = 0; line < Lines.Length; line++)
            {
                double reading = truth[hour][line] + Lines[line].Actual * Normal.Sample(random, 0, 1);
                readings[hour][line] = Math.Round(faults ? Spoil(line, hour, reading, readings) : reading, 1);
            }
        }

        Interrupt(readings, random);
        return (ToFrame(readings, line => !double.IsNaN(Lines[line].Actual)), ToFrame(truth, _ => true));
    }

    // Seven demands are free, and the balances give the other flows.
    private static double[] Flows(int hour, double[] wander, double leak)
    {
        double day = Math.Sin(2 * Math.PI * (hour - 8) / 24);
        double Demand(int i, double usual, double swing) => usual * Math.Exp(wander[i] + swing * day);
        (double steam, double wash, double evaporation) =
            (Demand(0, 80, 0.03), Demand(1, 110, 0.06), Demand(2, 90, 0.12));
        (double blowdown, double purge) = (Demand(3, 15, 0), Demand(4, 45, 0));
        (double backwash, double reclaimed) = (Demand(5, 25, 0), Demand(6, 70, 0));
        (double feed, double makeUp, double waste) =
            (steam + blowdown, evaporation + purge - blowdown, steam + wash - leak);
        double filtered = feed + makeUp + wash, clarified = filtered + backwash;
        return
        [
            clarified - reclaimed, clarified, filtered, backwash, feed, makeUp, wash, steam, blowdown, evaporation,
            purge, waste, backwash + purge + waste - reclaimed, reclaimed,
        ];
    }

    private static double Spoil(int line, int hour, double reading, double[][] earlier) =>
        (Lines[line].Tag, hour) switch
        {
            ("FI-106", > 80 and <= 115) => earlier[80][line],
            ("FI-102", >= 168) => reading + 18.0 * (hour - 167) / (Hours - 168),
            ("FI-105", >= 274) => reading - 2.5,
            ("FI-113", >= 417 and <= 487) => -reading,
            ("FI-111", 230) => reading + 60,
            _ => reading,
        };

    // Single meters drop out for a few hours, and once the whole historian does.
    private static void Interrupt(double[][] readings, Random random)
    {
        for (int outage = 0; outage < 18; outage++)
        {
            (int line, int first, int length) = (random.Next(Lines.Length), random.Next(Hours - 8), random.Next(1, 9));
            for (int hour = first; hour < first + length; hour++)
                readings[hour][line] = double.NaN;
        }

        int down = random.Next(Hours - 2);
        Array.Fill(readings[down], double.NaN);
        Array.Fill(readings[down + 1], double.NaN);
    }

    private static Frame<int, string> ToFrame(double[][] rows, Func<int, bool> isKept)
    {
        int[] hours = [.. Enumerable.Range(0, Hours)], lines = [.. Enumerable.Range(0, Lines.Length).Where(isKept)];
        var times =
            new Series<int, DateTime>(hours, Array.ConvertAll(hours, hour => new DateTime(2025, 4, 1).AddHours(hour)));
        return new Frame<int, string>(
            ["time", .. lines.Select(line => Lines[line].Tag)],
            [times, .. lines.Select(line => new Series<int, double>(hours, Array.ConvertAll(rows, row => row[line])))]);
    }

    private static IReadOnlyList<Meter> MetersWith(Func<int, double> sigma) =>
        [.. Lines.Select((line, i) => new Meter(line.Tag, double.NaN, sigma(i)))
            .Where(meter => !double.IsNaN(meter.Sigma))];
}
