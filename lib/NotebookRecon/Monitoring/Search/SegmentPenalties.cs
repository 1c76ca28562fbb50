namespace NotebookRecon.Diagnosis;

/// <summary>How far a segment must lower χ² to be believed, and which of two that fit alike is preferred.</summary>
internal sealed class SegmentPenalties(HistoryEvidence history, Thresholds thresholds, int minPeriods)
{
    // In χ²: a leak is rarer than a faulty meter, and a constant error is the simplest.
    private const double LeakSurcharge = 2, RampSurcharge = 4, ProportionSurcharge = 8;

    // In deviations of its prior. A habit beyond this is spelling out a gross error through the estimated flows.
    private const double LargestHabit = 5;

    // Decides between two that are otherwise equal.
    private const double Tie = 0.5;

    /// <summary>No meter's or leak's segment costs less.</summary>
    public double Least => history.Doubt * thresholds.Standing;

    private Logbook Log => history.Log;

    public bool IsBrief(Segment segment) =>
        history.CheckedPeriods(segment.Variable, segment.First, segment.End) < minPeriods;

    /// <summary>The penalty for a segment's place and shape; infinite for one that is ruled out.</summary>
    public double Of(in Segment segment)
    {
        (int length, int count) = (Log.Starts[segment.End] - Log.Starts[segment.First], Log.Source.Count);
        bool wanders = history.Noise.IsInAWander[segment.Variable];
        double shape = segment.Shape switch
        {
            Shape.Ramp => RampSurcharge,

            // Under wander, which would hide the difference, a meter that is stated in per cent errs in per cent.
            Shape.Proportional when segment.Variable < Log.Width
                && !(wanders && Log.Setup.Meters[segment.Variable] is { RelativeSigma: > 0 }) => ProportionSurcharge,
            _ => 0,
        };
        double place = (segment.First == 0, segment.End == history.Count) switch
        {
            _ when length < minPeriods => thresholds.For(length),
            _ when IsRuledOut(segment) => double.PositiveInfinity,

            // A balance that wanders is not modelled exactly, and likely has its habits too.
            (true, true) when segment.Variable >= Log.Width && wanders => Thresholds.Preferred,

            // A drift from the first period still has a start.
            (true, true) => thresholds.Standing + (segment.Shape == Shape.Ramp ? Thresholds.OpenEnd : 0),

            // Each of a level's jumps shows in one period, and the second could have been anywhere. A drift that ends
            // in a jump must not pass on that jump's evidence.
            (_, var isOngoing) when Log.IsStock[segment.Variable] => thresholds.Single + (isOngoing
                ? -Thresholds.OpenEnd
                : segment.Shape == Shape.Ramp ? thresholds.For(length) : 2 * Math.Log(length)),
            (false, false) => thresholds.For(Math.Min(length, count - length)),

            // Beside an offset, either side of a change could be the faulty one. It is the later, unless that is much
            // longer. Slow wander most often imitates such a change, which then gets no discount for its open end.
            (var isEarly, _) => thresholds.For(Math.Min(length, count - length)) - (wanders ? 0 : Thresholds.OpenEnd)
                + Tie * ((isEarly ? 1 : 0) + 2.0 * length / count - 1),
        };
        return history.Doubt * (place + shape);
    }

    /// <summary>With what is known of the variable itself, if the segment took this size.</summary>
    public double Of(Segment segment, double size) => Of(segment) + history.Doubt * (
        Log.IsMeter(segment.Variable) ? PriorPenalty(segment, size) : segment.Variable < Log.Width ? LeakSurcharge : 0);

    /// <summary>
    /// Whether a meter can have so large an error. The true value would otherwise be far beyond both what the meter
    /// reads then and what it usually reads, as when a trickle is blamed for the loss of a main.
    /// </summary>
    public bool IsPossible(Segment segment, double size)
    {
        int j = segment.Variable;
        if (segment.Shape == Shape.Habit)
            return Math.Abs(size) < LargestHabit * history.Shapes.Prior(segment);
        if (!Log.IsMeter(j) || Log.Usual[j] == 0 || segment.Length == history.Count)
            return true;
        double excess = 0, usual = Math.Abs(Log.Usual[j]) + Math.Sqrt(Log.JumpsOf(j).StepVariance);
        for (int k = segment.First; k < segment.End; k++)
        {
            if (double.IsFinite(Log.Readings[j][k]))
                excess += Math.Abs(size * history.Shapes.At(segment, k)) - Math.Abs(Log.Readings[j][k]) - usual;
        }

        return excess <= 0;
    }

    // A level is dated by its jump, since only its changes are seen. An error that lasts throughout is the balance's
    // own unless it can be laid on a meter, and no other lasts within the reference.
    private bool IsRuledOut(in Segment segment)
    {
        int j = segment.Variable;
        if (Log.IsStock[j] && segment.Shape != Shape.Ramp)
            return segment.Shape != Shape.Step || segment.First == 0;
        if (segment.Length == history.Count && segment.Shape != Shape.Ramp)
        {
            return j < Log.Width && !(Log.Scope.Reference is null && Log.IsMeter(j)
                && (Log.Usual[j] == 0 || Log.BalancesWith(j).Length > 1));
        }

        return Log.Scope.Reference is var (first, end) && segment.First < end && first < segment.End;
    }

    // A meter that never reads a flow is the likelier of two.
    private double PriorPenalty(Segment segment, double size)
    {
        (int j, int first, int end, _, _) = segment;
        double atFirst = size * history.Shapes.At(segment, first), atLast = size * history.Shapes.At(segment, end - 1);
        bool isPositive = Log.Readings[j].AsSpan(first..end).ContainsAnyInRange(double.Epsilon, double.MaxValue);

        // A balance that wanders is not quite right, so its fine detail tells meters apart less than their jumps do.
        (first, end) = (Log.Starts[first], Log.Starts[end]);
        double doubt = history.Noise.IsInAWander[j]
            ? Math.Clamp(Log.JumpsOf(j).Against(first, atFirst, end, atLast), -Least, thresholds.Single)
            : Log.JumpsOf(j).Doubt(first, atFirst, end, atLast);
        return doubt + (isPositive ? Tie : 0);
    }
}
