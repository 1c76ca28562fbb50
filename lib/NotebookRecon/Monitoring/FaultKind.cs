using System.Diagnostics.CodeAnalysis;

namespace NotebookRecon;

/// <summary>How a meter, or a unit, went wrong.</summary>
public enum FaultKind
{
    /// <summary>The meter reads a constant amount too high or too low.</summary>
    Bias,

    /// <summary>The meter's error grows steadily from zero.</summary>
    Drift,

    /// <summary>The meter's error is a constant share of the true value, as with a wrong unit or density.</summary>
    Scale,

    /// <summary>The meter reads the negative of the true value.</summary>
    SignFlip,

    /// <summary>The meter repeats one reading exactly, for longer than its other readings make plausible.</summary>
    Frozen,

    /// <summary>The meter reads zero, or next to it, while the balances show a flow.</summary>
    Dead,

    /// <summary>The meter is wrong in a way that fits none of the other kinds, or reads the impossible.</summary>
    Irregular,

    /// <summary>A unit loses material that no stream accounts for or, with a negative size, gains it.</summary>
    Leak,

    /// <summary>The meter stays at the end of its range while the true value is beyond it.</summary>
    Saturated,

    /// <summary>The meter reads zero whenever the true value is low.</summary>
    CutOff,

    /// <summary>The meter reads the size of a flow that runs backwards.</summary>
    [SuppressMessage("Naming", "CA1720", Justification = "It is the field's word, and the reports'.")]
    Unsigned,

    /// <summary>The readings are a straight line, as a logger draws across a gap.</summary>
    Interpolated,

    /// <summary>Two meters read each other's values.</summary>
    Swapped,

    /// <summary>The meter reads what was true some periods before.</summary>
    Late,
}
