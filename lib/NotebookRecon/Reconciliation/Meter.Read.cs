namespace NotebookRecon;

public sealed partial record Meter
{
    /// <summary>Reads a meter table.</summary>
    public static IReadOnlyList<Meter> Read(string path, TableOptions? options = null)
    {
        List<string[]> rows = Table.Rows(path, options);
        string[]? values = Table.Column(rows, "value"), sigmas = Table.Column(rows, "sigma");
        string[]? widths = Table.Column(rows, "half_width");
        string[]? lower = Table.Column(rows, "lower"), upper = Table.Column(rows, "upper");
        return [.. Table.Column(rows, "tag")!.Select((tag, i) =>
        {
            double value = Table.Number(values?[i]);
            string? cell = (sigmas ?? widths)?[i];
            double sigma = Table.Number(cell?.TrimEnd('%')) / (sigmas is null ? Estimate.Coverage95 : 1);
            double? relative = cell?.EndsWith('%') == true ? sigma / 100 : null;
            return new Meter(tag, value, relative * Math.Abs(value) ?? sigma)
            {
                RelativeSigma = relative,
                Lower = Table.Number(lower?[i], double.NegativeInfinity),
                Upper = Table.Number(upper?[i], double.PositiveInfinity),
            };
        })];
    }
}
