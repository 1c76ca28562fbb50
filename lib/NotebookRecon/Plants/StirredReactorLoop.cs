using MathNet.Numerics.Distributions;
using MathNet.Numerics.Random;
using static NotebookRecon.Plants.StirredReactor;

namespace NotebookRecon.Plants;

/// <summary>One run of the reactor: read, filter, move the valves, and let three minutes pass.</summary>
internal sealed class StirredReactorLoop(FilterMethod method, int seed, StirredReactorOptions options)
{
    private readonly MersenneTwister random = new(seed, threadSafe: false);

    // The paper gives the gains and reset times; the temperature's gain is illegible, and is taken to be 4.3.
    private readonly Controller level = new(SteadyInputs[1], Gain: 1, ResetTime: 1);
    private readonly Controller temperature = new(SteadyInputs[2], Gain: 4.3, ResetTime: 0.0541);
    private readonly Controller pressure = new(SteadyInputs[3], Gain: 0.5, ResetTime: 4);

    public StirredReactorResult Run()
    {
        List<StirredReactorResult.Moment> moments = [];
        try
        {
            Run(moments);
        }
        catch (SolveException error)
        {
            throw new SolveException(
                error.Reason, $"{method} lost the reactor near row {moments.Count} of seed {seed}. {error.Message}");
        }

        return new StirredReactorResult(method, moments);
    }

    private void Run(List<StirredReactorResult.Moment> moments)
    {
        OnlineFilter filter = Model.StartFilter(States, options.Sensors, method);
        filter.Hold([.. SteadyInputs]);
        double[] x = [.. States.Select(state => state.Start)];
        for (int row = 0; row < options.Rows; row++)
        {
            double gauge = x[4] * 1.99 * x[2] / 16;
            double[] faults = [.. Sensors.Select(DrawFault)], exact = [.. x[..4], gauge];
            double[] readings = [.. Sensors.Select((sensor, i) => exact[i] + Draw(sensor.Sigma) + faults[i])];
            double[] shown =
                [.. readings.Zip(faults, (y, fault) => options.RevealFaults && fault != 0 ? double.NaN : y)];
            filter.Step(row * Interval, shown);

            bool changed = row >= options.ChangeAt;
            double[] setPoints = changed ? [48, 550, 1900] : [48, 600, 2116];
            double[] estimates = [.. filter.States, filter.Reconciled[4]];
            double[] inputs =
            [
                changed ? 0.7 : 1,
                level.Move(estimates[0] - setPoints[0]),
                temperature.Move(estimates[2] - setPoints[1]),
                pressure.Move(estimates[5] - setPoints[2]),
            ];
            filter.Hold([options.RevealCatalyst ? inputs[0] : 1, .. inputs[1..]]);
            moments.Add(new([.. x, gauge], estimates, readings, faults, [.. filter.GrossErrors], inputs, setPoints));

            x = [.. Model.Advance(x, inputs, Interval).Zip(States, Disturb)];
        }
    }

    private double Disturb(double value, State state) => Math.Max(value + Draw(state.Noise), state.Lower);

    private double Draw(double sigma) => Normal.Sample(random, 0, sigma);

    // Every draw is made whether or not it is used, so that the fault rate does not change the noise.
    private double DrawFault(Sensor sensor)
    {
        double size = (random.NextDouble() < 0.5 ? -1 : 1) * (10 + 30 * random.NextDouble()) * sensor.Sigma;
        return random.NextDouble() < options.FaultRate ? size : 0;
    }

    /// <summary>u = u₀ + K·(e + ∫e dt / T), where e is estimate minus set point. A flow cannot be negative.</summary>
    private sealed record Controller(double Steady, double Gain, double ResetTime)
    {
        private double integral;

        public double Move(double error)
        {
            double flow = Steady + Gain * (error + (integral + error * Interval) / ResetTime);

            // Winding the integral up against a shut valve would delay the cooling until the reactor had run away.
            if (flow > 0 || error > 0)
                integral += error * Interval;
            return Math.Max(0, flow);
        }
    }
}
