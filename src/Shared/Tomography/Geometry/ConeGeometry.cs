using Psart.Tomography.Geometry;

namespace Psart.Tomography;

/// <summary>
/// A circular cone beam with a flat, upright detector, and the slices of its volume. Rows and slices count from the top down.
/// </summary>
public sealed class ConeGeometry
{
    /// <summary>By default there is a slice for each row, as thick as a row is at the rotation axis.</summary>
    /// <param name="fan">The scan as it is seen from above, from <see cref="ScanGeometry.Fan"/>.</param>
    /// <param name="rows">Of the detector.</param>
    /// <param name="rowPitch">A row's height in cm. By default a bin's width.</param>
    /// <param name="centerRow">The row, from 0, that the source's plane meets. By default the middle.</param>
    /// <param name="slices">Of the volume, which is centred on the detector's middle. By default they span its height at the axis.</param>
    /// <param name="slicePitch">From one slice to the next, in cm.</param>
    public ConeGeometry(
        ScanGeometry fan, int rows, double? rowPitch = null, double? centerRow = null, int? slices = null, double? slicePitch = null)
    {
        if (fan.Kind != GeometryKind.Fan)
            throw new BadInputException($"A cone's rows are of the kind {fan.Kind}. Make them with ScanGeometry.Fan.");
        double pitch = Check.Positive(rowPitch ?? fan.Pitch, nameof(rowPitch)), rowAtAxis = pitch * fan.PitchAtCenter / fan.Pitch;
        double apart = Check.Positive(slicePitch ?? rowAtAxis, nameof(slicePitch)), middle = (rows - 1) / 2.0, center = centerRow ?? middle;
        int count = slices ?? (int)Math.Max(1, Math.Round(rows * rowAtAxis / apart));
        Fan = fan;
        Axial = new AxialGeometry(
            IsCone: true, rows, center, pitch, count, (count - 1) / 2.0 + (center - middle) * rowAtAxis / apart, apart)
            .Checked(fan, ImageGrid.For(fan));
    }

    /// <summary>The scan as it is seen from above.</summary>
    public ScanGeometry Fan { get; }

    /// <summary>Of the detector.</summary>
    public int Rows => Axial.Rows;

    /// <summary>Of the volume.</summary>
    public int Slices => Axial.Slices;

    /// <summary>From one slice to the next, in cm.</summary>
    public double SlicePitch => Axial.SlicePitch;

    internal AxialGeometry Axial { get; }

    /// <summary>The views [row, bin] of a scan [view, row, bin], with these rows. One beyond the detector repeats the nearest.</summary>
    internal IEnumerable<float[]> Views(float[] scan, int firstRow, int endRow)
    {
        Check.Length(scan.Length, "scan", ("view", Fan.Views), ("row", Rows), ("bin", Fan.Bins));
        if (Array.FindIndex(scan, value => float.IsNaN(value) || float.IsNegativeInfinity(value)) is >= 0 and int ray)
        {
            throw new BadInputException(
                $"The scan is {scan[ray]} at view {ray / Fan.Bins / Rows}, row {ray / Fan.Bins % Rows}, bin {ray % Fan.Bins}. " +
                "Replace it, or set it to +Infinity to leave that ray out of the fit.");
        }

        return Enumerable.Range(0, Fan.Views).Select(view =>
        {
            float[] rays = new float[(endRow - firstRow) * Fan.Bins];
            for (int row = firstRow; row < endRow; row++)
                Array.Copy(scan, (view * Rows + Math.Clamp(row, 0, Rows - 1)) * Fan.Bins, rays, (row - firstRow) * Fan.Bins, Fan.Bins);
            return rays;
        });
    }
}
