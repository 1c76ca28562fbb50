namespace NotebookRecon.Plants;

/// <summary>
/// The example of Gao, Yan and Shao: nine units N1 to N9, and sixteen streams S1 to S16, each with a flow and one
/// grade in per cent, tagged as <c>S1.grade</c>.
/// </summary>
public static class SixteenStreamPlant
{
    private static readonly (int From, int To, double Flow, double Grade)[] Printed =
    [
        (0, 1, 57.72, 6.23), (1, 2, 65.71, 6.89), (2, 3, 52.98, 6.37), (3, 1, 7.99, 11.65),
        (3, 4, 44.98, 5.43), (4, 5, 55.71, 6.40), (5, 6, 32.13, 7.24), (5, 0, 23.58, 5.26),
        (6, 0, 21.40, 5.62), (6, 4, 10.73, 10.47), (2, 7, 12.73, 9.07), (7, 8, 17.05, 8.80),
        (7, 8, 2.42, 22.02), (8, 9, 19.47, 10.45), (9, 0, 12.73, 9.07), (9, 7, 6.74, 13.05),
    ];

    /// <summary>The balances of flow and of grade.</summary>
    public static BalanceModel Model { get; } = BalanceModel
        .FromStreams(Printed.Select((stream, i) => new Connection($"S{i + 1}", Unit(stream.From), Unit(stream.To))))
        .WithComponents("grade");

    /// <summary>The paper's true values by tag, moved within their rounding so that they balance exactly.</summary>
    public static IReadOnlyDictionary<string, double> Truth { get; } = Model
        .Reconcile(
            Printed.SelectMany((stream, i) =>
                new Meter[] { new($"S{i + 1}", stream.Flow, 0.003), new($"S{i + 1}.grade", stream.Grade, 0.003) }))
        .Values.ToDictionary(value => value.Name, value => value.Value).AsReadOnly();

    /// <summary>The six gross errors of the paper's Table 1, by tag.</summary>
    public static IReadOnlyDictionary<string, double> PaperErrors { get; } = new Dictionary<string, double>
    {
        ["S3"] = 10,
        ["S7"] = 8,
        ["S16"] = 5,
        ["S1.grade"] = 3,
        ["S9.grade"] = 3,
        ["S12.grade"] = 3,
    }.AsReadOnly();

    /// <summary>A simulated reading of every flow and grade, with normal noise.</summary>
    /// <param name="seed">Decides the noise.</param>
    /// <param name="errors">Gross errors to add, by tag.</param>
    /// <param name="relativeSigma">Each meter's σ, as a share of the true value.</param>
    public static IReadOnlyList<Meter> Measure(
        int seed, IReadOnlyDictionary<string, double>? errors = null, double relativeSigma = 0.02) =>
            SimulatedMeters.Read(Model.Variables, Truth, tag => relativeSigma * Truth[tag], errors, seed);

    private static string? Unit(int number) => number == 0 ? null : $"N{number}";
}
