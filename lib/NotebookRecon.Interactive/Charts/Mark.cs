namespace NotebookRecon;

/// <summary>The symbol drawn at a point.</summary>
public enum Mark
{
    /// <summary>A filled circle, which shrinks when there are many.</summary>
    Dot,

    /// <summary>An open circle, large enough to ring a dot.</summary>
    Ring,

    /// <summary>A diagonal cross.</summary>
    Cross,

    /// <summary>A filled diamond.</summary>
    Diamond,

    /// <summary>A filled square.</summary>
    Square,

    /// <summary>A large star, for a single point such as an optimum.</summary>
    Star,
}
