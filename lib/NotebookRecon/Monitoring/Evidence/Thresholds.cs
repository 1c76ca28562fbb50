using NotebookRecon.Reconciliation;

namespace NotebookRecon.Diagnosis;

/// <summary>
/// The χ² that a fault must explain, so that a sound history shows one with a chance of about its significance.
/// </summary>
internal sealed class Thresholds
{
    /// <summary>In χ²: what makes one explanation e² ≈ 7 times as likely as another.</summary>
    public const double Preferred = 4;

    /// <summary>An end that is the history's own needs no explaining.</summary>
    public const double OpenEnd = Preferred;

    /// <summary>In a signature's test no period counts for over 4σ, so that one spike cannot make its case.</summary>
    public const double MostPerPeriod = 16;

    // The windows of n periods raise false alarms as often as this many independent tests, for each n + Grain periods
    // of the history. So every doubling of the length has the same share of them, once it is well beyond the grain.
    private const double TestsPerWindow = 600, Grain = 19;

    private readonly double[] byLength;
    private readonly double significance, tests;

    public Thresholds(BalanceChecks checks)
    {
        Logbook log = checks.Log;
        significance = log.Setup.Options.Significance;
        double balances = checks.Series.Length, periods = log.Scope.IsRunning.AsSpan().Count(true);

        // A fault shows in one balance or in two, so few balances tell few faults apart, however many meters they have.
        double directions = Math.Clamp(balances * (balances + 1) / 2, 1, log.Meters.Length + balances + 1);
        double trusted = log.Scope.Reference is var (first, end) ? end - first : 0;
        tests = TestsPerWindow * Math.Max(periods - trusted, periods / 4) * directions;
        byLength = new double[log.Count + 1];
        ChanceOfARun = significance / (10 * periods * Math.Max(log.Meters.Length, 1));
    }

    /// <summary>For a fault in a single period, which is the highest.</summary>
    public double Single => For(1);

    /// <summary>For an error that lasts throughout, which is the lowest.</summary>
    public double Standing => For(byLength.Length - 1) - 2 * OpenEnd;

    /// <summary>
    /// A tenth of the significance, shared among all the readings at which a run of repeats might begin.
    /// </summary>
    public double ChanceOfARun { get; }

    /// <summary>For a fault of so many periods. Long windows are fewer than short ones, and need less.</summary>
    public double For(int length) => byLength[length] > 0 ? byLength[length] : byLength[length] =
        Math.Pow(Checks.Threshold(significance, TestsOf(length)), 2);

    private int TestsOf(int length) => (int)Math.Min(tests / (Math.Max(length, 1) + Grain), int.MaxValue);
}
