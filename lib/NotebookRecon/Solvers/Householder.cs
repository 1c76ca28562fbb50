using System.Numerics;

namespace NotebookRecon;

/// <summary>QR in place on a column-major span, for loops that cannot afford to allocate a matrix.</summary>
internal static class Householder
{
    // What is left of a column after the earlier ones are taken out, below which it is only rounding.
    private const double Dependent = 1e-13;

    /// <summary>Replaces the matrix by its reflectors, and writes the triangle R, <paramref name="n"/> × n.</summary>
    public static void Factor(Span<double> matrix, int rows, int n, Span<double> triangle)
    {
        triangle.Clear();
        for (int k = 0; k < n; k++)
        {
            Span<double> column = matrix.Slice(k * rows, rows);
            int above = Math.Min(k, rows);
            column[..above].CopyTo(triangle[(k * n)..]);
            Span<double> v = column[above..];
            double norm = Norm(v);
            if (norm <= Dependent * Norm(column[..above]) || norm < 1e-300)
            {
                v.Clear();
                continue;
            }

            // Scaled so that the reflection is I − vvᵀ/v₀.
            norm = Math.CopySign(norm, v[0]);
            Scale(v, 1 / norm);
            v[0] += 1;
            triangle[k * n + k] = -norm;
            for (int j = k + 1; j < n; j++)
                Reflect(v, matrix.Slice(j * rows + k, rows - k));
        }
    }

    /// <summary>
    /// Multiplies <paramref name="vector"/> by Qᵀ, and copies its leading entries to <paramref name="head"/>.
    /// </summary>
    public static void Project(ReadOnlySpan<double> reflectors, Span<double> vector, Span<double> head)
    {
        int rows = vector.Length, count = Math.Min(rows, head.Length);
        for (int k = 0; k < count; k++)
            Reflect(reflectors.Slice(k * rows + k, rows - k), vector[k..]);
        head.Clear();
        vector[..count].CopyTo(head);
    }

    public static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        int i = 0, width = Vector<double>.Count;
        Vector<double> sums = default;
        for (; i <= a.Length - width; i += width)
            sums += new Vector<double>(a[i..]) * new Vector<double>(b[i..]);
        double sum = Vector.Sum(sums);
        for (; i < a.Length; i++)
            sum += a[i] * b[i];
        return sum;
    }

    /// <summary>The Euclidean length, even where its square would overflow or vanish.</summary>
    public static double Norm(ReadOnlySpan<double> a)
    {
        double squares = Dot(a, a), norm = 0;
        if (squares is > 1e-280 and < 1e280 or double.NaN)
            return Math.Sqrt(squares);
        foreach (double value in a)
            norm = double.Hypot(norm, value);
        return norm;
    }

    private static void Scale(Span<double> a, double factor)
    {
        int i = 0, width = Vector<double>.Count;
        for (; i <= a.Length - width; i += width)
            (new Vector<double>(a[i..]) * factor).CopyTo(a[i..]);
        for (; i < a.Length; i++)
            a[i] *= factor;
    }

    private static void Reflect(ReadOnlySpan<double> v, Span<double> target)
    {
        if (v[0] == 0)
            return;
        double factor = Dot(v, target) / v[0];
        int i = 0, width = Vector<double>.Count;
        for (; i <= v.Length - width; i += width)
            (new Vector<double>(target[i..]) - new Vector<double>(v[i..]) * factor).CopyTo(target[i..]);
        for (; i < v.Length; i++)
            target[i] -= v[i] * factor;
    }
}
