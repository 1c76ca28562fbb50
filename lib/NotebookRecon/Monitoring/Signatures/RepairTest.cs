namespace NotebookRecon.Diagnosis;

/// <summary>
/// What the balances say of a repair. It is made over the window in which it lowers χ² most, if it closes the balances
/// there as well as a fitted error would, and the readings then join up.
/// </summary>
internal sealed class RepairTest
{
    // Lateness moves a balance slowly, as wander does by chance. So it must beat a line by this many faults' worth of
    // χ², and by more where the residuals that it leaves follow one another.
    private const double WanderMargin = 4;

    // A repair must remove this share of the excess misfit, and leave no more than that share beyond a fitted error.
    private const double LeastExplained = 0.9, MostLeft = 0.02;

    // A repair is tried on all of a longer history only if it helps around the so many periods that are worst.
    private const int Trial = 512;

    private readonly Logbook log;
    private readonly BalanceChecks checks;
    private readonly Thresholds thresholds;
    private readonly int minPeriods;

    // By series, in stated sigmas: its median and its scatter. And where it is most open, if it ever is for long.
    private readonly (double Median, double Scatter, Range? Loudest)[] series;

    public RepairTest(BalanceChecks checks, int minPeriods, Thresholds thresholds)
    {
        (this.checks, log, this.minPeriods, this.thresholds) = (checks, checks.Log, minPeriods, thresholds);
        series = Workers.Map(checks.Series.Length, Survey);
    }

    /// <summary>The periods around which a meter's balances are most open; none if they are closed.</summary>
    public Range[] TrialsOf(int meter) =>
        [.. checks.SeriesWith(meter).Select(s => series[s].Loudest).OfType<Range>().Distinct()];

    /// <summary>Whether a repair is worth trying on the whole history.</summary>
    public bool IsPromising(Repair repair) =>
        log.Count <= 2 * Trial || Array.Exists(TrialsOf(repair.Meters[0]), trial => Try(repair, trial).Gain > 0);

    /// <summary>The multiple of a repair that fits best in its window; NaN if it has none.</summary>
    public double BestMultiple(Repair repair) => Window(repair, ..) is var (first, end)
        ? Sum(repair, first, end).Multiple
        : double.NaN;

    /// <summary>How far a repair of one period would lower χ².</summary>
    public double GainIn(Repair repair, int period) => Sum(repair, period, period + 1).Gain;

    /// <summary>A repair's window, and by how much it lowers χ² there; 0 if it is not believed.</summary>
    public (int First, int End, double Gain) Try(Repair repair, Range periods)
    {
        if (Window(repair, periods) is not var (first, end))
            return default;
        (double misfit, double gain, double support, _, double ofMultiple, double ofLine) = Sum(repair, first, end);
        double limit = thresholds.Single;
        if (!(support > limit && gain > LeastExplained * misfit - limit
            && gain > Math.Max(ofMultiple, ofLine) - MostLeft * misfit - limit))
        {
            return default;
        }

        // The ends of a trial are not the repair's own.
        if (periods.GetOffsetAndLength(log.Count).Length < log.Count)
            return (first, end, gain);

        if (repair.Lag > 0 && gain - ofLine < WanderMargin * Persistence(repair, first, end) * limit)
            return default;

        // A fitted factor must explain what a line leaves, and with no ends only two balances can single out its meter.
        if (repair.Kind == FaultKind.Scale && (gain < ofLine + limit
            || misfit - gain > (1 - LeastExplained) * Math.Max(0, misfit - ofLine) + limit
            || (end - first == log.Count && checks.SeriesWith(repair.Meters[0]).Count() < 2)))
        {
            return default;
        }

        double roughness = repair.Meters.Sum(j => Roughness(repair, j, first, end));
        bool isBackwards = repair.Kind == FaultKind.SignFlip
            && !log.Readings[repair.Meters[0]][first..end].Any(reading => reading > 0);
        return roughness < limit && (roughness < -limit || gain > ofLine + limit || isBackwards)
            ? (first, end, gain)
            : default;
    }

    // A balance is open if a window of its checks has twice the χ² that noise gives, and a fault's worth more.
    private (double Median, double Scatter, Range? Loudest) Survey(int s)
    {
        using var trace = new Trace(checks, s);
        double median = RobustScale.Median(Sample.Of(trace.Z)), scatter = BalanceNoise.Scatter(trace.Z);
        double[] loudness = new double[log.Count / Trial + 1];
        Span<double> excess = trace.Z;
        for (int i = 0; i < excess.Length; i++)
        {
            excess[i] = excess[i] * excess[i] / (scatter * scatter) - 2;
            loudness[trace.Periods[i] / Trial] += double.MinNative(excess[i], thresholds.Single);
        }

        (int first, int end, double sum) = BestWindow(excess);
        int loudest = Trial * Array.IndexOf(loudness, loudness.Max());
        return (median, scatter, sum > thresholds.Single && end - first >= minPeriods
            ? Math.Max(0, loudest - Trial / 2)..Math.Min(loudest + Trial * 3 / 2, log.Count)
            : null);
    }

    // The window in which a repair does most good; null if that is little.
    private (int First, int End)? Window(Repair repair, Range periods)
    {
        log.Setup.Options.Cancellation.ThrowIfCancellationRequested();
        (int from, int count) = periods.GetOffsetAndLength(log.Count);
        double[] gains = new double[count];
        foreach ((int period, double z, double moved, _, _) in Changes(repair, from, from + count))
            gains[Math.Min(period - from, count - 1)] -= moved * (2 * z + moved);
        (int first, int end, double most) = BestWindow(gains);

        // Any other reading mends a spike or two, so lateness must show in many periods.
        int fewest = repair.Lag > 0 ? BalanceNoise.FewestChecks + repair.Lag : minPeriods;
        if (!(most > thresholds.Single)
            || gains[first..end].Count(gain => gain > (repair.Lag > 0 ? Thresholds.Preferred : 0)) < fewest)
        {
            return null;
        }

        // The history's own ends are preferred, but a factor's noise is in the scatter, and would excuse any loss.
        double excused = repair.Kind == FaultKind.Scale ? 0 : Thresholds.OpenEnd;
        first = gains[..first].Sum() >= -excused ? from : from + first;
        end = from + (gains[end..].Sum() >= -excused ? count : end);
        return (first, end);
    }

    // Against a repair stand the best multiple of it, and the best error in the same meters that is a straight line.
    private Sums Sum(Repair repair, int first, int end)
    {
        double support = 0, misfit = 0, along = 0, size = 0, score = 0, weight = 0, timed = 0, moment = 0, spread = 0;
        foreach ((int period, double z, double moved, double unit, _) in Changes(repair, first, end))
        {
            double time = period - (first + end) / 2.0;
            misfit += z * z - 1;
            support += Math.Min(-moved * (2 * z + moved), Thresholds.MostPerPeriod) - 1;
            (along, size) = (along + moved * z, size + moved * moved);
            (score, weight, timed) = (score + unit * z, weight + unit * unit, timed + time * unit * z);
            (moment, spread) = (moment + time * unit * unit, spread + time * time * unit * unit);
        }

        double ofLine = weight > 0 ? score * score / weight : 0;
        if (spread - moment * moment / weight is > 0 and var ofSlope)
            ofLine += Math.Pow(timed - score * moment / weight, 2) / ofSlope;
        return new(misfit, -2 * along - size, support, -along / size, along * along / size, ofLine);
    }

    // (1 + ρ)/(1 − ρ), by which an autoregression's long sums vary more than if it were white.
    private double Persistence(Repair repair, int first, int end) => Changes(repair, first, end)
        .GroupBy(each => each.Series, each => each.Z + each.Moved).Select(own => own.ToArray())
        .Select(left => MathNet.Numerics.Statistics.Correlation.Pearson(left[1..], left[..^1])).Where(rho => rho > 0)
        .Select(rho => (1 + rho) / (1 - rho)).DefaultIfEmpty(1).Average();

    // For each check, in its deviations: its residual, and how a repair and a constant error in the same meters would
    // move it. Only the checks that later periods may still add to are held back.
    private IEnumerable<(int Period, double Z, double Moved, double Unit, int Series)> Changes(
        Repair repair, int first, int end)
    {
        Dictionary<int, (double Change, double Constant)> pending = [];
        for (int k = first; k < end; k++)
        {
            foreach (int j in repair.Meters)
            {
                double step = repair.Truth(j, k) - log.Readings[j][k], unit = j == repair.Meters[0] ? 1 : -1;
                foreach ((int check, double effect) in double.IsFinite(step) ? checks.Seeing(j, k) : [])
                {
                    (double change, double constant) = pending.GetValueOrDefault(check);
                    pending[check] = (change + effect * step, constant + effect * unit);
                }
            }

            foreach ((int check, (double change, double constant)) in pending)
            {
                if (checks.Period(check) > k && k < end - 1)
                    continue;
                int s = checks.SeriesOf(check);
                (double median, double scatter, _) = s >= 0 ? series[s] : (0, 1, null);
                double sigma = scatter * checks.Sigma(check);

                // Lateness adds nothing on average, so a balance's offset is left out of its test.
                double z = checks.Residual(check) / sigma - (repair.Lag > 0 ? median / scatter : 0);
                pending.Remove(check);
                yield return (checks.Period(check), z, change / sigma, constant / sigma, s);
            }
        }
    }

    // How much a repair adds to the squared jumps of the readings at the window's ends, in units of their usual jumps.
    private double Roughness(Repair repair, int j, int first, int end)
    {
        double[] readings = log.Readings[j];
        bool IsMended(int k) => double.IsFinite(readings[k] + repair.Truth(j, k));
        int earliest = Enumerable.Range(first, end - first).FirstOrDefault(IsMended, -1);
        int latest = Enumerable.Sequence(end - 1, first, -1).FirstOrDefault(IsMended, -1);
        double before = new ArraySegment<double>(readings, 0, first).LastOrDefault(double.IsFinite, double.NaN);
        double after = readings.Skip(end).FirstOrDefault(double.IsFinite, double.NaN);
        return earliest < 0 ? 0 : (Jump(earliest, before) + Jump(latest, after)) / log.JumpsOf(j).StepVariance;

        // A late meter repeats or skips some readings at its ends, so its jumps there say nothing.
        double Jump(int k, double outside) => double.IsNaN(outside) || repair.Lag > 0
            ? 0
            : Math.Pow(repair.Truth(j, k) - outside, 2) - Math.Pow(readings[k] - outside, 2);
    }

    // The run with the largest sum, by Kadane's algorithm.
    private static (int First, int End, double Sum) BestWindow(ReadOnlySpan<double> values)
    {
        (int First, int End, double Sum) best = default;
        double sum = 0;
        for (int k = 0, first = 0; k < values.Length; k++)
        {
            if (sum <= 0)
                (first, sum) = (k, 0);
            sum += values[k];
            if (sum > best.Sum)
                best = (first, k + 1, sum);
        }

        return best;
    }

    // In χ²: the excess misfit, and what the repair takes from it, also with each period's part capped. Then its best
    // multiple, and what that and the best line would take.
    private readonly record struct Sums(
        double Misfit, double Gain, double Support, double Multiple, double OfMultiple, double OfLine);
}
