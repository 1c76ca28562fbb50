using NotebookRecon.Faults;

namespace NotebookRecon.Diagnosis;

/// <summary>
/// A pool of segments as possible faults: signatures g and h have the score gᵀ·d and covariance gᵀ·W·h.
/// </summary>
internal sealed class PooledEvidence : FaultEvidence
{
    private readonly HistoryEvidence history;
    private readonly double[] scores, information, penalties, ridges;
    private readonly double[]?[] kept;

    public PooledEvidence(HistoryEvidence history, IEnumerable<Segment> segments, Func<Segment, double> penalty)
    {
        this.history = history;
        Segments = [.. segments.Distinct()];
        scores = Array.ConvertAll(Segments, segment => history.Pool(segment).Score);
        information = Array.ConvertAll(Segments, segment => history.Pool(segment).Information);
        penalties = [.. Segments.Select(penalty)];
        ridges = Array.ConvertAll(Segments, segment =>
            Math.Pow(history.PlainSize(segment), -2) + Math.Pow(history.Shapes.Prior(segment), -2));
        kept = new double[Segments.Length][];
    }

    public Segment[] Segments { get; }

    public override ReadOnlySpan<double> Scores => scores;

    public override ReadOnlySpan<double> Information => information;

    public override double Penalty(int fault) => penalties[fault];

    public override double Ridge(int fault) => ridges[fault];

    public override ReadOnlySpan<double> Column(int fault) =>
        kept[fault] ??= Array.ConvertAll(Segments, other => history.Coupling(Segments[fault], other));
}
