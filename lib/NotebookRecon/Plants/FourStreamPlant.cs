using Deedle;
using MathNet.Numerics.LinearAlgebra;

namespace NotebookRecon.Plants;

/// <summary>
/// Example 1 of Zhao, Gu and Zhou: one unit with feeds F1 and F2, products F3 and F4, and a balance for each of three
/// components whose mole fractions are known exactly.
/// </summary>
public static class FourStreamPlant
{
    private static readonly double[] Flows = [0.1739, 5.0435, 1.2175, 4.00];

    /// <summary>The three component balances.</summary>
    public static BalanceModel Model { get; } = BalanceModel.FromMatrix(
        Matrix<double>.Build.DenseOfRowArrays([0.1, 0.6, -0.2, -0.7], [0.8, 0.1, -0.2, -0.1], [0.1, 0.3, -0.6, -0.2]),
        ["F1", "F2", "F3", "F4"]);

    /// <summary>The true flows by tag, as printed.</summary>
    public static IReadOnlyDictionary<string, double> Truth { get; } =
        Model.Variables.Zip(Flows).ToDictionary().AsReadOnly();

    /// <summary>A new copy of the true covariance V of the errors, which is diagonal.</summary>
    public static Matrix<double> Covariance =>
        Matrix<double>.Build.DenseOfDiagonalArray([0.0029, 0.0025, 0.0006, 0.04]);

    /// <summary>A simulated history at steady state, with normal noise.</summary>
    /// <param name="seed">Decides the noise.</param>
    /// <param name="rows">How many samples.</param>
    /// <param name="firstRow">
    /// Readings that replace those of the first sample, which is how the paper adds gross errors.
    /// </param>
    public static Frame<int, string> Simulate(
        int seed, int rows = 1000, IReadOnlyDictionary<string, double>? firstRow = null) =>
        SimulatedHistory.Measure(Model.Variables, _ => Flows, Covariance, seed, rows, 0, 0).WithFirstRow(firstRow);
}
