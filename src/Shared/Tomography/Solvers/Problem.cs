using Psart.Tomography.Columns;
using Psart.Tomography.Compute;
using Psart.Tomography.Geometry;
using Psart.Tomography.Objectives;
using Psart.Tomography.Physics;
using Psart.Tomography.Projectors;

namespace Psart.Tomography.Solvers;

/// <summary>What is to be solved, a slice or a volume: everything but the data.</summary>
internal sealed record Problem(ScanGeometry Geometry, ImageGrid Grid, SpectralModel Spectrum, Schedule Schedule)
{
    /// <summary>For a volume that is too large to iterate on.</summary>
    public const string WaysOut = "Solve a part at a time with --slices A:B, take an eighth of the voxels with --binning 2, use " +
        "--algorithm fbp, which needs little memory, or share it between more machines with --listen.";

    /// <summary>The rows and slices of a volume, whose geometry is then that of each row as seen from above. Null for a slice.</summary>
    public AxialGeometry? Axial { get; init; }

    /// <summary>The image's lower bound, which may be -∞.</summary>
    public float MinValue { get; init; }

    public Overhang Overhang { get; init; }

    /// <summary>A library user's own objective, which never leaves this process.</summary>
    public IDescent? OwnDescent { get; init; }

    public long Voxels => (long)Grid.Pixels * (Axial?.Slices ?? 1);

    public IPreset Preset => IPreset.Of(Schedule.Preset);

    /// <summary>
    /// The image; and for superiorization the one before it, the plain run's, and the gradient or a dual field of twice its size.
    /// </summary>
    public int Volumes => Schedule.IsProximal ? 5 : Schedule.Objective != ObjectiveKind.None ? 4 : Schedule.Target is null ? 1 : 2;

    /// <summary>Whether it is a volume that iterates, and so can be shared between workers.</summary>
    public bool IsSharable => Axial is not null && Schedule.Fbp is null;

    /// <summary>Voxels times views that one iteration passes over. A projection alone costs half a pass.</summary>
    public double Work => (1 + Preset.ProjectionsPerIteration) / 2.0 * Voxels * Geometry.Views;

    public static Problem Create(ScanGeometry geometry, ImageGrid grid, Beam? beam, SolverOptions options)
    {
        geometry.CheckFits(grid);
        return new Problem(geometry, grid, beam?.Model ?? SpectralModel.Linear, Schedule.From(options, geometry)).Checked();
    }

    public Problem Checked() => Schedule.Composition == Composition.Pure && Spectrum.Values is []
        ? throw new BadInputException(
            "composition is pure, which pulls each voxel towards a material's value, but no materials are fitted. Give spectrum and " +
            "materials, or a beam, with algorithm psart.")
        : this;

    /// <summary>The model that the solver evaluates.</summary>
    public SpectralModel FittedSpectrum() => Preset.Fitted(Spectrum);

    public Volume NewImage() => Axial is { } axial ? Volume.OfColumns(Grid.Size, axial.Slices) : new float[Grid.Pixels];

    /// <summary>Of the user's own objective, of ATV if that is the schedule's objective, and otherwise of TV.</summary>
    public IDescent Descent(double smoothing, ThreadTeam team)
    {
        IDescent Of<TPenalty>(TPenalty penalty)
            where TPenalty : struct, IPenalty => Axial is { } axial
                ? new VolumeVariation<TPenalty>(penalty, Grid.Size, axial.Slices, Grid.Pixel / axial.SlicePitch, team)
                : new SliceDescent(new Variation<TPenalty>(penalty, Grid.Size, team), Grid.Pixels);

        return OwnDescent ?? (Schedule.Objective == ObjectiveKind.Atv
            ? Of(new AtvPenalty(AtvPenalty.Weights(Geometry), smoothing))
            : Of(new TvPenalty(smoothing)));
    }

    public Subsets Subsets() => Projectors.Subsets.Interleaved(Geometry, Schedule.ViewsPerSubset);

    /// <summary>About how many bytes it takes while it is solved.</summary>
    public long MemoryBytes(int threads)
    {
        if (Axial is { } axial)
            return VolumeBytes(axial, threads);

        // The loop's images with their copies on the way out; the ray tables and data; the sums of one subset; the strips.
        const int Images = 12, FloatsPerRay = 9;
        long subsetRays = (long)Math.Min(Schedule.ViewsPerSubset, Geometry.Views) * Geometry.Bins;
        long sums = subsetRays * (Spectrum.Slopes.Length * (new ImageRegion(Grid).Panels().Length + 1) + 5);
        long strips = threads * (Grid.Size + 512L) * Strip.MostLines;
        return sizeof(float) * (Images * (long)Grid.Pixels + FloatsPerRay * (long)Geometry.Rays + sums + strips);
    }

    /// <summary>Refuses a problem that this process has no room for, before any of that memory is taken.</summary>
    public void CheckMemory(int threads, long? availableBytes = null)
    {
        long available = availableBytes ?? GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        if (MemoryBytes(threads) <= available)
            return;

        string need = $"needs about {MemoryBytes(threads) / 1e9:0.0#} GB of memory, and {available / 1e9:0.0#} GB is available";
        if (Axial is not { } axial)
        {
            throw new BadInputException(
                $"size {Grid.Size} with {Geometry.Views} views of {Geometry.Bins} bins {need}. Use a smaller size with a larger pixel, " +
                "or fewer views.");
        }

        throw new BadInputException(
            $"A volume of {axial.Slices} × {Grid.Size} × {Grid.Size} voxels, with all the slices that its {Geometry.Views} views of " +
            $"{axial.Rows} × {Geometry.Bins} rays cross, {need}. " + (Schedule.Fbp is not null
                ? "Use --binning 2, or a smaller size with a larger pixel."
                : WaysOut));
    }

    private long VolumeBytes(AxialGeometry axial, int threads)
    {
        long volume = (long)Grid.Size * Volume.PlaneLength(Grid.Size, axial.Slices);
        long view = (long)Geometry.Bins * (Lanes.Padded(axial.Rows) + Resampling.Margin);
        long scratch = threads * 200L * (axial.Slices + axial.Rows + Geometry.Bins + 1000);
        if (Schedule.Fbp is not null)
            return sizeof(float) * (volume + 5 * Fdk.ViewsAtOnce * view + scratch);

        // The images, the scan, and one subset's sums.
        long subset = Math.Min(Schedule.ViewsPerSubset, Geometry.Views) * (2 + Math.Max(2, Spectrum.Slopes.Length));
        return sizeof(float) * (Volumes * volume + (Geometry.Views + subset) * view + 6L * Geometry.Rays + scratch);
    }
}
