using NotebookRecon.Reconciliation;
using NotebookRecon.Solvers;

namespace NotebookRecon.Diagnosis;

/// <summary>
/// The best estimates so far, by variable and period. The balances are linearised there, and sigmas in per cent are
/// taken of them: taken of the readings, they would favour low ones, which over many periods looks like a bias.
/// </summary>
internal sealed class OperatingPoints
{
    private readonly Logbook log;

    // A block is one period, or the whole of a history whose periods are joined.
    private readonly Horizon? horizon;
    private readonly bool[] isUnsolved;

    public OperatingPoints(Logbook log)
    {
        this.log = log;
        horizon = log.Inputs.IsCoupled ? new Horizon(log.Inputs) : null;
        isUnsolved = new bool[horizon is null ? log.Count : 1];
        Values = [.. log.Readings.Select((series, j) => Array.ConvertAll(series, reading =>
            IsOrdinary(j, reading) ? reading : log.Usual[j]))];
        if (!log.Setup.Constraints.IsLinear)
            Workers.For(isUnsolved.Length, block => isUnsolved[block] = !TrySolve(block));
        Levels = Array.ConvertAll(Values, series => Array.ConvertAll(series, Math.Abs));
    }

    public double[][] Values { get; }

    /// <summary>
    /// What a share is taken of: the estimate or, if that is smaller, the reading without its noise. An estimate that a
    /// fault has made small would be mostly misfit, and a share of it could follow any error.
    /// </summary>
    public double[][] Levels { get; }

    private int BlockLength => (horizon is null ? 1 : log.Count) * log.Width;

    public LinearHistory Linearise() => new(log, Workers.Map(isUnsolved.Length, block =>
    {
        log.Setup.Options.Cancellation.ThrowIfCancellationRequested();
        if (isUnsolved[block] || SnapshotOf(block, (j, k) => (log.Readings[j][k], SigmaOf(j, k))) is not { } snapshot)
            return default((int, Snapshot, Linearisation)?);
        double[] point = new double[snapshot.Problem.Count];
        for (int column = 0; column < snapshot.Count; column++)
            point[column] = Values[column % log.Width][block + column / log.Width];
        return (block, snapshot, snapshot.Problem.Constraints.At(point));
    }).OfType<(int, Snapshot, Linearisation)>());

    /// <summary>
    /// Moves to least squares on the readings less their faults. Unlike an estimate with the meter set aside, that is
    /// independent of the residuals, so a proportional segment cannot fit their noise. The balances close there, but
    /// for their habits; elsewhere, shrinking every flow would explain any residual.
    /// </summary>
    /// <param name="linear">The balances.</param>
    /// <param name="errors">The faults and the habits, period by period.</param>
    /// <param name="mostSigmas">How far a reading may move, so that a fault not yet found does not get in.</param>
    public void Improve(LinearHistory linear, IEnumerable<Error> errors, double mostSigmas)
    {
        double[] shifts = new double[linear.Sigmas.Length];
        foreach ((int variable, int k, _, double size) in errors)
        {
            if (linear.Place(variable, k) is var place && linear.FaultColumns[place] >= 0)
                shifts[linear.FaultColumns[place]] += linear.Signs[place] * size;
        }

        double[] side = [.. linear.Side.Select((value, row) => value - linear.Matrix.Dot(row, shifts))];
        double[] changes = new Projection(linear.Matrix, linear.Sigmas, new FactorPattern.Cache()).Solve(side);
        for (int k = 0; k < log.Count; k++)
        {
            for (int j = 0, place = linear.Place(0, k); j < log.Width; j++, place++)
            {
                double most = linear.Sigmas[place] > 0 ? mostSigmas * linear.Sigmas[place] : 0;
                double value = linear.Origin[place] + Math.Clamp(changes[place], -most, most) + shifts[place];
                if (double.IsFinite(value))
                    Values[j][k] = log.Setup.IsLeak[j] ? 0 : Math.Clamp(value, log.Setup.Lower[j], log.Setup.Upper[j]);
                Levels[j][k] = Math.Max(Math.Abs(Values[j][k]), Math.Abs(Values[j][k] - shifts[place]));
            }
        }
    }

    // A reading of another order of magnitude, or of the other sign, can draw nonlinear balances to a false solution.
    private bool IsOrdinary(int j, double reading) => log.Usual[j] == 0
        ? double.IsFinite(reading)
        : reading / log.Usual[j] is > Logbook.Negligible and < 1 / Logbook.Negligible;

    // The mean of a block has too little noise to favour anything.
    private double SigmaOf(int j, int k) => log.Source != log ? log.SigmaAt(j, k)
        : log.Setup.Meters[j] is { RelativeSigma: > 0 } meter && log.Usual[j] != 0
            && log.Inputs.SigmaAt(j, k) == meter.SigmaAt(log.Given[j][k])
            ? meter.SigmaAt(Math.Max(Math.Abs(Values[j][k]), Logbook.Negligible * Math.Abs(log.Usual[j])))
            : log.Inputs.SigmaAt(j, k);

    private bool TrySolve(int block)
    {
        if (horizon is null && !log.Scope.IsRunning[block])
            return false;
        Snapshot? snapshot = SnapshotOf(block, (j, k) =>
            double.IsNaN(log.Readings[j][k]) || IsOrdinary(j, log.Readings[j][k]) || !log.Meters.Contains(j)
                ? (log.Readings[j][k], SigmaOf(j, k))
                : (log.Usual[j], Math.Abs(log.Usual[j]) / Logbook.Negligible));
        try
        {
            if (snapshot is null || new SnapshotSolver(snapshot).LeastSquares is not { Converged: true } solution)
                return false;
            for (int column = 0; column < snapshot.Count; column++)
                Values[column % log.Width][block + column / log.Width] = solution.Point[column];
            return true;
        }
        catch (Exception error) when (error is InputException or SolveException)
        {
            return false;
        }
    }

    private Snapshot? SnapshotOf(int block, Func<int, int, (double Reading, double Sigma)> read)
    {
        double[] readings = new double[BlockLength], sigmas = new double[BlockLength];
        for (int column = 0; column < readings.Length; column++)
        {
            if (horizon?.Balances.IsSpare[column] != true)
                (readings[column], sigmas[column]) = read(column % log.Width, block + column / log.Width);
        }

        try
        {
            return new Snapshot(horizon?.Snapshot.Setup ?? log.Setup, readings, sigmas);
        }
        catch (InputException)
        {
            // The result names this period's error, when it is reconciled.
            return null;
        }
    }
}
