using System.Collections.Concurrent;
using System.Runtime.ExceptionServices;

namespace NotebookRecon;

/// <summary>Repeats an experiment on every core and shows its progress. Results come back in order.</summary>
public static class Study
{
    private static readonly TimeSpan UpdateInterval = TimeSpan.FromMilliseconds(250);

    /// <summary>Runs a trial for each of the seeds 1, 2, …, <paramref name="seeds"/>.</summary>
    /// <param name="label">What is being run, for the progress bar.</param>
    /// <param name="seeds">The number of trials.</param>
    /// <param name="trial">A function of the seed alone, which is called from several threads at once.</param>
    public static T[] Run<T>(string label, int seeds, Func<int, T> trial) => seeds > 0
        ? Over(label, Enumerable.Range(1, seeds), trial)
        : throw new InputException($"The study '{label}' needs at least one seed.");

    /// <summary>
    /// Runs a trial for each case. If any trial throws, so does this, with the error of the first such case.
    /// </summary>
    /// <param name="label">What is being run, for the progress bar.</param>
    /// <param name="cases">Seeds, settings, or tuples of both.</param>
    /// <param name="trial">A function of the case alone, which is called from several threads at once.</param>
    public static T[] Over<TCase, T>(string label, IEnumerable<TCase> cases, Func<TCase, T> trial)
    {
        TCase[] all = [.. cases];
        var results = new T[all.Length];
        var errors = new Exception?[all.Length];
        int done = 0;
        Action<object> update = Show.Display(Progress(label, 0, all.Length));
        Task work = Task.Run(() => Parallel.ForEach(
            Partitioner.Create(Enumerable.Range(0, all.Length), EnumerablePartitionerOptions.NoBuffering),
            new ParallelOptions { MaxDegreeOfParallelism = Environment.ProcessorCount },
            (i, loop) =>
            {
                try
                {
                    results[i] = trial(all[i]);
                    Interlocked.Increment(ref done);
                }
                catch (Exception error)
                {
                    errors[i] = error;
                    loop.Break();
                }
            }));
        while (!work.Wait(UpdateInterval))
            update(Progress(label, Volatile.Read(ref done), all.Length));

        int failed = Array.FindIndex(errors, error => error is not null);
        string summary = failed < 0 ? "" : $"{label}: failed at {all[failed]}.";
        update(new Snippet(failed < 0 ? "" : Markup.Aside(summary), summary));
        if (failed >= 0)
            ExceptionDispatchInfo.Throw(errors[failed]!);
        return results;
    }

    private static Snippet Progress(string label, int done, int total)
    {
        string text = $"{label}: {done} of {total}";
        return new Snippet(
            $"<div><progress value=\"{done}\" max=\"{total}\"></progress> {Markup.Escape(text)}</div>", text);
    }
}
