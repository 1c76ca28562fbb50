using MathNet.Numerics.Statistics;
using NotebookRecon.Faults;

namespace NotebookRecon.Diagnosis;

/// <summary>
/// The faults that leave a mark in a meter's own readings. The mark says where to look, and the balances whether the
/// readings there are wrong. The first kind that fits takes the periods, so a new kind is one more row of the table.
/// </summary>
internal sealed class Marks(Logbook log, int minPeriods, Thresholds thresholds)
{
    // A run that the balances confirm need be only this unlikely for its meter.
    private const double Unusual = 0.01;

    // Readings this many sigmas beyond a bound are not noise.
    private const double BeyondBound = 5;

    /// <summary>Where in a meter's readings each kind may be, and what the balances must then show.</summary>
    private (Func<int, double[], IEnumerable<Stretch>> Find, Func<MarkTest, bool> Confirm)[] Table =>
    [
        (OutOfBounds, _ => true),
        (FarTooLarge, test => test.UsualFitsBetterBy > -Thresholds.Preferred),
        (AtAnExtreme, test => test.IsWrong && test.TruthLiesOutwards),
        (ExactZeros, test => test.IsWrong && test.TruthIsBelowOtherReadings),
        (NextToNothing, test => test.IsWrong && test.UsualFitsBetterBy > 0),
        (FarTooSmall, test => test.UsualFitsBetterBy > Thresholds.Preferred),
        (AbruptRepeats, _ => true),
        ((j, readings) => Repeats(j, readings, Unusual), test => test.IsWrong),
        (StraightLines, test => test.IsWrong),
    ];

    /// <summary>Finds the marked faults, and sets their readings aside.</summary>
    /// <param name="checks">The balances, which are replaced whenever readings have been set aside.</param>
    /// <param name="check">Works them out afresh.</param>
    public List<Stretch> SetAside(ref BalanceChecks checks, Func<BalanceChecks> check)
    {
        List<Stretch> found = [];
        foreach ((var find, var confirm) in Table)
        {
            log.Setup.Options.Cancellation.ThrowIfCancellationRequested();
            Stretch[] marks = [.. Workers.Map(log.Meters.Length, i =>
                find(log.Meters[i], log.AtWork(log.Meters[i])).ToArray()).SelectMany(own => own)];
            BalanceChecks current = checks;
            var marked = marks.GroupBy(mark => mark.Variable)
                .ToDictionary(own => own.Key, own => MarkTest.ChecksOn(current, own));
            MarkTest Test(Stretch mark) => new(current, mark, marked[mark.Variable], thresholds.Single);

            // Of two meters with the same mark in one balance, the likelier goes first, and may clear the other.
            int known = found.Count;
            foreach (Stretch mark in marks.OrderByDescending(mark => Test(mark).UsualFitsBetterBy))
            {
                if (Test(mark) is var test && (test.ClosesTheBalances || !confirm(test)))
                    continue;
                test.Explain();
                log.SetAside(mark.Variable, mark.Periods);
                found.Add(mark.IsImpossible && test.Share is { } share && mark.End - mark.First >= minPeriods
                    ? mark with { Kind = FaultKind.Scale, Share = share, IsImpossible = false }
                    : mark);
            }

            checks = found.Count > known ? check() : checks;
        }

        return found;
    }

    // The runs of readings whose size is above one number and no greater than another. A gap does not end one.
    private static IEnumerable<Stretch> Runs(
        int meter, double[] readings, FaultKind kind, int shortest, double above, double upTo) =>
        Largest(readings, upTo) > above
            ? Runs(meter, readings, kind, shortest, reading => Math.Abs(reading) > above && Math.Abs(reading) <= upTo)
            : [];

    private static IEnumerable<Stretch> Runs(
        int meter, double[] readings, FaultKind kind, int shortest, Func<double, bool> isMarked) =>
        ReadingRuns.Of(readings, reading => isMarked(reading) ? 1 : 0)
            .Where(run => run.Count >= shortest && isMarked(readings[run.First]))
            .Select(run => new Stretch(meter, run.First, run.End, kind));

    // The largest size up to a limit; −1 if there is none.
    private static double Largest(double[] readings, double limit)
    {
        double largest = -1;
        foreach (double reading in readings)
        {
            if (Math.Abs(reading) > largest && Math.Abs(reading) <= limit)
                largest = Math.Abs(reading);
        }

        return largest;
    }

    private static int[] Where(double[] readings, double value) =>
        readings.Contains(value) ? [.. Enumerable.Range(0, readings.Length).Where(k => readings[k] == value)] : [];

    private IEnumerable<Stretch> OutOfBounds(int j, double[] readings)
    {
        (double lower, double upper) = (log.Setup.Lower[j], log.Setup.Upper[j]);
        if (double.IsInfinity(lower) && double.IsInfinity(upper))
            return [];
        return Runs(j, readings, FaultKind.Irregular, 1, reading => (reading < lower || reading > upper)
                && !log.IsNegligible(j, reading)
                && Math.Max(lower - reading, reading - upper) > BeyondBound * log.Setup.Meters[j]?.SigmaAt(reading))
            .Where(run => !readings[run.First..run.End].Any(reading => reading / log.Usual[j] is < 0 and > -2))
            .Select(run => run with { IsImpossible = true });
    }

    // A flood rises and falls through the values between, while a fault leaves a gap among the sizes.
    private IEnumerable<Stretch> FarTooLarge(int j, double[] readings)
    {
        double reach = Math.Max(Math.Abs(log.Usual[j]), log.Setup.Meters[j]?.SigmaAt(0) ?? 0);
        while (Largest(readings, reach / Logbook.Negligible) is var further && further > reach)
            reach = further;
        return Runs(j, readings, FaultKind.Irregular, 1, reach, reach > 0 ? double.PositiveInfinity : 0)
            .Select(run => run with { IsImpossible = true });
    }

    // A true zero is what a shut line reads, and needs the balances' full word.
    private IEnumerable<Stretch> FarTooSmall(int j, double[] readings)
    {
        double reach = Math.Abs(log.Usual[j]);
        if (!(Largest(readings, reach * Logbook.Negligible) > 0))
            return [];
        for (double before = 0; reach != before;)
        {
            before = reach;
            foreach (double size in readings.Select(Math.Abs))
                reach = size < reach && size > before * Logbook.Negligible ? size : reach;
        }

        return Runs(j, readings, FaultKind.Dead, 1, 0, reach * Logbook.Negligible);
    }

    // Readings pile up at the end of a range, whereas rounding leaves the fewest there.
    private IEnumerable<Stretch> AtAnExtreme(int j, double[] readings)
    {
        if (!readings.Where(double.IsFinite).Distinct().Skip(BalanceNoise.FewestChecks - 1).Any())
            yield break;
        foreach (int sign in new[] { -1, 1 })
        {
            (double last, double next) = (double.NegativeInfinity, double.NegativeInfinity);
            foreach (double reading in readings)
            {
                if (sign * reading > next && sign * reading != last)
                    (last, next) = (Math.Max(last, sign * reading), Math.Min(last, sign * reading));
            }

            if (readings.AsSpan().Count(sign * last) is var count && count >= minPeriods
                && count > 2 * readings.AsSpan().Count(sign * next) && !log.IsNegligible(j, last))
            {
                yield return Stretch.Of(j, FaultKind.Saturated, Where(readings, sign * last));
            }
        }
    }

    private IEnumerable<Stretch> ExactZeros(int j, double[] readings) =>
        Where(readings, 0) is var zeros && zeros.Length >= minPeriods && log.Usual[j] != 0
            ? [Stretch.Of(j, FaultKind.CutOff, zeros)]
            : [];

    private IEnumerable<Stretch> NextToNothing(int j, double[] readings) =>
        log.IsNegligible(j, log.Usual[j]) ? [] : Runs(j, readings, FaultKind.Dead, minPeriods, -1, log.Nothing[j]);

    private IEnumerable<Stretch> Repeats(int j, double[] readings, double chance) =>
        ReadingRuns.Frozen(readings, minPeriods, chance).Where(run => !log.IsNegligible(j, readings[run.First]))
            .Select(run => new Stretch(j, run.First, run.End, FaultKind.Frozen));

    private IEnumerable<Stretch> AbruptRepeats(int j, double[] readings) =>
        Repeats(j, readings, thresholds.ChanceOfARun).Where(run => IsAbrupt(run, readings));

    // A rounded reading repeats while its flow is calm. It is abrupt if the steps around it span many of its digits.
    private static bool IsAbrupt(Stretch run, double[] readings)
    {
        const int Around = BalanceNoise.FewestChecks;
        double[] before = readings[Math.Max(0, run.First - Sample.Size / 2)..run.First];
        double[] after = readings[run.End..Math.Min(readings.Length, run.End + Sample.Size / 2)];
        double[] near = [.. before.Where(double.IsFinite).TakeLast(Around), readings[run.First],
            .. after.Where(double.IsFinite).Take(Around)];
        double calm = near.Skip(1).Zip(near, (next, reading) => Math.Abs(next - reading)).LowerQuartile();
        double digit = before.Concat(after).Select(reading => Math.Abs(reading - readings[run.First]))
            .Where(step => step > 0).DefaultIfEmpty().Min();
        return !(Math.Pow(digit / (digit + calm), run.End - run.First - 1) > Unusual / readings.Length);
    }

    // On a line, each reading is within rounding of the chord between its neighbours. The line's ends are true
    // readings.
    private IEnumerable<Stretch> StraightLines(int j, double[] readings)
    {
        double[] values = Sample.Of(readings), times = log.Times;
        Array.Sort(values);
        double step = values.Skip(1).Zip(values, (next, value) => next - value).Where(gap => gap > 0).DefaultIfEmpty()
            .Min();
        List<Stretch> lines = [];
        double straight = 0;
        for (int k = 1, first = 1; k < readings.Length; k++)
        {
            if (k < readings.Length - 1 && IsOnChord(k))
            {
                straight++;
                continue;
            }

            if (k - first >= minPeriods && readings[first - 1] != readings[k])
                lines.Add(new Stretch(j, first, k, FaultKind.Interpolated));
            first = k + 1;
        }

        return lines.Where(line => line.End - line.First is var length
            && Math.Pow((straight - length + 1) / (readings.Length - length + 2), length) < Unusual / readings.Length);

        bool IsOnChord(int k)
        {
            double share = (times[k] - times[k - 1]) / (times[k + 1] - times[k - 1]);
            double bend = readings[k] - double.Lerp(readings[k - 1], readings[k + 1], share);
            return Math.Abs(bend) <= step + 1e-7 * Math.Abs(readings[k]);
        }
    }
}
