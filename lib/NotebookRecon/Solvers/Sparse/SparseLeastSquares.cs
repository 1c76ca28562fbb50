namespace NotebookRecon;

/// <summary>Solves a <see cref="SparseProblem"/>: in one step when it is linear, and otherwise by repeating that step.</summary>
internal static class SparseLeastSquares
{
    /// <summary>The share of its terms by which an equation may miss and still count as closed.</summary>
    public const double Closure = 1e-9;

    /// <param name="problem">The problem.</param>
    /// <param name="start">Where to start; for a linear problem, only the place of its unobservable variables.</param>
    /// <param name="mostIterations">The most linearisations of a nonlinear problem.</param>
    public static SparseSolution Solve(SparseProblem problem, double[] start, int mostIterations)
    {
        if (problem.Softness is { } softness)
            return new SoftBounds(problem, softness).Solve(start, mostIterations);
        return problem.Constraints.IsLinear ? SolveLinear(problem, start) : new SequentialProjection(problem).Run(start, mostIterations);
    }

    /// <summary>A point nearer the solution, for a caller that changes the problem between steps; null if none is found.</summary>
    public static double[]? Step(SparseProblem problem, double[] start, int mostIterations)
    {
        if (problem.Softness is null && !problem.Constraints.IsLinear)
            return new SequentialProjection(problem).Step(start);
        return Solve(problem, start, mostIterations) is { Converged: true } solution ? solution.Point : null;
    }

    public static SparseSolution SolveLinear(SparseProblem problem, double[] start)
    {
        Linearisation at = problem.Constraints.At(problem.Origin(start));
        Projection projection = problem.Project(at.Jacobian);

        // The second pass is iterative refinement, which recovers small flows from the rounding of large ones.
        for (int pass = 0; pass < 2; pass++)
            at = problem.Constraints.At(Move(at.Point, -1, projection.Solve(at.Residuals)));
        if (projection.FindContradiction(at.Residuals, at.Tolerances(Closure, projection.Scales)) is var (rows, fixedColumns))
            return new SparseSolution(Termination.Infeasible, at) { OpenRows = rows, FixedColumns = fixedColumns };

        var bounds = new BoundEnforcer(problem, projection);
        Termination termination = bounds.Enforce(at.Point);
        at = problem.Constraints.At(at.Point);
        return new SparseSolution(at.IsFinite ? termination : Termination.NotFinite, at) { Projection = projection, Bounds = bounds.Bounds };
    }

    /// <summary>A new point, point + factor·step.</summary>
    public static double[] Move(double[] point, double factor, double[] step)
    {
        double[] moved = [.. point];
        Vectors.AddScaled(moved, factor, step);
        return moved;
    }
}
