using MathNet.Numerics.Statistics;

namespace NotebookRecon.Diagnosis;

/// <summary>
/// What the balances say of some marked readings. Each residual is measured against the unmarked ones around it, so
/// that neither an offset, nor another fault, nor the mark's own effect on the noise comes into it.
/// </summary>
internal sealed class MarkTest
{
    // Freeing the meter must remove this share of its balances' misfit, or the fault is in only one of them.
    private const double LeastExplained = 0.75;

    private readonly BalanceChecks checks;
    private readonly double[] readings;
    private readonly int meter;

    // For each marked reading that is checked: the reading less what the others make it, and that error's precision.
    private readonly List<(int Period, double Error, double Weight)> errors = [];

    /// <param name="checks">The balances, less what other marks explain.</param>
    /// <param name="mark">The readings.</param>
    /// <param name="marked">The checks on any readings of this meter that have such a mark.</param>
    /// <param name="threshold">The χ² that a fault must explain.</param>
    public MarkTest(BalanceChecks checks, Stretch mark, HashSet<int> marked, double threshold)
    {
        this.checks = checks;
        meter = mark.Variable;
        readings = checks.Log.Readings[meter];
        var around = ChecksOn(checks, [mark]).GroupBy(checks.SeriesOf).Where(own => own.Key >= 0)
            .ToDictionary(own => own.Key, own => Around([.. own], marked));
        double misfit = 0, left = 0, further = 0, offsets = 0;
        foreach (int k in mark.Periods)
        {
            double score = 0, weight = 0, squares = 0;
            int count = 0;
            foreach ((int check, double slope) in checks.Seeing(meter, k))
            {
                if (!around.TryGetValue(checks.SeriesOf(check), out (double Centre, double Spread) normal))
                    continue;
                double sigma = checks.Sigma(check), raw = checks.Residual(check) / sigma;
                double z = (raw - normal.Centre) / normal.Spread, effect = slope / sigma / normal.Spread;
                score += effect * z;
                weight += effect * effect;
                squares += z * z;
                further += Math.Abs(raw) - Math.Abs(normal.Centre);
                offsets += Math.Abs(normal.Centre);
                count++;
            }

            if (!(weight > 0))
                continue;
            errors.Add((k, score / weight, weight));
            misfit += squares - count;
            left += squares - score * score / weight - (count - 1);
        }

        ClosesTheBalances = Logbook.Negligible * offsets > Math.Max(errors.Count, offsets + further);

        // A sound reading's squared error is 1 on average, so these must reach twice that, and the threshold.
        IsWrong = errors.Sum(each =>
            Math.Min(each.Error * each.Error * each.Weight, Thresholds.MostPerPeriod) - 2) > threshold
            && further > 0 && (left < (1 - LeastExplained) * misfit || checks.Log.IsStock[meter]);
    }

    /// <summary>Whether the balances object to these readings, and to this meter in particular.</summary>
    public bool IsWrong { get; }

    /// <summary>Whether they alone close balances that are wide open, so that the others are the odd ones.</summary>
    public bool ClosesTheBalances { get; }

    /// <summary>How far χ² would fall if the meter read its usual value instead.</summary>
    public double UsualFitsBetterBy => errors.Sum(each =>
    {
        double excess = readings[each.Period] - checks.Log.Usual[meter];
        return each.Weight * excess * (2 * each.Error - excess);
    });

    /// <summary>Whether the true values lie beyond the marked reading, as seen from the meter's others.</summary>
    public bool TruthLiesOutwards
    {
        get
        {
            double outwards = Math.Sign(readings[errors[0].Period] - Sample.Of(readings).Average());
            return Mostly(each => -outwards * each.Error * Math.Sqrt(each.Weight) > -2);
        }
    }

    /// <summary>Whether the true values are smaller than any reading of the meter's but zero, if it has one.</summary>
    public bool TruthIsBelowOtherReadings
    {
        get
        {
            double least = readings.Select(Math.Abs).Where(size => size > 0).DefaultIfEmpty().Min();
            return errors.Select(each => Math.Abs(each.Error)).Median() < least
                && Mostly(each => (Math.Abs(each.Error) - least) * Math.Sqrt(each.Weight) < 2);
        }
    }

    /// <summary>The error as a share of the true value, if that is steady to a tenth; otherwise null.</summary>
    public double? Share
    {
        get
        {
            double[] shares = [.. errors.Select(each => each.Error / (readings[each.Period] - each.Error))];
            return shares.StandardDeviation() < 0.1 * Math.Abs(shares.Mean()) ? shares.Mean() : null;
        }
    }

    public static HashSet<int> ChecksOn(BalanceChecks checks, IEnumerable<Stretch> marks) =>
    [
        .. from mark in marks
           from k in mark.Periods
           from seen in checks.Seeing(mark.Variable, k).ToArray()
           select seen.Check,
    ];

    /// <summary>Takes these errors out of the residuals.</summary>
    public void Explain() => errors.ForEach(each => checks.Follow(meter, each.Period, -each.Error));

    private bool Mostly(Func<(int Period, double Error, double Weight), bool> holds) =>
        errors.Count(holds) >= 0.9 * errors.Count;

    // The centre and the spread, in stated sigmas, of as many unmarked checks again on either side.
    private (double Centre, double Spread) Around(int[] own, HashSet<int> marked)
    {
        int reach = Math.Max(own.Length, BalanceNoise.FewestChecks);
        (int first, int last) = (own.MinBy(checks.Period), own.MaxBy(checks.Period));
        double[] z = [.. checks.Beyond(first, -1).Take(reach)
            .Concat(checks.Beyond(first, 1).TakeWhile(check => checks.Period(check) < checks.Period(last)))
            .Concat(checks.Beyond(last, 1).Take(reach))
            .Where(check => !marked.Contains(check)).Select(check => checks.Residual(check) / checks.Sigma(check))];
        if (z.Length < BalanceNoise.FewestChecks)
            return (0, 1);
        double centre = RobustScale.Median(z);
        return (centre, Math.Max(1, RobustScale.AboutZero(Array.ConvertAll(z, value => value - centre))));
    }
}
