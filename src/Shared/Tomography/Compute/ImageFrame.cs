namespace Psart.Tomography.Compute;

/// <summary>Where the library's users' one array [slice, row, column] lies within the solver's image.</summary>
/// <param name="Size">Pixels along each side.</param>
/// <param name="Slices">Of the array. Null for a lone slice, which the solver holds as it is.</param>
/// <param name="FirstSlice">The solver's volume has so many more above them.</param>
internal sealed record ImageFrame(int Size, int? Slices = null, int FirstSlice = 0)
{
    public int Length { get; } =
        (int)Check.Between((double)Size * Size * (Slices ?? 1), 1, Array.MaxLength, "The number of voxels, which must fit one array,");

    public void CheckLength(int length, string name) =>
        Check.Length(length, name, Slices is { } count
            ? [("slice", count), ("row", Size), ("column", Size)]
            : [("row", Size), ("column", Size)]);

    public float[] Read(Volume image, float[]? into = null)
    {
        into ??= new float[Length];
        foreach (var (k, slice) in (Slices is { } count ? image.Slices(FirstSlice, count) : [image.Pixels]).Index())
            slice.CopyTo(into, k * slice.Length);
        return into;
    }

    public Volume Write(ReadOnlySpan<float> values, Volume image)
    {
        if (Slices is not { } count)
        {
            values.CopyTo(image.Pixels);
            return image;
        }

        int pitch = (image.Planes[0].Length - Lanes.Widest) / Size;
        for (int row = 0; row < Size; row++)
        {
            for (int k = 0; k < count; k++)
            {
                for (int column = 0; column < Size; column++)
                    image.Planes[row][column * pitch + FirstSlice + k] = values[(k * Size + row) * Size + column];
            }
        }

        return image;
    }
}
