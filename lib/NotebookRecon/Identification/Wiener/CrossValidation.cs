namespace NotebookRecon;

/// <summary>
/// Scores a structure on stretches that it was not fitted to. Each fifth of the readings is blanked in turn and the
/// model refitted from its full fit. Whole stretches are blanked because neighbouring residuals may be correlated.
/// </summary>
internal static class CrossValidation
{
    private const int Folds = 5;

    /// <summary>The RMSE over the blanked rows; infinite if some refit is undefined there.</summary>
    public static double Rmse(WienerProblem problem, double[] theta, WienerOptions options)
    {
        (WienerStructure structure, WienerData data) = (problem.Structure, problem.Data);

        // The first fiftieth always stays, because nothing else tells how the plant started.
        int[] rows = [.. Enumerable.Range(0, data.Length).Where(k => problem.Weights[k] > 0).Skip(problem.Scored / 50)];
        double squares = 0;
        for (int fold = 0; fold < Folds; fold++)
        {
            int[] blanked = rows[(fold * rows.Length / Folds)..((fold + 1) * rows.Length / Folds)];
            double[] output = [.. data.Output];
            foreach (int k in blanked)
                output[k] = double.NaN;

            var polish = new StablePolish(new WienerProblem(structure, data with { Output = output }, options));
            double[] refitted = polish.ToTheta(polish.Roughly(polish.ToPoint(theta)).X);
            double[] residuals = new FreeRun(structure.Model(refitted), structure, refitted, data).Residuals;
            squares += blanked.Sum(k => problem.Weights[k] * residuals[k] * residuals[k]);
        }

        return double.IsNaN(squares) ? double.PositiveInfinity : Math.Sqrt(squares / rows.Sum(k => problem.Weights[k]));
    }
}
