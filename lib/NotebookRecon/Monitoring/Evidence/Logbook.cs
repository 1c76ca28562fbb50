using MathNet.Numerics.Statistics;
using NotebookRecon.Reconciliation;
using NotebookRecon.Solvers;

namespace NotebookRecon.Diagnosis;

/// <summary>
/// A history's readings as the diagnosis has them so far: mended where a fault can be undone, and otherwise set aside.
/// Each series is by variable, then period. The model's variables are followed by one for each balance, its imbalance.
/// </summary>
internal class Logbook
{
    /// <summary>A reading, or a throughput, below this share of its working level is as good as nothing.</summary>
    public const double Negligible = 0.03;

    // The working level is this quantile of the sizes, so that a plant may stand still for most of its history.
    private const double Working = 0.9;

    private readonly double[] shares, leastSigmas;
    private readonly int[][] balances;
    private readonly bool[] isLink;
    private readonly HashSet<int> tanks;
    private readonly Jumps?[] jumps;

    public Logbook(MeteredHistory inputs, Scope scope)
    {
        Inputs = inputs;
        Scope = scope;
        Count = inputs.History.Count;
        Width = Setup.Names.Length;
        Height = Setup.Constraints.Pattern.RowCount;
        Source = this;
        Starts = [.. Enumerable.Range(0, Count + 1)];
        double[] unread = [.. Enumerable.Repeat(double.NaN, Count)];
        Given = Workers.Map(Width, j => inputs.ReadingsOf(j) is not { } readings ? unread
            : !scope.IsRunning.Contains(false) ? readings
            : [.. readings.Select((reading, k) => scope.IsRunning[k] ? reading : double.NaN)]);
        Readings = [.. Given];
        Meters = Array.FindAll(
            Setup.ColumnsByName, j => Setup.Meters[j]?.SigmaAt(1) != 0 && Array.Exists(Given[j], double.IsFinite));
        IsStock = [.. Setup.Names.Select(inputs.IsStock), .. new bool[Height]];
        jumps = new Jumps[Width];
        SparseRows byColumn = Setup.Constraints.Pattern.Transpose();
        ILookup<int, int> links =
            Setup.Balances.Links.ToLookup(link => Setup.Find(link.Source), link => Setup.Find(link.Name));
        isLink = [.. Setup.Names.Select(name => Setup.Balances.Links.Any(link => link.Name == name))];
        balances = [.. Enumerable.Range(0, VariableCount).Select(int[] (v) => v >= Width
            ? [v - Width]
            : [.. links[v].Prepend(v).SelectMany(j => byColumn.ColumnsOf(j).ToArray()).Distinct()])];
        tanks = [.. Enumerable.Range(0, Width).Where(j => IsStock[j]).SelectMany(j => links[j])
            .SelectMany(j => byColumn.ColumnsOf(j).ToArray())];
        Nothing = Workers.Map(Width, j => IsMeter(j) ? Negligible * WorkingLevel(Given[j]) : 0);
        IsIdle = Stops.Find(this);

        // A tank at rest is still worth checking, since that is when a leak shows best.
        IsOpen = [.. new bool[Width][], .. IsIdle.Select((isIdle, i) => HoldsStock(i) ? null : isIdle)];
        Usual = Workers.Map(Width, j => !IsMeter(j) ? 0 : RobustScale.Median(
            Array.FindAll(Sample.Of(AtWork(j)), reading => reading != 0) is [_, ..] readings ? readings : [0]));
        shares = [.. Given.Select((_, j) => inputs.ShareOf(j) ?? double.NaN)];
        leastSigmas = [.. Usual.Select((usual, j) => shares[j] * Negligible * Math.Abs(usual))];
        Times = inputs.History.Time?.Values is [var first, .., var last] and var times
            ? Array.ConvertAll(times, time => (time - first) / (last - first) * (times.Length - 1))
            : [.. Enumerable.Range(0, Count).Select(k => (double)k)];
    }

    /// <summary>Blocks of another logbook's periods, whose readings are yet to be filled in.</summary>
    protected Logbook(Logbook source, int[] starts)
    {
        (Source, Starts, Count) = (source, starts, starts.Length - 1);
        (Inputs, Width, Height, Meters, IsStock, isLink, Usual) =
            (source.Inputs, source.Width, source.Height, source.Meters, source.IsStock, source.isLink, source.Usual);
        (Nothing, shares, leastSigmas, balances, tanks, jumps) =
            (source.Nothing, source.shares, source.leastSigmas, source.balances, source.tanks, source.jumps);
        Scope = source.Scope.InBlocks(starts);
        Times = [.. starts.Zip(starts.Skip(1), (first, end) => (source.Times[first] + source.Times[end - 1]) / 2)];
        Given = [.. Enumerable.Range(0, Width).Select(_ => new double[Count])];
        (Readings, IsOpen, IsIdle) = ([.. Given], new bool[VariableCount][], new bool[Height][]);
    }

    /// <summary>The history period by period, which is this one unless its periods are blocks.</summary>
    public Logbook Source { get; }

    /// <summary>The source's period with which each period starts, and last the number of them.</summary>
    public int[] Starts { get; }

    public MeteredHistory Inputs { get; }

    public Scope Scope { get; }

    public ReconcileSetup Setup => Inputs.Setup;

    public int Count { get; }

    /// <summary>The number of the model's variables; variable Width + i is the imbalance of balance i.</summary>
    public int Width { get; }

    /// <summary>The number of balances.</summary>
    public int Height { get; }

    public int VariableCount => Width + Height;

    /// <summary>Each period's time, in mean steps.</summary>
    public double[] Times { get; }

    /// <summary>The variables that are read with some noise, by name.</summary>
    public int[] Meters { get; }

    public bool[] IsStock { get; }

    /// <summary>The readings of the running periods.</summary>
    public double[][] Given { get; }

    /// <summary>Each shares its array with <see cref="Given"/> until it is changed.</summary>
    public double[][] Readings { get; }

    /// <summary>Where a leak, or an imbalance, is free to take any value; null for nowhere.</summary>
    public bool[]?[] IsOpen { get; }

    /// <summary>By balance: where next to nothing passes through it; null for nowhere.</summary>
    public bool[]?[] IsIdle { get; }

    /// <summary>Each meter's median reading, zeros and stops aside.</summary>
    public double[] Usual { get; }

    /// <summary>By meter: the size of a reading that is as good as nothing.</summary>
    public double[] Nothing { get; }

    public static double WorkingLevel(double[] values) => Sample.Of(values) is [_, ..] sample
        ? ArrayStatistics.QuantileCustomInplace(Array.ConvertAll(sample, Math.Abs), Working, QuantileDefinition.R1)
        : 0;

    /// <summary>The number of the source's periods in a period.</summary>
    public int LengthOf(int period) => Starts[period + 1] - Starts[period];

    /// <summary>A reading's sigma. One in per cent does not vanish with the reading.</summary>
    public virtual double SigmaAt(int meter, int period) => double.IsNaN(shares[meter])
        ? Inputs.SigmaAt(meter, period)
        : double.MaxNative(shares[meter] * Math.Abs(Given[meter][period]), leastSigmas[meter]);

    /// <summary>What must be added to a balance's residual since its readings are means with gaps in them.</summary>
    public virtual (double Size, double Sigma) GapError(int balance, int period) => default;

    public bool IsMeter(int variable) => variable < Width && !Setup.IsLeak[variable];

    /// <summary>Whether a variable is a term of its balances' throughput, as a stock or a past value is not.</summary>
    public bool IsFlow(int variable) => IsMeter(variable) && !IsStock[variable] && !isLink[variable];

    public bool IsNegligible(int meter, double reading) => Math.Abs(reading) <= Nothing[meter];

    public string NameOf(int variable) =>
        variable < Width ? Setup.Names[variable] : Setup.Balances.Labels[variable - Width];

    /// <summary>The balances that hold a variable, or a link to it.</summary>
    public int[] BalancesWith(int variable) => balances[variable];

    public bool ShareABalance(int one, int other) => balances[one].AsSpan().ContainsAny(balances[other]);

    /// <summary>The first meter that is in just the same balances as a variable, or else the variable itself.</summary>
    public int Kin(int variable) => Meters.FirstOrDefault(
        j => IsStock[j] == IsStock[variable] && balances[j].AsSpan().SequenceEqual(balances[variable]), variable);

    /// <summary>The leak in one of a variable's balances; null if there is none.</summary>
    public int? LeakBeside(int variable) => BalancesWith(variable)
        .SelectMany(i => Setup.Constraints.Pattern.ColumnsOf(i).ToArray()).Cast<int?>()
        .FirstOrDefault(j => Setup.IsLeak[j!.Value]);

    /// <summary>The unit of a balance's residual; null if it is not known.</summary>
    public string? UnitOfBalance(int balance) =>
        !Setup.Constraints.NonlinearRows.Contains(balance)
        && Meters.Where(j => !IsStock[j] && balances[j].Contains(balance)).ToArray() is [_, ..] flows
        && (Setup.Model.Flowsheet is not null ? flows : Array.FindAll(flows, j =>
            Math.Abs(Setup.Constraints.At(new double[Width]).Jacobian[balance, j]) == 1)) is [var plain, ..]
            ? Setup.Model.BalanceUnitOf(NameOf(plain))?.Text
            : null;

    public bool HoldsStock(int balance) => tanks.Contains(balance);

    /// <summary>A meter's readings, with a gap wherever all of its balances stand still.</summary>
    public double[] AtWork(int meter)
    {
        bool[]?[] own = Array.ConvertAll(balances[meter], i => IsIdle[i]);
        if (own.Length == 0 || own.Contains(null))
            return Readings[meter];
        double[] readings = [.. Readings[meter]];
        for (int k = 0; k < readings.Length; k++)
            readings[k] = own[0]![k] && IsIdleInAll(own, k) ? double.NaN : readings[k];
        return readings;

        static bool IsIdleInAll(bool[]?[] own, int k) => Array.TrueForAll(own, isIdle => isIdle![k]);
    }

    /// <summary>By the source's periods.</summary>
    public Jumps JumpsOf(int meter) =>
        jumps[meter] ??= new Jumps(Source.Given[meter], Setup.Meters[meter]?.SigmaAt(Usual[meter]) ?? 0);

    public void Mend(int meter, int period, double reading)
    {
        if (Readings[meter] == Given[meter])
            Readings[meter] = [.. Given[meter]];
        Readings[meter][period] = reading;
    }

    public virtual void SetAside(int variable, IEnumerable<int> periods)
    {
        if (!IsMeter(variable))
            IsOpen[variable] = [.. IsOpen[variable] ?? new bool[Count]];
        foreach (int k in periods)
        {
            if (IsMeter(variable))
                Mend(variable, k, double.NaN);
            else
                IsOpen[variable]![k] = true;
        }
    }
}
