using MathNet.Numerics.Statistics;
using NotebookRecon.Solvers;

namespace NotebookRecon.Diagnosis;

/// <summary>The source's balances less some faults, and by series its share of what these faults cost.</summary>
internal sealed record Account(BalanceChecks Left, double[] Prices);

/// <summary>The noise that the balances have when nothing is wrong, as far as it exceeds the stated sigmas.</summary>
internal sealed class NormalNoise
{
    // A χ² beyond the square of its inverse, in each period, would leave the search nothing but rounding to go by.
    private const double Resolution = 1e-5;

    private readonly NodalChecks checks;
    private readonly Logbook log;
    private readonly BalanceNoise[] stated;

    // By meter: how many times its stated variance it has, which is the least that any of its balances shows.
    private readonly double[] factors;

    /// <param name="checks">The balances.</param>
    /// <param name="accounts">What is left of them, first with all the faults taken out.</param>
    /// <param name="inFull">By balance: whether to learn from all its sums, into which a missed fault would get.</param>
    public NormalNoise(NodalChecks checks, Account[] accounts, bool[] inFull)
    {
        this.checks = checks;
        log = checks.Log;
        stated = Array.ConvertAll(checks.Members, own =>
            BalanceNoise.Stated(own.Zip(own.Skip(1), checks.Correlation).DefaultIfEmpty().Median()));
        Learnt = Workers.Map(stated.Length, s => AboveRounding(s, Learn(s, accounts, inFull)));
        factors = [.. Enumerable.Repeat(double.PositiveInfinity, log.Width)];
        for (int s = 0; s < stated.Length; s++)
        {
            double factor = stated[s].HoldUp > 0 ? 1 : Math.Max(1, Learnt[s].White / stated[s].White);
            foreach ((int meter, _, _) in checks.MetersIn(checks.Series[s].Middle))
                factors[meter] = Math.Min(factors[meter], factor);
        }

        factors = Array.ConvertAll(factors, factor => double.IsFinite(factor) ? factor : 1);
        Doubt = Math.Max(1, Learnt.Select(noise => noise.Hint).DefaultIfEmpty().Median());
        HasMemory = new bool[log.Height];
        Wanders = new bool[log.Height];
        foreach ((int s, BalanceSeries series) in checks.Series.Index())
        {
            Wanders[series.Owner] = Learnt[s].Wander > 0;
            Array.ForEach(series.Balances, i => HasMemory[i] |= Learnt[s].Wander > 0 || Learnt[s].HoldUp > 0);
        }

        IsInAWander = [.. Enumerable.Range(0, log.VariableCount).Select(v => log.BalancesWith(v).Any(i => Wanders[i]))];
    }

    public NodalChecks Checks => checks;

    /// <summary>By series.</summary>
    public BalanceNoise[] Learnt { get; }

    /// <summary>The excess variance that most balances hint at, though none shows it clearly; at least 1.</summary>
    public double Doubt { get; }

    /// <summary>By balance: whether its noise joins one period to the next.</summary>
    public bool[] HasMemory { get; }

    /// <summary>By balance.</summary>
    public bool[] Wanders { get; }

    /// <summary>By variable: whether one of its balances wanders.</summary>
    public bool[] IsInAWander { get; }

    /// <summary>How many times more than stated the sum of all of a series' residuals varies.</summary>
    public double Excess(int series) => checks.Members[series].Sum(check => log.LengthOf(checks.Period(check))) is var n
        ? Math.Max(1, Learnt[series].OfSum(n) / stated[series].OfSum(n))
        : 1;

    /// <summary>The noise of the series that a balance stands for.</summary>
    public BalanceNoise Of(int owner) => checks.SeriesOwnedBy(owner) is >= 0 and var s ? Learnt[s] : new(1, 0);

    /// <summary>
    /// A system with this noise in it. A balance's white noise is its imbalance's sigma, and its hold-up a further
    /// variable. Wander w(k) = φ·w(k − 1) + η(k) is removed by taking φ times each period's equation from the next.
    /// </summary>
    public (SparseRows Matrix, double[] Side, double[] Sigmas) AddTo(LinearHistory linear)
    {
        List<double> sigmas = [.. linear.Sigmas];
        foreach (int j in log.Meters.Where(j => factors[j] > 1))
        {
            for (int k = 0; k < log.Count; k++)
            {
                if (linear.NoiseColumns[linear.Place(j, k)] is >= 0 and var column)
                    sigmas[column] *= Math.Sqrt(factors[j]);
            }
        }

        var extras = new Extra?[log.Height];
        for (int s = 0; s < stated.Length; s++)
            extras[checks.Series[s].Owner] = Learnt[s].Hint == 1 && Learnt[s] != stated[s] ? ExtraOf(s, sigmas) : null;
        var rows = new SparseRows.Builder(linear.Matrix.Values.Length);
        double[] side = new double[linear.Side.Length];
        var sum = new SparseVector(sigmas.Count);
        for (int row = 0; row < side.Length; row++, rows.EndRow(), sum.Clear())
        {
            (int k, int i) = Math.DivRem(row, log.Height);
            Extra? extra = k < log.Count ? extras[i] : null;
            Add(row, k, extra, 1);
            if (extra is { Shocks: >= 0 })
            {
                sum.Add(extra.Shocks + k, 1);
                if (k > 0)
                    Add(row - log.Height, k - 1, extra, -extra.Carried[k]);
            }

            foreach (int column in sum.Indices)
                rows.Add(column, sum[column]);

            void Add(int from, int period, Extra? own, double weight)
            {
                side[row] += weight * linear.Side[from];
                for (int at = linear.Matrix.Starts[from]; at < linear.Matrix.Starts[from + 1]; at++)
                    sum.Add(linear.Matrix.Columns[at], weight * linear.Matrix.Values[at]);
                if (own is not { HoldUps: >= 0 })
                    return;
                sum.Add(own.HoldUps + period + 1, weight / log.LengthOf(period));
                sum.Add(own.HoldUps + period, -weight / log.LengthOf(period));
            }
        }

        return (rows.Build(sigmas.Count), side, [.. sigmas]);
    }

    private BalanceNoise Learn(int series, Account[] accounts, bool[] inFull)
    {
        int owner = checks.Series[series].Owner;
        if (accounts[0].Left.SeriesOwnedBy(owner) is not (>= 0 and var own))
            return stated[series];
        NoiseFit Fit(Account account)
        {
            using var trace = new Trace(account.Left, own);
            NoiseFit fit = inFull[owner] ? NoiseFit.Full(trace.Z, trace.Trusted, stated[series])
                : trace.Trusted is { } trusted ? NoiseFit.Full(trace.Z[trusted], null, stated[series])
                : NoiseFit.Robust(trace.Z, stated[series]);
            return fit with { Cost = fit.Cost + account.Prices[series] };
        }

        return accounts.Take(inFull[owner] ? accounts.Length : 1).DistinctBy(account => account.Prices[series])
            .Select(Fit).MinBy(fit => fit.Cost)!.Noise;
    }

    private BalanceNoise AboveRounding(int series, BalanceNoise noise)
    {
        double least = checks.Members[series].Average(check =>
            Math.Pow(Resolution * checks.Residual(check) / checks.Sigma(check), 2));
        return least > Math.Max(noise.White, 1) ? noise with { White = least, Hint = 1 } : noise;
    }

    // Gives a series' excess noise its sigmas, and new columns where it needs them.
    private Extra ExtraOf(int s, List<double> sigmas)
    {
        (int[] own, BalanceNoise noise) = (checks.Members[s], Learnt[s]);
        double span = own.Select(check => (double)checks.Span(check)).Median();
        double[] scales = new double[log.Count];
        for (int k = 0, next = 0; k < scales.Length; k++)
        {
            while (next < own.Length - 1 && checks.Period(own[next]) < k)
                next++;
            scales[k] = checks.Sigma(own[next]) * Math.Sqrt(log.LengthOf(checks.Period(own[next])));
        }

        double inMeters = 0, shared = 0;
        foreach ((int meter, int k, _) in checks.MetersIn(checks.Series[s].Middle))
        {
            double share = checks.ShareOf(checks.Series[s].Middle, meter, k);
            inMeters += (factors[meter] - 1) * share;
            if (checks.Seeing(meter, k).ToArray().Select(seen => checks.SeriesOf(seen.Check))
                .Any(other => other >= 0 && other != s && Learnt[other].Wander > 0))
            {
                shared = Math.Max(shared, share);
            }
        }

        double white = Math.Sqrt(Math.Max(0, noise.White - stated[s].White - inMeters) / span);
        for (int k = 0, column = log.Width + checks.Series[s].Owner; k < log.Count; k++, column += log.VariableCount)
            sigmas[column] = double.Hypot(sigmas[column], white * scales[k] / Math.Sqrt(log.LengthOf(k)));

        int holdUps = noise.HoldUp > stated[s].HoldUp ? sigmas.Count : -1;
        if (holdUps >= 0)
        {
            sigmas.AddRange(
                scales.Prepend(scales[0]).Select(scale => scale * Math.Sqrt(noise.HoldUp - stated[s].HoldUp)));
        }

        // A meter that wanders does so in both of its balances at once, which independent wander must be larger to
        // cover.
        BalanceNoise wander = new(0, 0, noise.Wander * (1 + shared) / span / span, Math.Pow(noise.Memory, 1 / span));
        if (!(wander.Wander > 0))
            return new Extra(holdUps, -1, []);
        var extra = new Extra(holdUps, sigmas.Count, new double[log.Count]);
        double before = 0;
        for (int k = 0; k < log.Count; k++)
        {
            (double deviation, double memory) = wander.WanderOfBlock(log.LengthOf(Math.Max(k - 1, 0)), log.LengthOf(k));
            extra.Carried[k] = k == 0 ? 0 : memory * deviation * scales[k] / before;
            before = deviation * scales[k];
            sigmas.Add(before * (k == 0 ? 1 : Math.Sqrt(1 - memory * memory)));
        }

        return extra;
    }

    // The first columns of a balance's hold-ups and of its η, or −1; and by period, its φ.
    private sealed record Extra(int HoldUps, int Shocks, double[] Carried);
}
