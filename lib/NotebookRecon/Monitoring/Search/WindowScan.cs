using System.Runtime.CompilerServices;

namespace NotebookRecon.Diagnosis;

/// <summary>
/// Finds the periods over which an error in one variable explains most of its scores. Where periods are not
/// independent its statistics are approximate, so it only proposes.
/// </summary>
internal sealed class WindowScan
{
    /// <summary>A segment's ends are tried up to this many of its lengths away.</summary>
    public const int Reach = 8;

    // A shorter ramp is little more than a spike in its last period.
    private const int ShortestRamp = 10;

    /// <summary>The 95 % point of twice the log-likelihood ratio for the place of a step.</summary>
    public const double OnsetLimit = 7.35;

    private static readonly Shape[] FaultShapes = [Shape.Step, Shape.Ramp, Shape.Proportional];

    private readonly int variable, start;
    private readonly bool hasOffset;
    private readonly double doubt, leastPenalty;
    private readonly Shapes shapes;
    private readonly double[]? persistence;
    private readonly SegmentPenalties penalties;
    private readonly Sums[] sums;

    /// <param name="history">The evidence.</param>
    /// <param name="penalties">What each kind of segment costs.</param>
    /// <param name="variable">The variable.</param>
    /// <param name="scores">Its scores, less the other errors.</param>
    /// <param name="periods">Where to look.</param>
    public WindowScan(HistoryEvidence history, SegmentPenalties penalties, int variable, double[] scores, Range periods)
    {
        this.variable = variable;
        this.penalties = penalties;
        (shapes, Count) = (history.Shapes, history.Count);
        doubt = history.Doubt;
        leastPenalty = penalties.Least;
        persistence = history.Persistence(variable);
        (start, int length) = periods.GetOffsetAndLength(history.Count);
        sums = new Sums[length + 1];
        double[] levels = history.Shapes.Levels[variable];
        for (int k = start; k < start + length; k++)
        {
            (double d, double w, double t, double x) =
                (scores[k], history.Information[variable][k], history.Log.Times[k], levels[k]);
            Sums s = sums[k - start];
            sums[k - start + 1] = new(
                s.D + d, s.W + w, s.TD + t * d, s.TW + t * w, s.TTW + t * t * w, s.XD + x * d, s.XW + x * w,
                s.XXW + x * x * w);
        }

        // Scores that add up to nothing have had an offset taken out.
        hasOffset = Math.Abs(sums[^1].D) < 1e-7 * Math.Sqrt(sums[^1].W) && !history.Log.IsStock[variable];
    }

    private int Count { get; }

    /// <summary>The best segment if it nearly pays its penalty, then the best on each side of it, and so on.</summary>
    public IEnumerable<(Segment Segment, double Merit)> Proposals(int most)
    {
        Queue<(int From, int To)> open = new([(0, Count)]);
        while (most > 0 && open.TryDequeue(out (int From, int To) range))
        {
            if (range.To <= range.From)
                continue;
            Segment[] variants = Variants(Coarse(range.From, range.To), range.From, range.To);
            Segment best = variants.MaxBy(Merit);
            if (!(Glr(best) > (persistence is null ? 1 : 0.5) * penalties.Of(best)))
                continue;
            most--;
            yield return (best, Merit(best));
            if (persistence is not null)
                yield return (variants[0], Merit(variants[0]));
            open.Enqueue((range.From, best.First));
            open.Enqueue((best.End, range.To));
        }
    }

    /// <summary>For each shape, the best segment that moving this one's ends leads to.</summary>
    public Segment[] Variants(Segment segment) => Variants(segment, start, start + sums.Length - 1);

    /// <summary>The earliest and the latest first period that fit nearly as well as this segment's.</summary>
    public (int Earliest, int Latest) Onset(Segment segment)
    {
        double least = Glr(segment) - OnsetLimit * doubt;
        int[] plausible = [.. Enumerable.Range(0, segment.End).Where(k => k == segment.First
            || (Glr(segment with { First = k }) >= least
                && double.IsFinite(penalties.Of(segment with { First = k }))))];
        return (plausible[0], plausible[^1]);
    }

    /// <summary>The median of its first period, over the windows near a segment, each weighted by its odds.</summary>
    public int MedianFirst(Segment segment)
    {
        int from = Math.Max(1, segment.First - segment.Length), step = Math.Max(1, segment.Length / 32);
        int[] ends = [.. Enumerable.Range(-16, 49).Select(i => Math.Min(Count, segment.End + i * step)).Distinct()];
        double merit = Merit(segment), sum = 0;
        double[] cumulative = [.. Enumerable.Range(from, segment.End - from).Select(first => sum += ends
            .Where(end => end > first)
            .Sum(end => Math.Exp((Merit(segment with { First = first, End = end }) - merit) / doubt / 2)))];
        return double.IsNormal(sum) ? from + Array.FindIndex(cumulative, part => part >= sum / 2) : segment.First;
    }

    private Segment[] Variants(Segment segment, int from, int to)
    {
        Segment[] best = Array.ConvertAll(FaultShapes, shape => Polish(As(shape, segment), from, to));
        return persistence is null ? best : [.. best, As(Shape.Proportional, best[0])];
    }

    private Segment As(Shape shape, Segment window) => new(variable, window.First, window.End, shape);

    // Lengths grow by a quarter and starts move by a quarter of the length, so the scan takes O(periods).
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Segment Coarse(int from, int to)
    {
        var best = new Segment(variable, from, to, Shape.Step);
        double most = Merit(best);
        for (int length = 1; length < to - from; length += Math.Max(1, length / 4))
        {
            for (int end = to; end - length >= from; end -= Math.Max(1, length / 4))
                Try(new Segment(variable, end - length, end, Shape.Step), ref best, ref most);
        }

        return best;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Segment Polish(Segment segment, int from, int to)
    {
        double most = Merit(segment);
        for (Segment before = default; segment != before;)
        {
            before = segment;
            int reach = Reach * segment.Length;
            for (int first = Math.Max(from, segment.First - reach); first < segment.End; first++)
                Try(segment with { First = first }, ref segment, ref most);
            for (int end = segment.First + 1; end <= Math.Min(to, before.End + reach); end++)
                Try(segment with { End = end }, ref segment, ref most);
        }

        return segment;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Try(Segment other, ref Segment best, ref double most)
    {
        if (Glr(other) is var glr && glr - leastPenalty > most && glr - penalties.Of(other) > most)
            (best, most) = (other, glr - penalties.Of(other));
    }

    private double Merit(Segment segment) => Glr(segment) - penalties.Of(segment);

    // (Σ gₖ·dₖ)² / Σ gₖ²·Wₖₖ from running sums, with the information corrected for memory and for an offset.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Glr(in Segment segment)
    {
        ref readonly Sums a = ref sums[segment.First - start], b = ref sums[segment.End - start];
        (double score, double information, double whole) = (b.D - a.D, b.W - a.W, b.W);
        double withConstant = information;
        if (segment.Shape == Shape.Ramp)
        {
            if (segment.Length < ShortestRamp || information == 0)
                return 0;
            double origin = shapes.Origin(segment.First);
            score = b.TD - a.TD - origin * score;
            withConstant = b.TW - a.TW - origin * information;
            (information, whole) = (b.TTW - a.TTW - origin * (2 * (b.TW - a.TW) - origin * information), b.TTW);
        }
        else if (segment.Shape == Shape.Proportional)
        {
            (score, information, whole, withConstant) = (b.XD - a.XD, b.XXW - a.XXW, b.XXW, b.XW - a.XW);
        }

        if (!(information > 1e-13 * whole))
            return 0;

        // A window at one end of the history has one edge, like half of a window twice as long.
        int edges = (segment.First > 0 ? 1 : 0) + (segment.End < Count ? 1 : 0);
        double full =
            information * (persistence?[edges == 2 ? segment.Length : edges == 1 ? 2 * segment.Length : ^1] ?? 1);
        double left = hasOffset ? full - (persistence?[^1] ?? 1) * withConstant * withConstant / sums[^1].W : full;
        return left > 1e-6 * full ? score * score / left : 0;
    }

    // Running sums of products of the score d, the information w, the time t and the level x.
    private readonly record struct Sums(
        double D, double W, double TD, double TW, double TTW, double XD, double XW, double XXW);
}
