namespace NotebookRecon;

/// <summary>Okabe and Ito's colours, which stay distinct under the common kinds of colour blindness.</summary>
public enum Hue
{
    /// <summary>Deep blue.</summary>
    Blue,

    /// <summary>Orange.</summary>
    Orange,

    /// <summary>Bluish green.</summary>
    Green,

    /// <summary>Vermilion, which the built-in charts keep for faults.</summary>
    Red,

    /// <summary>Reddish purple.</summary>
    Purple,

    /// <summary>Sky blue.</summary>
    Sky,

    /// <summary>Near black, for true values.</summary>
    Black,

    /// <summary>Grey, for raw readings and guides.</summary>
    Grey,
}
