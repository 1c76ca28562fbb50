namespace NotebookRecon;

/// <summary>What a Wiener model was doing before the first row.</summary>
public enum WienerStart
{
    /// <summary>Nothing: z was 0, and the input was at its offset.</summary>
    Rest,

    /// <summary>It had settled at the first row's input.</summary>
    Steady,

    /// <summary>
    /// Unknown: the first values of z, one for each pole, are estimated as z(0), z(1), …. Earlier inputs are taken
    /// to equal the first.
    /// </summary>
    Estimated,
}
