using System.Globalization;
using Deedle;

namespace NotebookRecon;

/// <summary>Takes columns out of a user's frame, with errors that name the column and the row.</summary>
internal static class FrameColumns
{
    /// <summary>A column in row order, with NaN for a gap.</summary>
    public static double[] Numbers(this Frame<int, string> frame, string column)
    {
        if (!frame.ColumnKeys.Contains(column))
        {
            throw new InputException(
                $"The table has no column '{column}'.{Phrase.Suggestion(column, frame.ColumnKeys)} Its columns are {Phrase.List(frame.ColumnKeys)}.");
        }

        return [.. frame.GetColumn<object>(column).GetAllObservations().Select(cell => cell.Value.ValueOrDefault switch
        {
            null => double.NaN,
            double number when !double.IsInfinity(number) => number,
            int or long or float or decimal => Convert.ToDouble(cell.Value.Value, CultureInfo.InvariantCulture),
            object other => throw new InputException($"Row {cell.Key} of column '{column}' holds '{other}', which is not a finite number."),
        })];
    }

    /// <summary>A column of numbers or of timestamps, in row order. A gap is refused.</summary>
    public static TimeColumn Times(this Frame<int, string> frame, string column)
    {
        if (!frame.ColumnKeys.Contains(column) || frame.GetColumn<object>(column).Values.FirstOrDefault() is not DateTime)
            return new(frame.Numbers(column), null);
        DateTime[] stamps = [.. frame.GetColumn<DateTime>(column).Values];
        return new([.. stamps.Select(stamp => (stamp - stamps[0]).TotalSeconds)], stamps);
    }
}
