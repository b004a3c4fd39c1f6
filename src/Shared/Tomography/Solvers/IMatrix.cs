using Psart.Tomography.Columns;
using Psart.Tomography.Compute;
using Psart.Tomography.Projectors;

namespace Psart.Tomography.Solvers;

/// <summary>The whole system matrix, on arrays in the order that users have them.</summary>
internal interface IMatrix
{
    float[] Project(float[] image);

    float[] Backproject(float[] scan);
}

/// <summary>Of a slice.</summary>
internal sealed class SliceMatrix(ScanGeometry geometry, ImageGrid grid, ProjectorKind kind, ThreadTeam team) : IMatrix
{
    private readonly IProjector _projector =
        VectorProjector.Create(geometry, new(grid), kind, Subsets.Whole(geometry), team, float.NegativeInfinity);

    public float[] Project(float[] image)
    {
        float[] rays = _projector.Subsets.NewRays();
        _projector.Project(0, image, [0], [rays]);
        return rays[..geometry.Rays];
    }

    public float[] Backproject(float[] scan)
    {
        float[] rays = _projector.Subsets.NewRays(), image = new float[grid.Pixels];
        scan.CopyTo(rays, 0);
        _projector.Backproject(0, rays, rays, image, new float[grid.Pixels]);
        return image;
    }
}

/// <summary>Of a volume, a few views at a time, as the kernels keep two copies of each.</summary>
internal sealed class ConeMatrix(ConeGeometry cone, ImageGrid grid, ProjectorKind kind, ThreadTeam team) : IMatrix
{
    private const int ViewsAtOnce = 32;

    private readonly IVolumeProjector _projector = ColumnProjector.Create(cone.Fan, grid, cone.Axial, kind, team, float.NegativeInfinity);
    private readonly ImageFrame _frame = new(grid.Size, cone.Slices);

    public float[] Project(float[] image)
    {
        var (rows, bins, pitch) = (cone.Rows, cone.Fan.Bins, Lanes.Padded(cone.Rows));
        Volume volume = _frame.Write(image, NewVolume());
        float[] scan = new float[cone.Fan.Rays * rows];
        float[][][] integrals =
            [.. Enumerable.Range(0, Math.Min(ViewsAtOnce, cone.Fan.Views)).Select(_ => (float[][])[new float[bins * pitch]])];
        foreach (int[] views in Enumerable.Range(0, cone.Fan.Views).Chunk(ViewsAtOnce))
        {
            _projector.Project(views, volume, [0], bone: null, integrals);
            team.Run(
                i =>
                {
                    for (int ray = 0; ray < rows * bins; ray++)
                        scan[views[i] * rows * bins + ray] = integrals[i][0][ray % bins * pitch + ray / bins];
                },
                views.Length);
        }

        return scan;
    }

    public float[] Backproject(float[] scan)
    {
        Volume total = NewVolume(), sums = NewVolume(), norms = NewVolume();
        foreach (var batch in cone.Views(scan, 0, cone.Rows).Index().Chunk(ViewsAtOnce))
        {
            float[][] rays = Array.ConvertAll(batch, view => DetectorColumns.Transposed(view.Item, cone.Fan.Bins, padding: 0));
            sums.Clear();
            _projector.Backproject(Array.ConvertAll(batch, view => view.Index), rays, rays, sums, norms);
            team.Run(y => Floats.Add(sums.Planes[y], total.Planes[y]), grid.Size);
        }

        return _frame.Read(total);
    }

    private Volume NewVolume() => Volume.OfColumns(grid.Size, cone.Slices);
}
