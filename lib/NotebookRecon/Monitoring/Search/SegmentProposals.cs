namespace NotebookRecon.Diagnosis;

/// <summary>Scans the residual scores for segments that might join or replace those accepted so far.</summary>
internal sealed class SegmentProposals
{
    private const int MostPerVariable = 12, MostRivals = 30, PolishedRivals = 3, MostPartners = 3;

    private readonly HistoryEvidence history;
    private readonly SegmentPenalties penalties;
    private readonly double[][] residuals;

    public SegmentProposals(
        HistoryEvidence history, SegmentPenalties penalties, List<Fitted> members, Segment[] standing, int mostNew)
    {
        this.history = history;
        this.penalties = penalties;
        residuals = history.Residuals(members);

        // The factor serves one thread, so what the scans need of it is fetched first.
        int[] scanned = mostNew > 0 ? history.Checked : [];
        Array.ForEach(scanned, j => history.Persistence(j));
        Offer(Workers.Map(scanned.Length, i => Scan(scanned[i], ..).Proposals(MostPerVariable).ToArray())
            .SelectMany(proposals => proposals)
            .OrderByDescending(proposal => proposal.Merit).Take(mostNew).Select(proposal => proposal.Segment));

        Offer(standing.Where(segment => HasAChance(segment, members)));
        members = members.FindAll(member => member.Segment.Variable < history.Log.Width);
        members.ForEach(member => Release([member], () => OfferRivals(member.Segment)));

        // Two segments that meet may be one, of another shape or in another variable.
        List<Fitted> lasting = members.FindAll(member => !penalties.IsBrief(member.Segment));
        foreach ((int i, Fitted one) in lasting.Index())
        {
            foreach (Fitted other in lasting[..i].Where(other => MayBeOne(one, other))
                .OrderBy(other =>
                    Math.Max(one.Segment.First - other.Segment.End, other.Segment.First - one.Segment.End))
                .Take(MostPartners))
            {
                (Segment a, Segment b) = (one.Segment, other.Segment);
                var whole = new Segment(a.Variable, Math.Min(a.First, b.First), Math.Max(a.End, b.End), Shape.Step);
                Release([one, other], () => OfferRivals(whole));
            }
        }
    }

    /// <summary>Each segment with the size that it would take, by which the meter's own readings are judged.</summary>
    public Dictionary<Segment, double> Pool { get; } = [];

    private static bool MayBeOne(Fitted one, Fitted other) =>
        one.Alternatives.Append(one.Segment.Variable)
            .Intersect(other.Alternatives.Append(other.Segment.Variable)).Any();

    // An exact statistic may cost a solve, so a standing term is offered only if it might be taken.
    private bool HasAChance(Segment standing, List<Fitted> members)
    {
        int balance = standing.Variable - history.Log.Width;
        if (standing.Shape == Shape.Habit)
        {
            return (history.Noise.HasMemory[balance] || !history.Shapes.HabitOf(standing).FollowsAFlow)
                && Glr(standing) > penalties.Of(standing) / 2;
        }

        return history.Noise.Wanders[balance] || Glr(standing) > penalties.Least / 4
            || members.Exists(member => !penalties.IsBrief(member.Segment)
                && history.Log.ShareABalance(member.Segment.Variable, standing.Variable));
    }

    private void Release(List<Fitted> members, Action work)
    {
        members.ForEach(member => history.Shift(residuals, member.Segment, member.Size));
        work();
        members.ForEach(member => history.Shift(residuals, member.Segment, -member.Size));
    }

    private void OfferRivals(Segment segment)
    {
        Segment[] all = [.. history.Checked.Select(j => segment with { Variable = j }).OrderByDescending(Glr)];

        // An exact statistic may cost a solve, so of the far rivals only the likely ones are offered.
        double likely = Glr(segment) / 4;
        Segment[] rivals = [.. all.Take(MostRivals).Where(rival =>
            Glr(rival) > likely || history.Log.ShareABalance(rival.Variable, segment.Variable))];
        int reach = WindowScan.Reach * segment.Length;
        Range near = Math.Max(0, segment.First - reach)..Math.Min(history.Count, segment.End + reach);
        if (penalties.IsBrief(segment))
        {
            Offer(rivals.Where(rival => Glr(rival) > 2 * likely)
                .Concat(Scan(segment.Variable, near).Variants(segment)));

            // One period's unmetered flow looks just like a step in the level, which a scan can miss under wander.
            Offer(history.Checked.Where(j => history.Log.IsStock[j] && history.Log.ShareABalance(j, segment.Variable))
                .Select(j => new Segment(j, segment.First, history.Count, Shape.Step)));
            return;
        }

        // With an offset, an error up to some moment is as good as the opposite one from then on.
        if (segment.Shape != Shape.Ramp && (segment.First == 0) != (segment.End == history.Count))
        {
            (int first, int end) = segment.First == 0 ? (segment.End, history.Count) : (0, segment.First);
            Offer(rivals.Take(PolishedRivals).Append(segment).Select(rival => rival with { First = first, End = end }));
        }

        Offer([segment, .. rivals, .. rivals.Select(rival => rival with { Shape = Shape.Step })]);
        foreach (Segment rival in rivals.Take(PolishedRivals).Append(segment).Distinct())
            Offer(Scan(rival.Variable, near).Variants(rival));
    }

    private WindowScan Scan(int variable, Range periods) =>
        new(history, penalties, variable, residuals[variable], periods);

    // Approximate where periods are not independent.
    private double Glr(Segment segment) =>
        history.Diagonal(segment)
            * (history.Persistence(segment.Variable)?[segment.Length] ?? 1) is > 0 and var information
            ? Math.Pow(history.Shapes.Dot(segment, residuals[segment.Variable]), 2) / information
            : 0;

    private void Offer(IEnumerable<Segment> segments)
    {
        foreach (Segment segment in segments.Where(segment => double.IsFinite(penalties.Of(segment))))
        {
            if (Pool.ContainsKey(segment) || history.Pool(segment).Information is not (> 0 and var information))
                continue;
            double size = history.Shapes.Dot(segment, residuals[segment.Variable]) / information;
            if (penalties.IsPossible(segment, size))
                Pool[segment] = size;
        }
    }
}
