using MathNet.Numerics.Distributions;

namespace Psart.Tomography;

/// <summary>Scans of phantoms, as [view, bin]. Line integrals come first, and noise after.</summary>
internal static class Simulation
{
    private const int RaysPerBin = 4;

    /// <summary>From exact path lengths, with each bin the mean intensity of four rays. No pixel grid is involved.</summary>
    public static float[] Exact(Phantom phantom, ScanGeometry geometry, Spectrum spectrum, DetectorKind detector, ThreadTeam team)
    {
        var spectralSum = new SpectralSum(Beam.DetectedShares(spectrum, detector), Beam.Attenuations(spectrum, phantom.Materials), team);
        float[][] lengths = Array.ConvertAll(phantom.Materials, _ => new float[Lanes.Padded(geometry.Rays)]);
        float[] projections = new float[Lanes.Padded(geometry.Rays)];
        double[] intensities = new double[geometry.Rays];
        for (int sample = 0; sample < RaysPerBin; sample++)
        {
            double shift = (sample + 0.5) / RaysPerBin - 0.5;
            team.Run(view => TraceView(phantom, geometry, view, shift, lengths), geometry.Views);
            spectralSum.Apply(lengths, projections, geometry.Rays);
            for (int ray = 0; ray < intensities.Length; ray++)
                intensities[ray] += Math.Exp(-projections[ray]) / RaysPerBin;
        }

        return Array.ConvertAll(intensities, intensity => (float)-Math.Log(intensity));
    }

    /// <summary>P(image): data that the reconstruction's own model fits exactly.</summary>
    public static float[] Consistent(float[] image, Problem problem, ThreadTeam team, Priors? priors = null)
    {
        var (geometry, grid, spectrum, schedule) = problem;
        Subsets views = Subsets.Whole(geometry);
        float[][] integrals = spectrum.NewIntegrals(views);
        float[] projections = views.NewRays();
        (priors ?? Priors.None).Around(VectorProjector.Create(geometry, new(grid), schedule.Projector, views, team))
            .Project(0, image, spectrum.Nodes, integrals);
        new SpectralSum(spectrum.Weights, spectrum.Slopes, team).Apply(integrals, projections, geometry.Rays);
        return projections[..geometry.Rays];
    }

    /// <summary>What a detector counts behind these line integrals, with Poisson noise if there is a source of randomness.</summary>
    public static float[] Counts(float[] lineIntegrals, double photons, Random? random) => Array.ConvertAll(lineIntegrals, value =>
    {
        double mean = photons * Math.Exp(-value);
        return (float)(random is null || mean == 0 ? mean : Poisson.Sample(random, mean));
    });

    private static void TraceView(Phantom phantom, ScanGeometry geometry, int view, double shift, float[][] lengths)
    {
        double[] path = new double[lengths.Length];
        for (int bin = 0; bin < geometry.Bins; bin++)
        {
            phantom.PathLengths(geometry.Ray(view, bin + shift), path);
            for (int m = 0; m < path.Length; m++)
                lengths[m][view * geometry.Bins + bin] = (float)path[m];
        }
    }
}
