namespace NotebookRecon.Diagnosis;

/// <summary>The variance of the differences between neighbouring sums of some length.</summary>
/// <param name="Length">The residuals in each sum.</param>
/// <param name="Order">1 for first differences, the Allan variance; 2 for second ones, the Hadamard variance.</param>
/// <param name="Variance">As it was seen.</param>
/// <param name="Freedom">Its degrees of freedom.</param>
internal readonly record struct Scale(int Length, int Order, double Variance, double Freedom);

/// <summary>
/// The noise that best explains a balance's residuals. The differences of sums of 1, 2, 4, … of them are nearly
/// independent, as wavelet coefficients are, so their variances give the likelihood at little cost.
/// </summary>
/// <param name="Noise">The noise.</param>
/// <param name="Cost">−2 ln L, and a penalty for each parameter.</param>
internal sealed record NoiseFit(BalanceNoise Noise, double Cost)
{
    // A sum is short if it fits this often into the residuals. Few short sums straddle a fault's edge, and no wander's
    // memory is longer, or it could imitate any fault.
    private const int FewestSums = 16;

    // The fall in deviance that each further parameter must bring: the 1 % point of χ²₁.
    private const double PerParameter = 6.63;

    /// <summary>
    /// From short sums alone, while faults may be in the residuals. An offset or a drift does not enter their second
    /// differences, and a step enters only the few around it, which are trimmed.
    /// </summary>
    public static NoiseFit Robust(ReadOnlySpan<double> z, BalanceNoise stated) =>
        Best(Scales(z, order: 2, z.Length / FewestSums), z.Length, stated, PerParameter);

    /// <summary>From sums of every length, of residuals that hold no fault. Wander then needs no proof.</summary>
    /// <param name="z">The residuals over their stated sigmas.</param>
    /// <param name="trusted">The reference, from which the short sums are taken if there is one.</param>
    /// <param name="stated">What the sigmas promise.</param>
    public static NoiseFit Full(ReadOnlySpan<double> z, Range? trusted, BalanceNoise stated)
    {
        List<Scale> near = trusted is { } own ? Scales(z[own], order: 1, z[own].Length / FewestSums) : [];
        return Best([.. near, .. Scales(z, order: 1, z.Length / 2).Skip(near.Count)], z.Length, stated, 0);
    }

    private static List<Scale> Scales(ReadOnlySpan<double> z, int order, int longest)
    {
        List<Scale> scales = [];
        using var sums = new WindowSums(z);
        for (; z.Length >= BalanceNoise.FewestChecks && sums.Length <= Math.Max(longest, 1); sums.Lengthen())
        {
            // The sums make this many pairs, and only among many can a stray one be told and trimmed.
            double pairs = Math.Min(z.Length / sums.Length, Sample.Size / 2) / 2.0;
            double[] differences = sums.Differences(order);
            double variance = order == 2 || pairs >= FewestSums
                ? BalanceNoise.TrimmedVariance(differences)
                : differences.Average(difference => difference * difference);
            scales.Add(new(sums.Length, order, variance, pairs));
        }

        return scales;
    }

    // The stated noise stands unless the residuals clearly say more.
    private static NoiseFit Best(List<Scale> seen, int count, BalanceNoise stated, double priceOfWander)
    {
        Scale[] scales =
            [.. seen.Select(scale => scale with { Variance = Math.Max(scale.Variance, 1e-4 * stated.At(scale)) })];
        NoiseFit Of(BalanceNoise noise, double penalty) => new(noise, penalty + scales.Sum(scale =>
            scale.Freedom * (scale.Variance / noise.At(scale) + Math.Log(noise.At(scale)))));
        if (Array.TrueForAll(scales, scale => scale.Variance <= stated.At(scale)))
            return Of(stated, 0);

        BalanceNoise plain = new(1, stated.HoldUp > 0 ? 1 : 0), held = new(1, 1), white = Fit(scales, plain);
        List<NoiseFit> fits =
        [
            Of(stated with { Hint = stated.HoldUp > 0 ? 1 : white.White / stated.White }, 0),
            Of(white, PerParameter), Of(Fit(scales, held), 2 * PerParameter),
        ];
        for (double time = 1; time == 1 || time <= count / FewestSums; time *= Math.Sqrt(2))
        {
            foreach ((BalanceNoise start, int parameters) in new[] { (plain, 1), (held, 2) })
            {
                BalanceNoise noise = Fit(scales, start with { Wander = 1, Memory = Math.Exp(-1 / time) });
                fits.Add(Of(noise, parameters * PerParameter + priceOfWander));
            }
        }

        return fits.MinBy(fit => fit.Cost)!;
    }

    // Multiplicative updates raise the likelihood, and keep each variance positive or, if it starts so, zero.
    private static BalanceNoise Fit(Scale[] scales, BalanceNoise start)
    {
        const int Updates = 100;
        double[][] parts = [.. new BalanceNoise[] { new(1, 0), new(0, 1), new(0, 0, 1, start.Memory) }
            .Select(part => Array.ConvertAll(scales, part.At))];
        double[] sizes = [start.White, start.HoldUp, start.Wander];
        for (int update = 0; update < Updates * sizes.Length; update++)
        {
            int p = update % sizes.Length;
            if (sizes[p] == 0)
                continue;
            double seen = 0, expected = 0;
            for (int s = 0; s < scales.Length; s++)
            {
                double model = sizes[0] * parts[0][s] + sizes[1] * parts[1][s] + sizes[2] * parts[2][s];
                expected += scales[s].Freedom * parts[p][s] / model;
                seen += scales[s].Freedom * parts[p][s] / model * scales[s].Variance / model;
            }

            sizes[p] *= seen / expected;
        }

        return new(sizes[0], sizes[1], sizes[2], start.Memory);
    }
}
