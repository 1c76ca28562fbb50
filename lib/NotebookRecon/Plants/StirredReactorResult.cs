using Deedle;

namespace NotebookRecon.Plants;

/// <summary>
/// A simulated closed-loop run of the <see cref="StirredReactor"/>. Each frame starts with the time t.
/// </summary>
public sealed class StirredReactorResult
{
    private static readonly string[] Variables = [.. StirredReactor.Model.States, "P"], Controlled = ["V", "T", "P"];
    private static readonly string[] Sensors = [.. StirredReactor.Sensors.Select(sensor => sensor.Name)];

    private readonly List<Moment> moments;

    internal StirredReactorResult(FilterMethod method, List<Moment> moments)
    {
        (Method, this.moments) = (method, moments);
        var readings = moments.SelectMany(moment => moment.Faults.Zip(moment.Rejections)).ToList();
        FaultCount = readings.Count(reading => reading.First != 0);
        SoundCount = readings.Count - FaultCount;
        Found = readings.Count(reading => reading is (not 0, not 0));
        FalseAlarms = readings.Count(reading => reading is (0, not 0));
    }

    /// <summary>The filter that fed the controllers.</summary>
    public FilterMethod Method { get; }

    /// <summary>The true V, CA, T, TC, n and P.</summary>
    public Frame<int, string> Truth => Table(Variables, moment => moment.Truth);

    /// <summary>The filter's estimates of the same.</summary>
    public Frame<int, string> Estimates => Table(Variables, moment => moment.Estimates);

    /// <summary>The five sensors' readings and the true inputs: what a historian would have logged.</summary>
    public Frame<int, string> History =>
        Table([.. Sensors, .. StirredReactor.Model.Inputs], moment => [.. moment.Readings, .. moment.Inputs]);

    /// <summary>The gross error that was added to each reading, or 0.</summary>
    public Frame<int, string> Faults => Table(Sensors, moment => moment.Faults);

    /// <summary>The gross error that the filter found in each reading, or 0.</summary>
    public Frame<int, string> GrossErrors => Table(Sensors, moment => moment.Rejections);

    /// <summary>The set points of V, T and P.</summary>
    public Frame<int, string> SetPoints => Table(Controlled, moment => moment.SetPoints);

    /// <summary>The number of readings with a gross error.</summary>
    public int FaultCount { get; }

    /// <summary>The number of readings without one.</summary>
    public int SoundCount { get; }

    /// <summary>The number of faulty readings that were rejected.</summary>
    public int Found { get; }

    /// <summary>The number of sound readings that were rejected.</summary>
    public int FalseAlarms { get; }

    /// <summary>The root mean square of estimate minus truth, for V, CA, T, TC, n or P.</summary>
    public double RmsError(string name)
    {
        int place = PlaceOf(name, Variables);
        return Rms(moment => moment.Estimates[place] - moment.Truth[place]);
    }

    /// <summary>The root mean square of truth minus set point, for V, T or P.</summary>
    public double RmsControlError(string name)
    {
        (int loop, int place) = (PlaceOf(name, Controlled), PlaceOf(name, Variables));
        return Rms(moment => moment.Truth[place] - moment.SetPoints[loop]);
    }

    /// <summary>How many gross errors were found.</summary>
    public override string ToString() =>
        $"{Method} on the simulated reactor: gross errors found, {Found} of {FaultCount}; false alarms, {FalseAlarms}.";

    private static int PlaceOf(string name, string[] names) => Array.IndexOf(names, name) is >= 0 and var place
        ? place
        : throw new InputException($"'{name}' is not one of {string.Join(", ", names)}.");

    private double Rms(Func<Moment, double> error) => Math.Sqrt(moments.Select(error).Average(e => e * e));

    private Frame<int, string> Table(string[] names, Func<Moment, double[]> select)
    {
        double[][] rows =
            [.. moments.Select((moment, k) => (double[])[k * StirredReactor.Interval, .. select(moment)])];
        string[] headings = ["t", .. names];
        return new Frame<int, string>(
            headings, headings.Select((_, i) => (ISeries<int>)rows.Select(row => row[i]).ToOrdinalSeries()));
    }

    /// <summary>One row of a run.</summary>
    internal sealed record Moment(
        double[] Truth,
        double[] Estimates,
        double[] Readings,
        double[] Faults,
        double[] Rejections,
        double[] Inputs,
        double[] SetPoints);
}
