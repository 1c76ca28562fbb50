using Deedle;

namespace NotebookRecon;

/// <summary>
/// Wiener models of several orders and delays, ranked. If the closest fit leaves independent residuals, the ranking
/// is by BIC = N·ln(RMSE²) + p·ln N, for N rows and p free parameters. Otherwise BIC would favour too large a model,
/// and the ranking is by the RMSE on 15 overlapping fifths of the record, each left out of the fit in turn.
/// </summary>
public sealed class WienerOrdersResult : Result<int>
{
    private readonly (WienerResult Fit, double HeldOutRmse)[] ranked;

    internal WienerOrdersResult((WienerResult Fit, double HeldOutRmse)[] candidates)
    {
        IsRankedByBic = candidates.MinBy(each => each.Fit.Cost).Fit.Errors.Correlation == 0;
        ranked = [.. candidates.OrderBy(each => IsRankedByBic ? each.Fit.Bic : each.HeldOutRmse)];
        Fits = [.. ranked.Select(each => each.Fit)];
    }

    /// <summary>Every fit, the best first.</summary>
    public IReadOnlyList<WienerResult> Fits { get; }

    /// <summary>The fit that ranks first.</summary>
    public WienerResult Best => Fits[0];

    /// <inheritdoc/>
    public override string Verdict => $"Of {Phrase.Count(Fits.Count, "model")}, the one with {Best.Orders} "
        + (IsRankedByBic ? "has the lowest BIC." : "does best on stretches held out of its fit.");

    /// <inheritdoc/>
    public override IReadOnlyList<string> Notes => [.. Best.Notes, .. NotesOnRanking()];

    internal bool IsRankedByBic { get; }

    /// <summary>
    /// A row for each model by rank from 1, with the columns <c>poles</c>, <c>zeros</c>, <c>delay</c>,
    /// <c>parameters</c>, <c>rmse</c>, <c>held_out_rmse</c> and <c>bic</c>, which is counted from the lowest.
    /// </summary>
    public override Frame<int, string> ToFrame()
    {
        double lowest = Fits.Min(fit => fit.Bic);
        return new FrameBuilder<int>(Enumerable.Range(1, Fits.Count))
            .Add("poles", Fits.Select(fit => fit.Model.A.Count))
            .Add("zeros", Fits.Select(fit => fit.Model.B.Count - 1))
            .Add("delay", Fits.Select(fit => fit.Model.Delay))
            .Add("parameters", Fits.Select(fit => fit.FreeCount))
            .Add("rmse", Fits.Select(fit => fit.Rmse))
            .Add("held_out_rmse", ranked.Select(each => each.HeldOutRmse))
            .Add("bic", Fits.Select(fit => fit.Bic - lowest))
            .Build();
    }

    private IEnumerable<string> NotesOnRanking()
    {
        if (!IsRankedByBic)
            yield return "BIC needs independent residuals, so the models are ranked by their held-out RMSE instead.";
        (string Name, Func<WienerModel, int> Of)[] orders =
            [("poles", model => model.A.Count), ("zeros", model => model.B.Count), ("delay", model => model.Delay)];
        string[] atEdge = [.. from order in orders
                              let tried = Fits.Select(fit => order.Of(fit.Model)).ToList()
                              where tried[0] == tried.Max() && tried[0] > tried.Min()
                              select order.Name];
        if (atEdge.Length > 0)
            yield return $"The best model has the greatest value tried for {Phrase.List(atEdge)}. Try higher ones too.";
    }
}
