using MemoryPack;
using Psart.Tomography;
using Psart.Tomography.Columns;
using Psart.Tomography.Geometry;
using Psart.Tomography.Physics;
using Psart.Tomography.Solvers;

namespace Psart.Protocol.Messages;

/// <summary>A <see cref="Problem"/> as plain numbers. Equal keys mean equal problems, so a worker can keep its tables.</summary>
[MemoryPackable]
internal sealed partial record ProblemData(
    Guid Key, GeometryKind Geometry, double[] Angles, int Bins, double Pitch, double Center, double SourceToCenter, double SourceToDetector,
    int Size, double Pixel, double[] Weights, float[] Nodes, double[][] Slopes, float[] Values, Schedule Schedule,
    AxialGeometry? Axial, float MinValue, Overhang Overhang)
{
    /// <summary>A checkpoint holds four images, and must fit one message.</summary>
    public const int LargestSizeOnCluster = 10_000;

    public static ProblemData From(Problem problem)
    {
        var (scan, grid, spectrum, schedule) = problem;
        return new ProblemData(
            Guid.NewGuid(), scan.Kind, [.. scan.Angles], scan.Bins, scan.Pitch, scan.Center, scan.SourceToCenter, scan.SourceToDetector,
            grid.Size, grid.Pixel, spectrum.Weights, spectrum.Nodes, spectrum.Slopes, spectrum.Values, schedule, problem.Axial,
            problem.MinValue, problem.Overhang);
    }

    /// <summary>Checks every number again, as it may have come from another machine.</summary>
    public Problem ToProblem()
    {
        Check.Between(Weights.Length, 1, Spectrum.MostEnergies, "The number of energies");
        Check.Between(Nodes.Length, 1, Beam.MostMaterials, "The number of materials");
        if (Slopes.Length - Nodes.Length is not (0 or 1) || Slopes.Any(slopes => slopes.Length != Weights.Length))
            throw new BadInputException("The spectral model's tables differ in length. Run the same psart on every node.");

        var geometry = new ScanGeometry(Geometry, Angles, Bins, Pitch, Center, SourceToCenter, SourceToDetector);
        var grid = new ImageGrid(Size, Pixel);
        return new Problem(geometry, grid, new SpectralModel(Weights, Nodes, Slopes) { Values = Values }, Schedule.Checked())
        {
            Axial = Axial?.Checked(geometry, grid),
            MinValue = MinValue,
            Overhang = Overhang with { Bins = Check.Between(Overhang.Bins, 0, 4 * Bins, "overhang") },
        };
    }
}

/// <summary>The <see cref="Priors"/> of a slice or a volume. A <see cref="ColumnMask"/> is its two arrays.</summary>
[MemoryPackable]
internal sealed partial record PriorsData(byte[]? BoneMask, byte[]? Support, float MaxValue, int[][]? BoneColumns, int[][]? SupportColumns)
{
    public static PriorsData From(Priors priors)
    {
        static int[][]? Arrays(ColumnMask? mask) => mask is null ? null : [mask.Starts, mask.Edges];

        return new(priors.BoneMask, priors.Support, priors.MaxValue, Arrays(priors.BoneColumns), Arrays(priors.SupportColumns));
    }

    public Priors ToPriors()
    {
        static ColumnMask? Mask(int[][]? arrays) => arrays is [var starts, var edges] ? new(starts, edges) : null;

        return new(BoneMask, Support, MaxValue) { BoneColumns = Mask(BoneColumns), SupportColumns = Mask(SupportColumns) };
    }
}

/// <summary>An <see cref="Outcome"/>. If its image has several planes, they follow as <see cref="Plane"/> messages.</summary>
[MemoryPackable]
internal sealed partial record OutcomeData(
    float[] Image, int Iterations, double Residual, double Objective, StopReason Stop, double Seconds, Milestone[] History, int Planes = 1)
{
    public static OutcomeData? From(Outcome? outcome) => outcome is null ? null : new(
        Plane.Enclosed(outcome.Volume), outcome.Iterations, outcome.Residual, outcome.Objective, outcome.Stop, outcome.Seconds,
        outcome.History, outcome.Volume.Planes.Length);

    public Outcome ToOutcome(OutcomeData? baseline = null) =>
        new(Plane.Awaiting(Image, Planes), Iterations, Residual, Objective, Stop, baseline?.ToOutcome())
        {
            Seconds = Seconds,
            History = History,
        };
}

/// <summary>A <see cref="LoopState"/>. If its images have several planes, they follow as <see cref="Plane"/> messages.</summary>
[MemoryPackable]
internal sealed partial record StateData(
    float[] Image, float[]? Previous, float[]? Dual, int Iteration, long Trials, int Streak, double Residual, double RunningResidual,
    float Relaxation, double? Target, OutcomeData? Baseline, StopReason? Stop, double Seconds, Milestone[] History, int Planes)
{
    public static StateData? From(LoopState? state) => state is null ? null : new(
        Plane.Enclosed(state.Image), state.Previous is null ? null : Plane.Enclosed(state.Previous),
        state.Dual is null ? null : Plane.Enclosed(state.Dual), state.Iteration, state.Trials,
        state.Streak, state.Residual, state.RunningResidual, state.Relaxation, state.Target, OutcomeData.From(state.Baseline), state.Stop,
        state.Seconds, state.History, state.Image.Planes.Length);

    public LoopState ToState() => new(Plane.Awaiting(Image, Planes))
    {
        Previous = Previous is null ? null : Plane.Awaiting(Previous, Planes),
        Dual = Dual is null ? null : Plane.Awaiting(Dual, Planes),
        Iteration = Iteration,
        Trials = Trials,
        Streak = Streak,
        Residual = Residual,
        RunningResidual = RunningResidual,
        Relaxation = Relaxation,
        Target = Target,
        Baseline = Baseline?.ToOutcome(),
        Stop = Stop,
        Seconds = Seconds,
        History = History,
    };
}
