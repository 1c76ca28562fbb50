using MathNet.Numerics.LinearAlgebra;

namespace NotebookRecon;

/// <summary>The covariance (RᵀR)⁻¹ of a least-squares estimate, with NaN for what the data cannot identify.</summary>
internal sealed class ParameterCovariance
{
    // Singular values of R, its columns scaled to length 1, that are no more than accumulated rounding.
    private const double Singular = 1e-11;

    // The share of a parameter that may lie along such a direction and still be only rounding.
    private const double Entangled = 1e-5;

    private readonly double[,] entries;

    private ParameterCovariance(double[,] entries, int rank) => (this.entries, Rank) = (entries, rank);

    /// <summary>How many independent combinations of the parameters the data determine.</summary>
    public int Rank { get; }

    /// <summary>The parameters that can change, alone or together, without changing any residual.</summary>
    public IEnumerable<int> Unidentifiable => Enumerable.Range(0, entries.GetLength(0)).Where(j => double.IsNaN(entries[j, j]));

    public double this[int i, int j] => entries[i, j];

    public double Sigma(int j) => Math.Sqrt(entries[j, j]);

    /// <summary>Inverts RᵀR by the singular values of R, which is n × n and stored column by column.</summary>
    public static ParameterCovariance FromRoot(double[] root, int n, Func<int, bool> isFixed)
    {
        double[] norms = [.. Enumerable.Range(0, n).Select(j => Householder.Norm(root.AsSpan(j * n, n)))];
        int[] free = [.. Enumerable.Range(0, n).Where(j => !isFixed(j))];
        var entries = new double[n, n];
        if (free.Length == 0)
            return new(entries, 0);

        double Scaled(int i, int j) => norms[j] > 1e-150 && double.IsFinite(norms[j]) ? root[j * n + i] / norms[j] : 0;
        var svd = Matrix<double>.Build.Dense(n, free.Length, (i, a) => Scaled(i, free[a])).Svd();
        (Vector<double> values, Matrix<double> directions) = (svd.S, svd.VT);
        int rank = values.Count(value => value > Singular * values[0]);
        bool[] lost = [.. free.Select((_, a) => Householder.Norm(directions.Column(a).ToArray().AsSpan(rank)) > Entangled)];
        for (int a = 0; a < free.Length; a++)
        {
            for (int b = 0; b < free.Length; b++)
            {
                double sum = 0;
                for (int k = 0; k < rank; k++)
                    sum += directions[k, a] * directions[k, b] / (values[k] * values[k]);
                entries[free[a], free[b]] = lost[a] || lost[b] ? double.NaN : sum / norms[free[a]] / norms[free[b]];
            }
        }

        return new(entries, rank);
    }
}
