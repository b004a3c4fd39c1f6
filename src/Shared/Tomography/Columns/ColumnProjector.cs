using System.Runtime.CompilerServices;
using Psart.Tomography.Compute;
using Psart.Tomography.Geometry;
using Psart.Tomography.Projectors;

namespace Psart.Tomography.Columns;

/// <summary>The projector that does a volume's work: vector kernels along its columns, on a team of threads.</summary>
internal static class ColumnProjector
{
    /// <summary>It projects only the slices that are seen, by default all, as the rest of a slab's are another's to project.</summary>
    public static IVolumeProjector Create(
        ScanGeometry fan, ImageGrid grid, AxialGeometry axial, ProjectorKind kind, ThreadTeam team, float floor = 0, Interval? seen = null)
    {
        fan.CheckFits(grid);
        return Check.Defined(kind, "projector") == ProjectorKind.Joseph
            ? new With<JosephFootprint>(fan, grid, axial.Checked(fan, grid), team, floor, seen)
            : new With<LineFootprint>(fan, grid, axial.Checked(fan, grid), team, floor, seen);
    }

    /// <summary>Its own kernel moves values between the caller's arrays and the detectors, times each ray's length in a step.</summary>
    private sealed unsafe class With<TFootprint> : IVolumeProjector, IKernel
        where TFootprint : struct, IFootprint
    {
        private const int BinsPerItem = 32;

        private readonly ScanGeometry _fan;
        private readonly ImageGrid _grid;
        private readonly AxialGeometry _axial;
        private readonly ThreadTeam _team;
        private readonly RayLengths _lengths;
        private readonly ColumnProjection<TFootprint> _projection;
        private readonly TransposedProjection<TFootprint> _backprojection;
        private DetectorColumns[] _detectors = [];
        private (int[] Views, bool Reads, Func<int, float[]> First, Func<int, float[]>? Second) _call;

        public With(ScanGeometry fan, ImageGrid grid, AxialGeometry axial, ThreadTeam team, float floor, Interval? seen)
        {
            DetectorMap[] maps = DetectorMap.OfEveryView(fan, grid);
            _fan = fan;
            _grid = grid;
            _axial = axial;
            _team = team;
            _lengths = new RayLengths(fan, axial);
            _projection = new ColumnProjection<TFootprint>(fan, grid, axial, maps, team, Math.Min(floor, 0), seen ?? new(0, axial.Slices));
            _backprojection = new TransposedProjection<TFootprint>(fan, grid, axial, maps, team, floor);
        }

        private int ItemsInView => Lanes.Pieces(_fan.Bins, BinsPerItem);

        public void Project(int[] views, Volume image, float[] nodes, ColumnMask? bone, float[][][] integrals)
        {
            void Hinges(int m, float floor, float? node, ColumnMask? without)
            {
                DetectorColumns[] detectors = Detectors(views);
                _team.Run(i => detectors[i].Clear(), views.Length);
                _projection.Project(views, detectors, Whole(image), floor, node, without);
                Move(views, reads: true, i => integrals[i][m], node is null ? null : i => integrals[i][m + 1]);
            }

            for (int m = 0; m < nodes.Length; m += 2)
                Hinges(m, nodes[m], m + 1 < nodes.Length ? nodes[m + 1] - nodes[m] : null, without: null);
            if (bone is not null)
                Hinges(nodes.Length, nodes[^1], node: null, bone);
        }

        public void Backproject(int[] views, float[][] values, float[][] weights, Volume sums, Volume norms)
        {
            Move(views, reads: false, i => values[i], i => weights[i]);
            _backprojection.Backproject(views, _detectors, Whole(sums), Whole(norms), float.PositiveInfinity, support: null);
        }

        public void Correct(int[] views, float[][] values, float[][] weights, Volume image, float ceiling, ColumnMask? support)
        {
            Move(views, reads: false, i => values[i], i => weights[i]);
            _backprojection.Backproject(views, _detectors, Whole(image), norms: null, ceiling, support);
        }

        [MethodImpl(Lanes.Hot)]
        public void Run<T>(int item, int thread)
            where T : unmanaged, ILanes<T>
        {
            int i = item / ItemsInView, pitch = Lanes.Padded(_axial.Rows), firstBin = item % ItemsInView * BinsPerItem;
            DetectorColumns detector = _detectors[i];
            fixed (float* first = _call.First(i).AsSpan(0, _fan.Bins * pitch),
                second = _call.Second is null ? default : _call.Second(i).AsSpan(0, _fan.Bins * pitch))
            {
                for (int bin = firstBin; bin < Math.Min(firstBin + BinsPerItem, _fan.Bins); bin++)
                {
                    T step = T.All((float)_fan.Ray(_call.Views[i], bin).StepLength(_grid));
                    for (int row = 0; row < pitch; row += T.Count)
                    {
                        float* rays = detector.Origin + bin * detector.BinStride + row, others = rays + detector.ChannelStride;
                        T length = step * _lengths.Secant<T>(bin, row), left = T.All(_axial.Rows - row);
                        int at = bin * pitch + row;
                        if (!_call.Reads)
                        {
                            T.Store(rays, T.IfLess(Lanes.Ramp<T>(), left, T.Load(first + at) * length, default));
                            T.Store(others, T.IfLess(Lanes.Ramp<T>(), left, T.Load(second + at) * length, default));
                            continue;
                        }

                        T.Store(first + at, T.Load(rays) * length);
                        if (second is not null)
                            T.Store(second + at, (T.Load(rays) - T.Load(others)) * length);
                    }
                }
            }
        }

        private void Move(int[] views, bool reads, Func<int, float[]> first, Func<int, float[]>? second)
        {
            Detectors(views);
            _call = (views, reads, first, second);
            _team.Run(this, views.Length * ItemsInView);
        }

        private DetectorColumns[] Detectors(int[] views)
        {
            while (_detectors.Length < views.Length)
                _detectors = [.. _detectors, new DetectorColumns(_fan.Bins, _axial.Rows, channels: 2)];
            return _detectors;
        }

        private Volume Whole(Volume image) => image.Checked(_grid.Size, _axial.Slices);
    }
}
