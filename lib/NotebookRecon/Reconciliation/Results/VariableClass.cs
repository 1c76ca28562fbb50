namespace NotebookRecon;

/// <summary>What the meters and the balances together can say about a variable.</summary>
public enum VariableClass
{
    /// <summary>Measured, and the other meters would give it too, so its reading is checked and improved.</summary>
    Redundant,

    /// <summary>Measured, but nothing checks it: a fault in its meter would go unseen.</summary>
    NonRedundant,

    /// <summary>Not measured, or its reading was set aside, but the balances give it.</summary>
    Observable,

    /// <summary>Not measured, and the balances leave it open. Its estimate is NaN.</summary>
    Unobservable,

    /// <summary>Given with a sigma of zero.</summary>
    Fixed,
}
