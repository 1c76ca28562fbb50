using NotebookRecon.Reconciliation;
using NotebookRecon.Solvers;

namespace NotebookRecon.Diagnosis;

/// <summary>Reconciles a history by least squares, without the faults that were found.</summary>
internal sealed class Corrections
{
    private readonly Logbook log;

    // Where nonlinear balances start from.
    private readonly double[][]? estimates;

    // By period, the surest first.
    private readonly Stretch[][] faults;

    public Corrections(EpisodeFinder finder)
    {
        log = finder.Fit.Log.Source;
        estimates = log.Setup.Constraints.IsLinear ? null : finder.Fit.Points.Values;
        faults = [.. Enumerable.Repeat<Stretch[]>([], log.Count)];
        foreach (Stretch fault in finder.Episodes.Concat(finder.Spikes).Where(fault => fault.Variable < log.Width)
            .OrderByDescending(fault => fault.Glr))
        {
            // Periods with the same faults share one list.
            (Stretch[]? before, Stretch[] after) = (null, []);
            foreach (int k in (IsLevelStep(fault) ? [fault.First, fault.End] : fault.Periods).Where(k => k < log.Count))
            {
                if (faults[k] != before)
                    after = [.. faults[k].Append(Freed(fault)).DistinctBy(each => each.Variable)];
                (before, faults[k]) = (faults[k], after);
            }
        }
    }

    public HistoryResult Reconcile() => log.Inputs.IsCoupled
        ? new Horizon(log.Inputs).ReconcileWithout(Accused)
        : log.Inputs.ReconcileWithout(k => log.Scope.IsRunning[k] ? Accused(k) : null, Reconcile);

    private (int Variable, int[] Alternatives)[] Accused(int k) =>
        faults[k].Length == 0 ? [] : Array.ConvertAll(faults[k], fault => (fault.Variable, fault.Alternatives));

    private bool IsLevelStep(Stretch fault) => log.IsStock[fault.Variable]
        && fault is { Kind: FaultKind.Bias, Signature: not null } && log.LeakBeside(fault.Variable) is not null;

    // A level that has stepped still shows every later change, so it is kept, and only its jumps are let through.
    private Stretch Freed(Stretch fault) =>
        IsLevelStep(fault) ? fault with { Variable = log.LeakBeside(fault.Variable)!.Value, Alternatives = [] } : fault;

    private ReconcileResult Reconcile(ReconcileSetup setup, int k)
    {
        var snapshot = new Snapshot(setup, log.Inputs.ReadingsAt(k), log.Inputs.SigmasAt(k));
        var solver = new SnapshotSolver(snapshot);
        double[] start = [.. solver.Start];
        for (int j = 0; j < estimates?.Length; j++)
            start[j] = estimates[j][k];

        // A fitted fault is kept in where the surer ones leave nothing to check it, or there would be no estimate at
        // all.
        List<Stretch> accused = [];
        foreach (Stretch fault in faults[k])
        {
            int column = snapshot.FaultColumns[fault.Variable];
            if (column >= 0 && (double.IsInfinity(fault.Glr) || accused.Count == 0
                || Without().Project(snapshot.Problem.Constraints.At(start).Jacobian).IsChecked(column)))
            {
                accused.Add(fault);
            }
        }

        SparseProblem problem = Without();
        SparseSolution solution = solver.Require(
            accused.Count == 0 && solver.LeastSquares.Converged ? solver.LeastSquares : solver.Solve(problem, start));
        var outcome = new MethodOutcome(problem, solution)
        {
            Accused = [.. accused.Select(fault => (fault.Variable, fault.Alternatives))],
        };
        return new ReconcileResult(new Assessment(solver, outcome));

        SparseProblem Without() =>
            accused.Count == 0 ? snapshot.Problem : snapshot.Without(accused.Select(fault => fault.Variable));
    }
}
