using System.Buffers;

namespace NotebookRecon.Diagnosis;

/// <summary>
/// The sums of 1, then 2, 4, … residuals in a row, a quarter of their length apart. Each is made of two shorter ones,
/// since a running total would lose its digits to one wild residual.
/// </summary>
internal sealed class WindowSums : IDisposable
{
    private readonly double[] sums;
    private int count;
    private double scale = 1 / Math.Sqrt(6);

    public WindowSums(ReadOnlySpan<double> residuals)
    {
        (sums, count) = (ArrayPool<double>.Shared.Rent(residuals.Length), residuals.Length);
        residuals.CopyTo(sums);
    }

    /// <summary>The residuals in each sum.</summary>
    public int Length { get; private set; } = 1;

    /// <summary>The residuals from the start of one sum to that of the next.</summary>
    public int Stride => Math.Max(1, Length / 4);

    /// <summary>The number of second differences.</summary>
    public int Count => Math.Max(0, count - 2 * Apart);

    private int Apart => Math.Min(Length, 4);

    /// <summary>That of three sums in a row, from the i-th on, scaled to keep the variance of white noise.</summary>
    public double SecondDifference(int i) => (sums[i] - 2 * sums[i + Apart] + sums[i + 2 * Apart]) * scale;

    /// <summary>A sample of the first or the second differences, scaled likewise.</summary>
    public double[] Differences(int order)
    {
        int all = Math.Max(0, count - order * Apart);
        double[] differences = new double[Math.Min(all, Sample.Size)];
        for (int k = 0; k < differences.Length; k++)
        {
            int i = (int)((long)k * all / differences.Length);
            differences[k] = order == 1 ? (sums[i + Apart] - sums[i]) * scale * Math.Sqrt(3) : SecondDifference(i);
        }

        return differences;
    }

    /// <summary>Goes on to sums that are twice as long.</summary>
    public void Lengthen()
    {
        (int apart, int step) = (Apart, Length < 4 ? 1 : 2);
        count = Math.Max(0, count - apart + step - 1) / step;
        for (int i = 0; i < count; i++)
            sums[i] = sums[i * step] + sums[i * step + apart];
        Length *= 2;
        scale = 1 / Math.Sqrt(6.0 * Length);
    }

    public void Dispose() => ArrayPool<double>.Shared.Return(sums);
}
