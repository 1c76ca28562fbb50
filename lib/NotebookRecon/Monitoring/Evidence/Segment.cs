namespace NotebookRecon.Diagnosis;

/// <summary>The signature gₖ of an error of unknown size.</summary>
internal enum Shape
{
    /// <summary>gₖ = 1.</summary>
    Step,

    /// <summary>gₖ is the time since it began.</summary>
    Ramp,

    /// <summary>gₖ is a meter's true value, or the throughput of a leak's or an imbalance's balance.</summary>
    Proportional,

    /// <summary>gₖ is one of a balance's <see cref="Habits"/>.</summary>
    Habit,
}

/// <summary>A possible fault: the error b·gₖ in one variable, from period First to just before End.</summary>
/// <param name="Variable">The meter, the leak or the imbalance.</param>
/// <param name="First">Its first period.</param>
/// <param name="End">The period after its last.</param>
/// <param name="Shape">gₖ.</param>
/// <param name="Habit">Which of its balance's habits it is, if it is one.</param>
internal readonly record struct Segment(int Variable, int First, int End, Shape Shape, int Habit = 0)
{
    public int Length => End - First;

    public IEnumerable<int> Periods => Enumerable.Range(First, Length);

    public bool Overlaps(Segment other) => First < other.End && other.First < End;
}

/// <summary>A segment that the search accepted.</summary>
/// <param name="Segment">The segment.</param>
/// <param name="Size">b.</param>
/// <param name="Glr">How far χ² would rise without it.</param>
/// <param name="Alternatives">The variables that could take its place, the best first.</param>
internal sealed record Fitted(Segment Segment, double Size, double Glr, int[] Alternatives);
