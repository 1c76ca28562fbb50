namespace NotebookRecon.Cli;

/// <summary>What one cell did.</summary>
internal sealed class CellRun(Cell cell)
{
    // Joining is quadratic in the length, so a flood of text is kept as several outputs.
    private const int LongestText = 20_000;

    private readonly List<Output> outputs = [];

    public Cell Cell => cell;

    /// <summary>What is left to see: a progress bar ends as an empty display.</summary>
    public IReadOnlyList<Output> Outputs => [.. outputs.Where(output => output.Data.Values.Any(form => form != ""))];

    public TimeSpan Time { get; set; }

    public string? Error { get; set; }

    /// <summary>
    /// Adds an output, replaces the display that it updates, or extends the text written just before it.
    /// </summary>
    public void Add(Output output)
    {
        int earlier = output.Id is null ? -1 : outputs.FindIndex(other => other.Id == output.Id);
        Output? last = outputs.LastOrDefault();
        if (earlier >= 0)
            outputs[earlier] = output;
        else if (output.Stream is not null && output.Stream == last?.Stream && last.Text.Length < LongestText)
            outputs[^1] = Output.Written(output.Stream, last.Text + output.Text);
        else
            outputs.Add(output);
    }
}

/// <summary>The cells of a notebook that ran, up to the first that failed.</summary>
internal sealed record NotebookRun(Notebook Notebook, IReadOnlyList<CellRun> Cells)
{
    public CellRun? Failure => Cells.FirstOrDefault(cell => cell.Error is not null);

    public IReadOnlyList<Output> OutputsOf(Cell cell) => Cells.FirstOrDefault(run => run.Cell == cell)?.Outputs ?? [];
}
