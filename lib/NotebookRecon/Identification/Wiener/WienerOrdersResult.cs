using Deedle;

namespace NotebookRecon;

/// <summary>
/// Wiener models of several orders and delays, ranked by BIC = N·ln(RMSE²)/τ + p·ln N for N rows and p free
/// parameters. A useless parameter fits τ times more of correlated noise than of independent noise; τ is measured on
/// the closest fit, and is 1 when its residuals pass for independent.
/// </summary>
public sealed class WienerOrdersResult : Result<int>
{
    private readonly double inflation;

    internal WienerOrdersResult(WienerResult[] fits)
    {
        inflation = fits.MinBy(fit => fit.Cost)!.Errors.Inflation;
        Fits = [.. fits.OrderBy(fit => fit.Bic(inflation))];
    }

    /// <summary>Every fit, the best first.</summary>
    public IReadOnlyList<WienerResult> Fits { get; }

    /// <summary>The fit with the lowest BIC.</summary>
    public WienerResult Best => Fits[0];

    /// <inheritdoc/>
    public override string Verdict =>
        $"Of {Phrase.Count(Fits.Count, "model")}, the one with {Best.Orders} has the lowest BIC, with an RMSE of {Phrase.Number(Best.Rmse, 4)}.";

    /// <inheritdoc/>
    public override IReadOnlyList<string> Notes => inflation == 1
        ? Best.Notes
        : [.. Best.Notes, $"Correlated residuals make a gain in fit look {Phrase.Number(inflation, 2)} times surer than it is; the BIC allows for that."];

    /// <summary>A row for each model by rank from 1: poles, zeros, delay, parameters, RMSE and BIC above the best.</summary>
    public override Frame<int, string> ToFrame() => new FrameBuilder<int>(Enumerable.Range(1, Fits.Count))
        .Add("poles", Fits.Select(fit => fit.Model.A.Count))
        .Add("zeros", Fits.Select(fit => fit.Model.B.Count - 1))
        .Add("delay", Fits.Select(fit => fit.Model.Delay))
        .Add("parameters", Fits.Select(fit => fit.FreeCount))
        .Add("RMSE", Fits.Select(fit => fit.Rmse))
        .Add("BIC above best", Fits.Select(fit => fit.Bic(inflation) - Best.Bic(inflation)))
        .Build();
}
