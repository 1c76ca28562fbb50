using NotebookRecon.Faults;

namespace NotebookRecon.Diagnosis;

/// <summary>
/// Minimises the whole history's χ² plus a penalty for each segment. There are too many segments to list, so scans of
/// the residual scores propose a pool, <see cref="FaultSearch"/> chooses from it, and the two take turns.
/// </summary>
/// <param name="history">The evidence.</param>
/// <param name="penalties">What each segment costs.</param>
/// <param name="given">Segments that are always allowed for: the offsets of a history with a reference.</param>
/// <param name="standing">What may be normal for each balance.</param>
internal sealed class SegmentSearch(
    HistoryEvidence history, SegmentPenalties penalties, Segment[] given, Segment[] standing)
{
    private const int MostRounds = 12, MostNew = 60, MostSecondOpinions = 8, MostPaired = 40, MostToRebuild = 16;

    // After this many turns the caller looks at what was found, since a gross misfit would keep the search going.
    private const int Turns = 3;

    /// <summary>Whether the last run ended because nothing was left to gain.</summary>
    public bool IsSettled { get; private set; }

    public List<Fitted> Run(IEnumerable<Segment> start, bool mayEscape)
    {
        // One long fault can mimic several of a balance's habits, so these have the first turn.
        if (!start.Any() && history.Noise.Wanders.Contains(true))
            start = Descend([], mostNew: 0, turns: 1).Members.Select(member => member.Segment);
        (List<Fitted> members, double objective, IsSettled) = Descend([.. start], MostNew, Turns);
        if (mayEscape && IsSettled && members.Count - given.Length <= MostToRebuild
            && !members.Exists(member => penalties.IsBrief(member.Segment)))
        {
            members = Escape(members, objective);
        }

        List<Segment> tidy = SplitOverlaps(Unify(members, history.Count));
        if (tidy.SequenceEqual(members.Select(member => member.Segment)))
            return members;
        IEnumerable<Segment> rivals = tidy.Where(segment => segment.Variable < history.Log.Width)
            .SelectMany(segment => members
                .Where(member => member.Segment.Variable == segment.Variable)
                .SelectMany(member => member.Alternatives).Select(j => segment with { Variable = j }));
        Dictionary<Segment, double> pool = rivals.Distinct().ToDictionary(segment => segment, _ => 0.0);
        return Choose([.. tidy], pool, mayExchange: false).Members;
    }

    private (List<Fitted> Members, double Objective, bool IsSettled) Descend(Segment[] start, int mostNew, int turns)
    {
        (List<Fitted> members, double objective) = Choose(start, []);
        for (int round = 0; round < turns; round++)
        {
            double before = objective;
            var pool = new SegmentProposals(history, penalties, members, standing, mostNew).Pool;
            (members, objective) = Choose([.. members.Select(member => member.Segment)], pool);
            if (members.Count == 0 || (round > 0 && !IsBetter(objective, before)))
                return (members, objective, true);
            if (members.Count(member => penalties.IsBrief(member.Segment)) >= MostNew / 2)
                break;
        }

        return (members, objective, false);
    }

    // Wrong segments prop each other up at the moment when a fault begins. So all that begin or end near one such
    // moment are taken out, and the search is rebuilt one segment at a time.
    private List<Fitted> Escape(List<Fitted> members, double objective)
    {
        int near = Math.Max(2, history.Count / 20);
        HashSet<string> tried = [];
        foreach (int moment in members.OrderByDescending(member => member.Glr).Select(member => member.Segment.First)
            .ToArray())
        {
            Segment[] kept = [.. members.Select(member => member.Segment)
                .Where(segment => Math.Abs(segment.First - moment) > near && Math.Abs(segment.End - moment) > near)];
            if (members.Count - kept.Length < 2 || tried.Count == MostSecondOpinions || !tried.Add(string.Concat(kept)))
                continue;
            if (Descend(kept, mostNew: 1, MostRounds) is (var others, var value, true) && IsBetter(value, objective))
                (members, objective) = (others, value);
        }

        return members;
    }

    private static bool IsBetter(double objective, double than) => objective < than - 0.01 - 1e-9 * Math.Abs(than);

    private (List<Fitted> Members, double Objective) Choose(
        Segment[] start, Dictionary<Segment, double> pool, bool mayExchange = true)
    {
        var evidence = new PooledEvidence(
            history, [.. given, .. start, .. pool.Keys],
            segment => penalties.Of(segment, pool.GetValueOrDefault(segment)));
        var set = new FaultSet();
        set.Reset(evidence);
        for (int fault = 0; fault < given.Length; fault++)
            set.Add(fault);
        set.PinMembers();
        for (int fault = given.Length, end = given.Union(start).Count(); fault < end; fault++)
            set.Add(fault);
        for (int round = 0; mayExchange && round < MostRounds; round++)
        {
            history.Log.Setup.Options.Cancellation.ThrowIfCancellationRequested();
            FaultSearch.Improve(set, evidence);
            if (!ExchangePair(set, evidence))
                break;
        }

        foreach (int fault in set.Members.Skip(set.Pinned).Reverse().ToArray())
        {
            set.Remove(fault);
            if (set.Glr(fault) > penalties.Of(evidence.Segments[fault])
                && penalties.IsPossible(evidence.Segments[fault], set.FreeSize(fault)))
            {
                set.Add(fault);
            }
        }

        return ([.. set.Members.Order().ToArray().Select(fault => Describe(fault, set, evidence))], set.Objective);
    }

    // Two segments can mimic a third so well that it gains nothing until both have left.
    private bool ExchangePair(FaultSet set, PooledEvidence evidence)
    {
        int[] lasting =
            [.. set.Members.Skip(set.Pinned).Where(fault => !penalties.IsBrief(evidence.Segments[fault]))
                .Take(MostPaired)];
        (double objective, bool changed) = (set.Objective, false);
        foreach ((int one, int other) in lasting.SelectMany((one, i) => lasting[..i].Select(other => (one, other))))
        {
            (Segment a, Segment b) = (evidence.Segments[one], evidence.Segments[other]);
            bool areFar = Math.Max(a.First - b.End, b.First - a.End) > Math.Min(a.Length, b.Length);
            if (areFar || !set.Members.Contains(one) || !set.Members.Contains(other))
                continue;
            set.Remove(one);
            set.Remove(other);
            if (FaultSearch.Best(set, evidence) is ( >= 0 and var best, var profit)
                && IsBetter(set.Objective - profit, objective))
            {
                set.Add(best);
                (objective, changed) = (set.Objective, true);
                continue;
            }

            set.Add(one);
            set.Add(other);
        }

        return changed;
    }

    private Fitted Describe(int fault, FaultSet set, PooledEvidence evidence)
    {
        Segment segment = evidence.Segments[fault];
        set.Remove(fault);
        double own = set.Glr(fault);

        // A habit's prior is believed, while a fault's only keeps the search from absurd sizes.
        double size = segment.Shape == Shape.Habit && own > 0 ? own / set.ScoreLeft(fault) : set.FreeSize(fault);
        int[] rivals = [.. FaultSearch.Rivals(set, evidence, fault, history.Doubt)
            .Select(rival => evidence.Segments[rival]).Where(segment.Overlaps)
            .Select(rival => rival.Variable).Where(j => j != segment.Variable && j < history.Log.Width).Distinct()];
        set.Add(fault);

        // Only its shape tells a proportional error from one in the same balances, and a shape may be chance.
        Logbook log = history.Log;
        int[] balances = log.BalancesWith(segment.Variable);
        IEnumerable<int> twins = history.Checked.Where(j => segment.Shape == Shape.Proportional
            && segment.Variable < log.Width && j != segment.Variable && !log.IsStock[j]
            && log.BalancesWith(j).SequenceEqual(balances) && (balances.Length == 1 || log.Setup.Constraints.IsLinear));
        return new Fitted(segment, size, own, [.. rivals.Union(twins)]);
    }

    // Segments of one error can fall to different meters that no balance tells apart. The largest takes them all.
    private static List<Segment> Unify(List<Fitted> members, int count) =>
        members.ConvertAll(member => member.Segment with
        {
            Variable = members
                .Where(other => ReferenceEquals(other, member) || (member.Alternatives.Contains(other.Segment.Variable)
                    && other.Alternatives.Contains(member.Segment.Variable)
                    && other.Segment.Length < count && member.Segment.Length < count
                    && other.Segment.First <= member.Segment.End && member.Segment.First <= other.Segment.End))
                .MaxBy(other => other.Glr)!.Segment.Variable,
        });

    // An error that pauses fits as well as a long segment with its opposite inside. Cutting both at their ends lets the
    // pause drop out.
    private List<Segment> SplitOverlaps(List<Segment> segments)
    {
        var families = segments.Where(segment => segment.Shape != Shape.Ramp && !penalties.IsBrief(segment)
                && !history.Log.IsStock[segment.Variable] && segment.Length < history.Count)
            .GroupBy(segment => segment with { First = 0, End = 0 }).ToList();
        foreach (IGrouping<Segment, Segment> family in families)
        {
            Segment[] tangled = [.. family.Where(a => family.Any(b => a != b && a.Overlaps(b)))];
            int[] cuts = [.. tangled.SelectMany(segment => new[] { segment.First, segment.End }).Distinct().Order()];
            segments.RemoveAll(tangled.Contains);
            segments.AddRange(cuts.Zip(cuts.Skip(1), (first, end) => family.Key with { First = first, End = end })
                .Where(part => tangled.Any(part.Overlaps)));
        }

        return segments;
    }
}
