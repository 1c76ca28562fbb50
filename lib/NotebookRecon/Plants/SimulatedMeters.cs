using MathNet.Numerics.Distributions;
using MathNet.Numerics.Random;

namespace NotebookRecon.Plants;

/// <summary>Readings of a steady plant: the truth, normal noise and any gross errors.</summary>
internal static class SimulatedMeters
{
    public static Meter[] Read(
        IReadOnlyList<string> tags, IReadOnlyDictionary<string, double> truth, Func<string, double> sigmaOf,
        IReadOnlyDictionary<string, double>? errors, int seed)
    {
        if (errors?.Keys.FirstOrDefault(tag => !tags.Contains(tag)) is { } unknown)
        {
            throw new InputException(
                $"'{unknown}' cannot have a gross error, since the plant has no such meter. "
                + $"Its tags are like {tags[0]} and {tags[^1]}.");
        }

        var random = new MersenneTwister(seed, threadSafe: false);
        return [.. tags.Select(tag => new Meter(tag, Reading(tag), sigmaOf(tag)))];

        double Reading(string tag) =>
            truth[tag] + sigmaOf(tag) * Normal.Sample(random, 0, 1) + (errors?.GetValueOrDefault(tag) ?? 0);
    }
}
