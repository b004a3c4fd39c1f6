namespace Psart.Tomography.Geometry;

/// <summary>What a volume adds to a slice's geometry: detector rows and slices along the axis. Both count downwards, and z is up.</summary>
/// <param name="IsCone">Whether all rows share one source. Otherwise each is a fan, or parallel, in a plane of its own.</param>
/// <param name="Rows">Of an upright, flat detector.</param>
/// <param name="CenterRow">The row that the source's plane meets. It may lie outside them.</param>
/// <param name="RowPitch">The height of a row at the detector, in cm.</param>
/// <param name="Slices">Of the volume.</param>
/// <param name="CenterSlice">The slice at z = 0.</param>
/// <param name="SlicePitch">From one slice to the next, in cm.</param>
internal readonly record struct AxialGeometry(
    bool IsCone, int Rows, double CenterRow, double RowPitch, int Slices, double CenterSlice, double SlicePitch)
{
    public const int MostLength = 1 << 20;

    /// <summary>Of one view, and of one plane of the volume.</summary>
    private const int MostValues = 1 << 29;

    /// <summary>A row's height on the detector, in cm.</summary>
    public double V(double row) => (CenterRow - row) * RowPitch;

    /// <summary>A slice's height, in cm.</summary>
    public double Z(double slice) => (CenterSlice - slice) * SlicePitch;

    /// <summary>How many slices lie between the rays of neighbouring rows, so many cm beyond the axis as the source sees it.</summary>
    public double SlicesPerRow(ScanGeometry fan, double beyond = 0) =>
        RowPitch / SlicePitch * fan.PitchAtCenter / fan.Pitch * (IsCone ? 1 + beyond / fan.SourceToCenter : 1);

    /// <summary>About the row that a slice falls on, in a column with so many slices between two rows.</summary>
    public int RowAt(int slice, float slicesPerRow) =>
        double.ConvertToIntegerNative<int>(CenterRow + (slice - CenterSlice) / slicesPerRow);

    /// <summary>A ray is as thick as a slice, or as its row at the axis if that is more, so that none slips between two rays.</summary>
    public double RaySlices(ScanGeometry fan) => SlicesPerRow(fan) is > 1.0001 and var thick ? thick : 1;

    /// <summary>The slices that these rows' rays touch within a radius of the axis, with the end excluded. Not all need exist.</summary>
    public (int First, int End) SlicesCrossed(ScanGeometry fan, double radius, int firstRow, int endRow)
    {
        double near = SlicesPerRow(fan, -radius), far = SlicesPerRow(fan, radius), reach = (RaySlices(fan) + 1) / 2;
        double top = firstRow - CenterRow, bottom = endRow - 1 - CenterRow;
        return Between(CenterSlice + Math.Min(top * near, top * far) - reach, CenterSlice + Math.Max(bottom * near, bottom * far) + reach);
    }

    /// <summary>The rows whose rays touch these slices within a radius of the axis, with the end excluded. Not all need exist.</summary>
    public (int First, int End) RowsCrossing(ScanGeometry fan, double radius, int firstSlice, int endSlice)
    {
        double near = SlicesPerRow(fan, -radius), far = SlicesPerRow(fan, radius), reach = (RaySlices(fan) + 1) / 2;
        double top = firstSlice - CenterSlice - reach, bottom = endSlice - 1 - CenterSlice + reach;
        return Between(CenterRow + Math.Min(top / near, top / far), CenterRow + Math.Max(bottom / near, bottom / far));
    }

    /// <summary>The same scanner with only these rows, which then count from 0.</summary>
    public AxialGeometry WithRows(int first, int end) => this with { Rows = end - first, CenterRow = CenterRow - first };

    /// <summary>The same with these slices, which may reach beyond the present ones.</summary>
    public AxialGeometry WithSlices(int first, int end) => this with { Slices = end - first, CenterSlice = CenterSlice - first };

    public AxialGeometry Checked(ScanGeometry fan, ImageGrid grid)
    {
        Check.Between(RowPitch, 1e-9, 1e6, "row_pitch", " cm");
        Check.Between(SlicePitch, 1e-9, 1e6, "slice_pitch", " cm");
        Check.Between(1 / SlicesPerRow(fan), 1e-3, 1e3, "The ratio of slice_pitch to a row's height at the axis");
        Check.Between(Rows, 1, Math.Min(MostLength, MostValues / (fan.Bins + 2) - 64), "The number of detector rows");
        Check.Between(Slices, 1, Math.Min(MostLength, MostValues / grid.Size - 64), "The number of slices");
        Check.Between(CenterRow, -MostLength, MostLength, "center_row");
        Check.Between(CenterSlice, -MostLength, MostLength, "The slice in the source's plane");
        if (IsCone && fan.Kind != GeometryKind.Fan)
            throw new BadInputException($"A cone's rows are of the kind {fan.Kind}. Give it a flat detector.");
        return this;
    }

    /// <summary>The whole numbers strictly between two bounds. One that only rounding puts inside has no weight, and stays out.</summary>
    private static (int First, int End) Between(double low, double high) =>
        ((int)Math.Floor(Math.Max(low, -4 * MostLength) + 1e-6) + 1, (int)Math.Ceiling(Math.Min(high, 4 * MostLength) - 1e-6));
}
