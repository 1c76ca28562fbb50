namespace NotebookRecon;

/// <summary>An unknown constant of a model, to be estimated from data.</summary>
/// <param name="Name">Its name in the equations.</param>
/// <param name="Start">A first guess, in the parameter's own units.</param>
public sealed record Parameter(string Name, double Start)
{
    /// <summary>The least value allowed. Equal bounds hold the parameter fixed.</summary>
    public double Lower { get; init; } = double.NegativeInfinity;

    /// <summary>The greatest value allowed.</summary>
    public double Upper { get; init; } = double.PositiveInfinity;

    /// <summary>Copies the list, refusing a repeated name, crossed bounds and a start outside its bounds.</summary>
    internal static Parameter[] Checked(IEnumerable<Parameter> parameters)
    {
        ArgumentNullException.ThrowIfNull(parameters);
        Parameter[] all = [.. parameters];
        HashSet<string> names = [];
        foreach (Parameter parameter in all)
        {
            if (string.IsNullOrWhiteSpace(parameter?.Name))
                throw new InputException("Every parameter needs a name.");
            if (!names.Add(parameter.Name))
                throw new InputException($"The parameter '{parameter.Name}' is listed twice. Keep one.");
            parameter.CheckNumbers();
        }

        return all;
    }

    private void CheckNumbers()
    {
        string start = Phrase.Number(Start), bounds = $"{Phrase.Number(Lower)} to {Phrase.Number(Upper)}";
        if (!double.IsFinite(Start))
            throw new InputException($"The parameter '{Name}' starts at {start}. Give it a finite start.");
        if (!(Lower <= Upper))
            throw new InputException($"The bounds of '{Name}' run from {bounds}. Lower must not exceed Upper.");
        if (Start < Lower || Start > Upper)
            throw new InputException($"The parameter '{Name}' starts at {start}, outside its bounds of {bounds}.");
    }
}
