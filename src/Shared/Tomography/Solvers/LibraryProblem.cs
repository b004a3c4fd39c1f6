using Psart.Tomography.Columns;
using Psart.Tomography.Compute;
using Psart.Tomography.Objectives;

namespace Psart.Tomography.Solvers;

/// <summary>What the library's arguments come to, checked.</summary>
internal sealed record LibraryProblem(Problem Problem, Priors Priors, ImageFrame Frame, ConeGeometry? Cone = null)
{
    public static LibraryProblem Of(ScanGeometry geometry, ConeGeometry? cone, ImageGrid? grid, Beam? beam, SolverOptions options)
    {
        if (options is { OwnObjective: not null } and ({ Preset: Preset.Auto } or { Objective: not ObjectiveKind.Auto }))
        {
            throw new BadInputException(
                "OwnObjective is given with the auto preset or with Objective, which would not use it. Leave those out.");
        }

        grid ??= ImageGrid.For(geometry);
        Problem problem = Problem.Create(geometry, grid, beam, options) with
        {
            MinValue = (float)Check.Between(options.MinValue, double.NegativeInfinity, 1e12, "MinValue"),
        };
        var frame = new ImageFrame(grid.Size);
        if (cone?.Axial.Checked(geometry, grid) is { } axial)
        {
            // The solver needs every slice that the rays cross.
            var (first, end) = axial.SlicesCrossed(geometry, grid.Radius, 0, axial.Rows);
            (first, end) = (Math.Min(first, 0), Math.Max(end, axial.Slices));
            (problem, frame) = (problem with { Axial = axial.WithSlices(first, end) }, new ImageFrame(grid.Size, axial.Slices, -first));
        }

        if (options.MaxValue is { } most && !(most > options.MinValue))
            throw new BadInputException($"MaxValue is {most}, and MinValue {options.MinValue}. Give a MaxValue above MinValue.");
        var priors = new Priors(MaxValue: (float)(options.MaxValue ?? double.PositiveInfinity));
        return new(
            options.OwnObjective is { } own ? problem with { OwnDescent = new OwnDescent(own, frame) } : problem,
            options.Support is { } support ? WithSupport(priors, support, problem, frame) : priors, frame, cone);
    }

    /// <summary>Slices beyond the user's take the nearest one's.</summary>
    private static Priors WithSupport(Priors priors, IReadOnlyList<bool> support, Problem problem, ImageFrame frame)
    {
        int pixels = problem.Grid.Pixels;
        if (support.Count != pixels)
            frame.CheckLength(support.Count, "support");
        byte[][] slices = [.. support.Select(inside => (byte)(inside ? 1 : 0)).Chunk(pixels)];
        return problem.Axial is { } axial
            ? priors with
            {
                SupportColumns =
                ColumnMask.Of(pixels, axial.Slices, k => slices[Math.Clamp(k - frame.FirstSlice, 0, slices.Length - 1)])
            }
            : priors with { Support = slices[0] };
    }
}
