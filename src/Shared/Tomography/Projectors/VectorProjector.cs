using Psart.Tomography.Compute;

namespace Psart.Tomography.Projectors;

/// <summary>The projector that does the work: vector kernels on a team of threads.</summary>
internal static class VectorProjector
{
    public static IProjector Create(
        ScanGeometry geometry, ImageRegion region, ProjectorKind kind, Subsets subsets, ThreadTeam team, float floor = 0)
    {
        geometry.CheckFits(region.Grid);
        return Check.Defined(kind, "projector") == ProjectorKind.Joseph
            ? new With<JosephFootprint>(geometry, region, kind, subsets, team, floor)
            : new With<LineFootprint>(geometry, region, kind, subsets, team, floor);
    }

    private sealed class With<TFootprint> : IProjector
        where TFootprint : struct, IFootprint
    {
        private readonly RayTable[] _tables;
        private readonly Projection<TFootprint> _projection;
        private readonly Backprojection _backprojection;

        public With(ScanGeometry geometry, ImageRegion region, ProjectorKind kind, Subsets subsets, ThreadTeam team, float floor)
        {
            (Subsets, Region) = (subsets, region);
            _tables = new RayTable[subsets.Count];
            team.Run(subset => _tables[subset] = new RayTable(geometry, region.Grid, subsets[subset]), subsets.Count);
            int mostSlots = _tables.Max(table => table.Slots);
            _projection = new Projection<TFootprint>(region, mostSlots, team, Math.Min(floor, 0));
            _backprojection = ParallelBackprojection.Suits(geometry, region.Grid, kind)
                ? new ParallelBackprojection(geometry, region, mostSlots, team) { Floor = floor }
                : new TileBackprojection<TFootprint>(geometry, region, mostSlots, team) { Floor = floor };
        }

        public Subsets Subsets { get; }

        public ImageRegion Region { get; }

        public void Project(int subset, float[] image, float[] nodes, float[][] integrals) =>
            _projection.Project(_tables[subset], Whole(image), nodes, integrals);

        public void Backproject(int subset, float[] values, float[] weights, float[] sums, float[] norms) =>
            _backprojection.Backproject(_tables[subset], values, weights, Whole(sums), Whole(norms), bounds: null);

        public void Correct(int subset, float[] values, float[] weights, float[] image, Bounds? bounds = null)
        {
            if (subset == 0)
                bounds?.ClearOutside(Whole(image));
            _backprojection.Backproject(_tables[subset], values, weights, Whole(image), norms: null, bounds);
        }

        /// <summary>The kernels address images by pointer, so a wrong length must not reach them.</summary>
        private float[] Whole(float[] image)
        {
            ArgumentOutOfRangeException.ThrowIfNotEqual(image.Length, Region.Pixels);
            return image;
        }
    }
}
