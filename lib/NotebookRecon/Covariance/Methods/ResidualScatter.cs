using System.Numerics;
using System.Runtime.InteropServices;
using Dense = MathNet.Numerics.LinearAlgebra.Matrix<double>;

namespace NotebookRecon;

/// <summary>The covariance H of the residuals: plain, or by the Cholesky iteration of Zhao, Gu and Zhou.</summary>
/// <param name="residuals">By balance and then by row, with no gap.</param>
internal sealed class ResidualScatter(double[][] residuals)
{
    // Rows are taken in blocks that stay in the cache, and in batches whose sums do not depend on the threads.
    private const int Block = 256, Batch = 32 * Block;

    private readonly int size = residuals.Length, count = residuals[0].Length;

    /// <summary>The least weight among each row's coordinates, in the last pass.</summary>
    public double[] Weights { get; } = new double[residuals[0].Length];

    /// <summary>Equation 1, applied to the residuals.</summary>
    public Dense Sample() =>
        Pass([.. residuals.Select(values => values.Average())], null, null, 0).Scatter * (count / (count - 1.0));

    /// <summary>Equations 19 to 21, with a product of coordinates p and q weighted by W₁ₚ·W₁_q.</summary>
    public Dense Reweighted(Loss loss, double fullWeight, CovarianceOptions options, out bool converged)
    {
        double[] centre = InParallel.Map(size, p => Location.Median(residuals[p]));
        Dense whitener = InverseRoot(Pass(centre, null, null, 0).Scatter), identity = Dense.Build.DenseIdentity(size);
        converged = false;
        for (int iteration = 0; iteration < options.MaxIterations && !converged; iteration++)
        {
            (double[] shift, Dense scatter) = Pass(centre, whitener.ToRowArrays(), loss, fullWeight);
            Dense correction = InverseRoot(scatter);
            whitener = correction * whitener;
            Vectors.AddScaled(centre, 1, shift);
            converged = (correction - identity).FrobeniusNorm() < options.Tolerance
                && (whitener * Dense.Build.DenseOfColumnArrays(shift)).FrobeniusNorm() < options.Tolerance;
        }

        Dense root = whitener.Inverse();
        return root.TransposeAndMultiply(root);
    }

    private static Dense InverseRoot(Dense covariance)
    {
        try
        {
            return covariance.Cholesky().Factor.Inverse().LowerTriangle();
        }
        catch (ArgumentException)
        {
            throw new SolveException(
                Termination.Stalled,
                "The weighted covariance of the residuals is not positive definite. The history has too few sound " +
                "rows, a reading that dwarfs all the others, or a calculated column. Try the default method.");
        }
    }

    private (double[] Shift, Dense Scatter) Pass(double[] centre, double[][]? whitener, Loss? loss, double fullWeight)
    {
        Sums[] batches = InParallel.Map((count + Batch - 1) / Batch, batch =>
        {
            var sums = new Sums(size);
            for (int first = batch * Batch; first < Math.Min(count, (batch + 1) * Batch); first += Block)
            {
                Span<double> weights = Weights.AsSpan(first, Math.Min(Block, count - first));
                weights.Fill(1);
                sums.Load(residuals, first, weights.Length, centre, whitener);
                if (loss is not null)
                    sums.Weigh(loss, fullWeight, weights);
                sums.Accumulate();
            }

            return sums;
        });

        double Total(Func<Sums, double> part) => batches.Sum(part);
        double[] lost = [.. Enumerable.Range(0, size).Select(p => Total(sums => sums.Lost[p]))];
        double Entry(int p, int q) =>
            Total(sums => sums.Products[p, q]) / (count - lost[p] - lost[q] + Total(sums => sums.LostTogether[p, q]));
        return (
            [.. lost.Select((loss, p) => Total(sums => sums.Deviations[p]) / (count - loss))],
            Dense.Build.Dense(size, size, (p, q) => Entry(Math.Max(p, q), Math.Min(p, q))));
    }

    /// <summary>
    /// The sums of equation 20. Nearly every weight w is 1, so they are kept in terms of the rare losses l = 1 − w:
    /// Σ wₚ·w_q = N − Σ lₚ − Σ l_q + Σ lₚ·l_q.
    /// </summary>
    private sealed class Sums(int size)
    {
        private readonly double[] centred = new double[size * Block], whitened = new double[size * Block];
        private readonly double[] losses = new double[size];

        public double[] Deviations { get; } = new double[size];

        public double[] Lost { get; } = new double[size];

        public double[,] Products { get; } = new double[size, size];

        public double[,] LostTogether { get; } = new double[size, size];

        private static int Width => Vector<double>.Count;

        // U = B·(R − M), padded with zeros to a whole block.
        public void Load(double[][] residuals, int first, int length, double[] centre, double[][]? whitener)
        {
            for (int p = 0; p < size; p++)
            {
                Span<double> column = centred.AsSpan(p * Block, Block);
                residuals[p].AsSpan(first, length).CopyTo(column);
                column[length..].Fill(centre[p]);
                var middle = new Vector<double>(centre[p]);
                foreach (ref Vector<double> values in Lanes(centred, p))
                    values -= middle;

                Span<Vector<double>> target = Lanes(whitened, p);
                if (whitener is null)
                    Lanes(centred, p).CopyTo(target);
                else
                    target.Clear();
                for (int q = 0; whitener is not null && q <= p; q++)
                {
                    Span<Vector<double>> source = Lanes(centred, q);
                    var factor = new Vector<double>(whitener[p][q]);
                    for (int i = 0; i < target.Length; i++)
                        target[i] += factor * source[i];
                }
            }
        }

        public void Weigh(Loss loss, double fullWeight, Span<double> weights)
        {
            Span<Vector<double>> all = MemoryMarshal.Cast<double, Vector<double>>(whitened.AsSpan());
            for (int lane = 0; lane * Width < weights.Length; lane++)
            {
                Vector<double> largest = Vector<double>.Zero;
                for (int at = lane; at < all.Length; at += Block / Width)
                    largest = Vector.MaxNative(largest, Vector.Abs(all[at]));
                if (Vector.LessThanOrEqualAll(largest, new Vector<double>(fullWeight)))
                    continue;
                for (int i = 0; i < Width; i++)
                {
                    if (largest[i] > fullWeight)
                        weights[lane * Width + i] = WeighRow(loss, lane * Width + i);
                }
            }
        }

        public void Accumulate()
        {
            for (int p = 0; p < size; p++)
            {
                Vector<double> sum = Vector<double>.Zero;
                foreach (Vector<double> values in Lanes(centred, p))
                    sum += values;
                Deviations[p] += Vector.Sum(sum);
                for (int q = 0; q <= p; q++)
                    Products[p, q] += Householder.Dot(whitened.AsSpan(p * Block, Block), whitened.AsSpan(q * Block, Block));
            }
        }

        private static Span<Vector<double>> Lanes(double[] block, int p) =>
            MemoryMarshal.Cast<double, Vector<double>>(block.AsSpan(p * Block, Block));

        private double WeighRow(Loss loss, int row)
        {
            double least = 1;
            for (int p = 0; p < size; p++)
            {
                double weight = loss.Weight(whitened[p * Block + row]);
                whitened[p * Block + row] *= weight;
                centred[p * Block + row] *= weight;
                (losses[p], least) = (1 - weight, Math.Min(least, weight));
                Lost[p] += losses[p];
                for (int q = 0; weight < 1 && q <= p; q++)
                    LostTogether[p, q] += losses[p] * losses[q];
            }

            return least;
        }
    }
}
