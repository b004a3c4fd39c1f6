using System.Runtime.CompilerServices;
using Psart.Tomography.Compute;

namespace Psart.Tomography.Physics;

/// <summary>Rays with about the same path through each material, and the mean of what they measured.</summary>
/// <param name="Lengths">In cm.</param>
/// <param name="Measured">A line integral.</param>
/// <param name="Rays">How many they are.</param>
internal sealed record PathGroup(double[] Lengths, double Measured, int Rays)
{
    /// <summary>Through all materials.</summary>
    public double Length => Lengths.Sum();

    /// <summary>From the shortest to the longest.</summary>
    /// <param name="lengths">[material][ray].</param>
    /// <param name="data">Each ray's line integral.</param>
    /// <param name="steps">Into how many each material's range of lengths is cut.</param>
    public static PathGroup[] Of(float[][] lengths, float[] data, int steps)
    {
        float[] longest = Array.ConvertAll(lengths, own => Math.Max(own.Max(), 1e-20f));
        return [.. Enumerable.Range(0, data.Length).Where(ray => float.IsFinite(data[ray]))
            .GroupBy(ray => lengths.Select((own, m) => (long)Math.Ceiling(steps * own[ray] / longest[m]))
                .Aggregate((key, next) => key * (steps + 2) + next))
            .OrderBy(rays => rays.Key)
            .Select(rays => new PathGroup(
                Array.ConvertAll(lengths, own => rays.Average(ray => (double)own[ray])), rays.Average(ray => (double)data[ray]),
                rays.Count()))];
    }

    /// <summary>At each energy, for attenuations [material][energy] in 1/cm.</summary>
    [MethodImpl(Lanes.Hot)]
    public double[] Transmissions(double[][] attenuations)
    {
        double[] passed = new double[attenuations[0].Length];
        for (int energy = 0; energy < passed.Length; energy++)
        {
            for (int m = 0; m < Lengths.Length; m++)
                passed[energy] -= attenuations[m][energy] * Lengths[m];
            passed[energy] = Math.Exp(passed[energy]);
        }

        return passed;
    }
}
