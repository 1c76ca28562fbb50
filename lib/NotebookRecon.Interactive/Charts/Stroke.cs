namespace NotebookRecon;

/// <summary>How a line or an arrow is drawn.</summary>
public enum Stroke
{
    /// <summary>An unbroken line.</summary>
    Solid,

    /// <summary>Dashes.</summary>
    Dashed,

    /// <summary>Dots.</summary>
    Dotted,

    /// <summary>A thin, pale line, for noisy data behind an estimate or for one run among many.</summary>
    Faint,

    /// <summary>A heavy line, for emphasis.</summary>
    Bold,
}
