namespace NotebookRecon.Diagnosis;

/// <summary>A pattern that a balance's residual may follow throughout.</summary>
/// <param name="Values">The pattern, by period.</param>
/// <param name="Prior">The deviation of its coefficient before any reading is seen.</param>
internal sealed record Habit(double[] Values, double Prior = double.PositiveInfinity)
{
    public bool FollowsAFlow => double.IsFinite(Prior);
}

/// <summary>What may be normal for a balance, besides an offset and a share of its throughput.</summary>
internal sealed class Habits(Logbook log)
{
    private const double Day = 86_400, Year = 365.25 * Day;

    // A season is learnt only if it comes round about twice, and is read several times in each round.
    private const double FewestRounds = 1.9, FewestSteps = 6;
    private const int Harmonics = 2;

    // A flow is miscounted by about a tenth, and arrives within about half a period. These priors matter, since the
    // estimated flows hold a little of the residual, which a free coefficient would magnify.
    public const double ShareOfAFlow = 0.1, TravelTime = 0.5;

    private readonly double[][] seasons = Seasons(log);

    /// <summary>
    /// The harmonics of the day and of the year, and the same times the throughput; and a share of each flow and of its
    /// change, which is what is still on its way.
    /// </summary>
    public Habit[] Of(double[] throughput, double[][] flows) =>
    [
        .. seasons.Select(season => new Habit(season)),
        .. seasons.Select(season => new Habit([.. season.Zip(throughput, (a, b) => a * b)])),
        .. flows.Select(flow => new Habit(flow, ShareOfAFlow)),
        .. flows.Select(flow => new Habit([0, .. flow.Zip(flow.Skip(1), (before, now) => now - before)], TravelTime)),
    ];

    private static double[][] Seasons(Logbook log)
    {
        if (log.Inputs.History.Time is not { IsInSeconds: true, Values: var stamps })
            return [];
        double[] seconds =
            [.. log.Starts.Zip(log.Starts.Skip(1), (first, end) => (stamps[first] + stamps[end - 1]) / 2)];
        (int first, int end) = log.Scope.Reference ?? (0, log.Count);
        double span = stamps[log.Starts[end] - 1] - stamps[log.Starts[first]];
        double step = span / (log.Starts[end] - log.Starts[first]) * Enumerable.Range(0, log.Count).Max(log.LengthOf);
        return
        [
            .. from cycle in new[] { Day, Year }
               where span >= FewestRounds * cycle && FewestSteps * step <= cycle
               from harmonic in Enumerable.Range(1, Harmonics)
               from phase in new[] { 0, 0.5 }
               select Array.ConvertAll(seconds, second => double.SinPi(2 * harmonic * second / cycle + phase)),
        ];
    }
}
