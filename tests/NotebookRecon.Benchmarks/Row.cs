namespace NotebookRecon.Benchmarks;

/// <summary>One line of the printed table.</summary>
internal sealed record Row(string Work, string Ours, string Other, string Result, string Aim, bool Reached)
{
    /// <summary>A time that should be so many times shorter than a peer's.</summary>
    public static Row Faster(string work, double ours, string peer, double theirs, double aim) =>
        new(work, Time(ours), $"{peer}: {Time(theirs)}", $"{theirs / ours:F1}× faster", $"{aim}×", theirs / ours
            >= aim);

    /// <summary>A time that should be at most so many times another of our own.</summary>
    public static Row Within(string work, double ours, string other, double others, double aim) => new(
        work, Time(ours), $"{other}: {Time(others)}", $"{ours / others:F1}× the time", $"at most {aim}×",
        ours / others <= aim);

    public static string Time(double seconds) => seconds switch
    {
        >= 1 => $"{seconds:G3} s",
        >= 1e-3 => $"{seconds * 1e3:G3} ms",
        _ => $"{seconds * 1e6:G3} µs",
    };

    public override string ToString() =>
        $"| {Work} | {Ours} | {Other} | {Result} | {Aim}{(Reached ? "" : ", missed")} |";
}

/// <summary>A benchmark could not run, or the two sides disagree.</summary>
internal sealed class BenchmarkException(string message) : Exception(message);
