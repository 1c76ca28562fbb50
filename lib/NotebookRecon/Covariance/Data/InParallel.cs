using System.Runtime.ExceptionServices;

namespace NotebookRecon;

/// <summary>Independent pieces of work, with the same results and the same error on any number of threads.</summary>
internal static class InParallel
{
    public static T[] Map<T>(int count, Func<int, T> work)
    {
        if (count == 1)
            return [work(0)];
        (var results, var errors) = (new T[count], new ExceptionDispatchInfo?[count]);
        Parallel.For(0, count, i =>
        {
            try
            {
                results[i] = work(i);
            }
            catch (Exception error) when (error is InputException or SolveException)
            {
                errors[i] = ExceptionDispatchInfo.Capture(error);
            }
        });
        Array.Find(errors, error => error is not null)?.Throw();
        return results;
    }
}
