using static NotebookRecon.Expression;

namespace NotebookRecon;

/// <summary>Streams between units, and the balances of flow and of each component that they imply.</summary>
internal sealed record Flowsheet
{
    public Flowsheet(IEnumerable<Connection> streams)
    {
        (Streams, FileNotes) = ([.. streams], Table.NotesOf(streams));
        StreamNames = new HashSet<string>(Streams.Length);
        for (int i = 0; i < Streams.Length; i++)
        {
            if (string.IsNullOrWhiteSpace(Streams[i]?.Stream))
                throw new InputException($"Stream number {i + 1} has no name.");
            if (!StreamNames.Add(Streams[i].Stream))
                throw new InputException($"The stream '{Streams[i].Stream}' is listed twice. Give each stream one row.");
            UnitNamed(Streams[i].From)?.Outlets.Add(i);
            UnitNamed(Streams[i].To)?.Inlets.Add(i);
        }

        if (Units.Count == 0)
            throw new InputException("The stream table has no unit, and so no balance. Give each stream a 'from', a 'to' or both.");
    }

    public Connection[] Streams { get; }

    /// <summary>What the reader of the stream table had to say.</summary>
    public IReadOnlyList<string> FileNotes { get; }

    public HashSet<string> StreamNames { get; }

    public OrderedDictionary<string, Unit> Units { get; } = [];

    /// <summary>Null until they are named, or found in the meters' tags.</summary>
    public string[]? Components { get; init; }

    public HashSet<string> Splitters { get; init; } = [];

    /// <summary>What each stream's grades add up to, if that is known.</summary>
    public double? GradeTotal { get; init; }

    public static string GradeTag(string stream, string component) => $"{stream}.{component}";

    /// <summary>Every name that follows a stream's, after a dot, in at least two tags; a lone one may be a typo.</summary>
    public string[] ComponentsIn(IEnumerable<string> tags) => [.. tags
        .Where(tag => tag.Contains('.', StringComparison.Ordinal) && !StreamNames.Contains(tag))
        .Select(ComponentOf)
        .OfType<string>()
        .CountBy(component => component)
        .Where(component => component.Value > 1)
        .Select(component => component.Key)
        .Order(StringComparer.Ordinal)];

    /// <summary>Units that are probably misspelt, since nothing enters them or nothing leaves.</summary>
    public IEnumerable<string> DeadEnds() =>
        Units.Where(unit => unit.Value.Inlets.Count == 0 || unit.Value.Outlets.Count == 0).Select(unit => unit.Key);

    /// <summary>Writes the balances. Flows take the first columns, and each component's grades follow in turn.</summary>
    public void WriteTo(Balances.Builder balances, bool withLeaks)
    {
        string[] components = Components ?? [];
        foreach (Connection stream in Streams)
            balances.Column(stream.Stream);
        foreach (string tag in components.SelectMany(component => Streams.Select(stream => GradeTag(stream.Stream, component))))
        {
            if (StreamNames.Contains(tag))
                throw new InputException($"'{tag}' is both a stream and a grade. Rename the stream or the component.");
            balances.Column(tag);
        }

        string?[] leaks = [.. Units.Keys.Select(name => withLeaks ? balances.AddLeak(name) : null)];
        List<(int, double)> terms = [];
        for (int i = 0; i < Units.Count; i++)
        {
            (string name, Unit unit) = Units.GetAt(i);
            terms.Clear();
            foreach (int inlet in unit.Inlets)
                terms.Add((inlet, 1));
            foreach (int outlet in unit.Outlets)
                terms.Add((outlet, -1));
            if (leaks[i] is { } leak)
                terms.Add((balances.Column(leak), -1));
            balances.AddLinear(name, terms);
        }

        // With a known total, the last component's balances follow from the others', and would make the Jacobian
        // lose rank just at the solution.
        foreach (string component in GradeTotal is null ? components : components.SkipLast(1))
        {
            for (int i = 0; i < Units.Count; i++)
                WriteComponent(balances, Units.GetAt(i).Key, component, leaks[i]);
        }

        foreach (Connection stream in GradeTotal is null || components.Length == 0 ? [] : Streams)
        {
            terms = [.. components.Select(component => (balances.Column(GradeTag(stream.Stream, component)), 1.0))];
            balances.AddLinear($"the sum of {stream.Stream}'s grades", terms, -GradeTotal.GetValueOrDefault());
        }
    }

    private void WriteComponent(Balances.Builder balances, string name, string component, string? leak)
    {
        Unit unit = Units[name];
        if (Splitters.Contains(name))
        {
            // With one inlet, equal grades replace the component's balance, and hold even where a flow is zero.
            int model = unit.Inlets.Count == 1 ? unit.Inlets[0] : unit.Outlets[0];
            foreach (int outlet in unit.Outlets.Where(outlet => outlet != model))
                balances.AddLinear($"{name}: {Grade(outlet).Name} = {Grade(model).Name}", [(balances.Column(Grade(outlet).Name), 1), (balances.Column(Grade(model).Name), -1)]);
            if (unit.Inlets.Count == 1)
                return;
        }

        List<Operand> terms = [.. unit.Inlets.Select(inlet => new Operand(Carried(inlet))), .. unit.Outlets.Select(outlet => new Operand(Carried(outlet), true))];
        if (leak is not null)
            terms.Add(new(new Product(new(new Variable(leak)), new(MixedGrade(unit.Inlets.Count > 0 ? unit.Inlets : unit.Outlets))), true));
        balances.AddNonlinear(GradeTag(name, component), new Sum([.. terms]));

        Variable Flow(int stream) => new(Streams[stream].Stream);
        Variable Grade(int stream) => new(GradeTag(Streams[stream].Stream, component));
        Product Carried(int stream) => new(new(Flow(stream)), new(Grade(stream)));

        // The tiny constant keeps an idle unit from dividing zero by zero.
        Expression MixedGrade(List<int> streams) => streams.Count == 1 ? Grade(streams[0]) : new Product(
            new(new Sum([.. streams.Select(stream => new Operand(Carried(stream)))])),
            new(new Sum([.. streams.Select(stream => new Operand(Flow(stream))), new(new Constant(1e-100))]), true));
    }

    // A stream's or a component's name may itself hold a dot.
    private string? ComponentOf(string tag)
    {
        for (int dot = tag.LastIndexOf('.'); dot > 0; dot = tag.LastIndexOf('.', dot - 1))
        {
            if (dot + 1 < tag.Length && StreamNames.Contains(tag[..dot]))
                return tag[(dot + 1)..];
        }

        return null;
    }

    private Unit? UnitNamed(string? name)
    {
        if (string.IsNullOrWhiteSpace(name))
            return null;
        if (!Units.TryGetValue(name, out Unit? unit))
            Units.Add(name, unit = new Unit([], []));
        return unit;
    }

    /// <summary>The numbers of the streams that enter and leave a unit.</summary>
    public sealed record Unit(List<int> Inlets, List<int> Outlets);
}
