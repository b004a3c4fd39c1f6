namespace Psart.Tomography;

/// <summary>The rows of a grid that a projector holds: a column block of A. Its images have only those rows.</summary>
internal readonly record struct ImageRegion(ImageGrid Grid, int FirstRow, int Rows)
{
    public ImageRegion(ImageGrid grid)
        : this(grid, 0, grid.Size)
    {
    }

    public int Columns => Grid.Size;

    public int Pixels => Rows * Columns;

    /// <summary>The first row, counted as the <see cref="RayTable"/> does.</summary>
    public int Top => FirstRow - RayTable.Origin(Grid);

    /// <summary>The first column, counted as the <see cref="RayTable"/> does.</summary>
    public int Left => -RayTable.Origin(Grid);
}
