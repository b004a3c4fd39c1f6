namespace Psart.Tomography;

/// <summary>All that the slices of one job share: everything but the data.</summary>
internal sealed record Problem(ScanGeometry Geometry, ImageGrid Grid, SpectralModel Spectrum, Schedule Schedule)
{
    public static Problem Create(ScanGeometry geometry, ImageGrid grid, Beam? beam, SolverOptions options)
    {
        geometry.CheckFits(grid);
        return new Problem(geometry, grid, beam?.Model ?? SpectralModel.Linear, Schedule.From(options, geometry));
    }

    /// <summary>The model that the solver evaluates.</summary>
    public SpectralModel FittedSpectrum() =>
        Schedule.Preset == Preset.Fast && Spectrum.Weights.Length > 8 ? FewerEnergies.Of(Spectrum) : Spectrum;

    public Subsets Subsets() => Tomography.Subsets.Interleaved(Geometry, Schedule.ViewsPerSubset);

    /// <summary>About how many bytes one slice takes while it is solved.</summary>
    public long MemoryBytes(int threads)
    {
        // The loop's images with their copies on the way out; the ray tables and data; the sums of one subset; the strips.
        const int Images = 10, FloatsPerRay = 9;
        long subsetRays = (long)Math.Min(Schedule.ViewsPerSubset, Geometry.Views) * Geometry.Bins;
        long sums = subsetRays * (Spectrum.Slopes.Length * (new ImageRegion(Grid).Panels().Length + 1) + 5);
        long strips = threads * (Grid.Size + 512L) * Strip.MostLines;
        return sizeof(float) * (Images * (long)Grid.Pixels + FloatsPerRay * (long)Geometry.Rays + sums + strips);
    }

    /// <summary>Refuses a problem that this process has no room for, before any of that memory is taken.</summary>
    public void CheckMemory(int threads, long? availableBytes = null)
    {
        long available = availableBytes ?? GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        if (MemoryBytes(threads) > available)
        {
            throw new BadInputException(
                $"size {Grid.Size} with {Geometry.Views} views of {Geometry.Bins} bins needs about {MemoryBytes(threads) / 1e9:F1} GB " +
                $"of memory, and {available / 1e9:F1} GB is available. Use a smaller size with a larger pixel, or fewer views.");
        }
    }
}
