namespace NotebookRecon.Plants;

/// <summary>
/// The simulated stirred-tank reactor of Miao, Su and Chu (2009), eqs. 35 to 43 and Table 1: an exothermic reaction
/// that gives off gas, under PI control of level, temperature and pressure. Units are feet, hours, °R and lb·mol.
/// </summary>
public static class StirredReactor
{
    /// <summary>The time between two readings, in hours.</summary>
    public const double Interval = 0.05;

    /// <summary>
    /// The model's text. Its inputs are the catalyst activity and the outlet, coolant and vent flows.
    /// </summary>
    public static string Equations => """
        rate = Cd * CA * 7.08e10 * exp(-29900 / (1.99 * T))
        cooling = 150 * 150 * (T - TC)
        der(V) = 40 - F
        der(CA) = 40 / V * (0.5 - CA) - rate
        der(T) = 40 / V * (530 - T) + (30000 * rate - cooling / V) / (50 * 0.75)
        der(TC) = FC / 3.85 * (530 - TC) + cooling / (3.85 * 62.3)
        der(n) = rate * V - Fvg
        P = n * 1.99 * T / 16
        """;

    /// <summary>The model, with the states V, CA, T, TC and n, and the inputs Cd, F, FC and Fvg.</summary>
    public static DynamicModel Model { get; } = DynamicModel.Parse(Equations);

    /// <summary>
    /// Table 1's steady state, with the paper's process noise, which is also the start's uncertainty.
    /// </summary>
    public static IReadOnlyList<State> States { get; } =
    [
        new("V", 48, 0.5, 0.5) { Lower = 0 },
        new("CA", 0.2345, 0.005, 0.005) { Lower = 0 },
        new("T", 600, 0.708, 0.708),
        new("TC", 590.51, 0.708, 0.708),
        new("n", 28.3656, 0.1, 0.1) { Lower = 0 },
    ];

    /// <summary>The five sensors. The pressure P stands in for n, which cannot be measured.</summary>
    public static IReadOnlyList<Sensor> Sensors { get; } =
        [new("V", 0.5), new("CA", 0.005), new("T", 0.708), new("TC", 0.708), new("P", 2)];

    /// <summary>The inputs that hold the steady state. The vent lets out the gas that the reaction makes.</summary>
    public static IReadOnlyList<double> SteadyInputs { get; } = [1, 40, 56.626, 40 * (0.5 - 0.2345)];

    /// <summary>Runs the closed loop, with the controllers fed by a filter's estimates.</summary>
    /// <param name="method">The filter; by default <see cref="FilterMethod.Select"/>.</param>
    /// <param name="seed">Fixes the noise and the gross errors, which are the same for every method.</param>
    /// <param name="options">The experiment; by default that of the paper's section 4.2.</param>
    /// <exception cref="SolveException">Bad estimates drove the reactor out of its model's range.</exception>
    public static StirredReactorResult Run(
        FilterMethod? method = null, int seed = 1, StirredReactorOptions? options = null) =>
        new StirredReactorLoop(method ?? FilterMethod.Select(), seed, (options ?? new()).Checked()).Run();
}
