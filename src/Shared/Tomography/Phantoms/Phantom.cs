namespace Psart.Tomography;

/// <summary>An object made of shapes that add up. Each adds so many times each material's attenuation, perhaps negative.</summary>
internal sealed record Phantom(Material[] Materials, (Ellipse Shape, double[] Amounts)[] Parts)
{
    /// <summary>The FORBILD head, in soft tissue and bone. It fits a square of 30 cm.</summary>
    public static Phantom Forbild() => new(
        [Material.Named("soft"), Material.Named("bone")],
        [
            .. from row in EmbeddedTable.Rows("forbild.csv")
               let n = Array.ConvertAll(row[..7], EmbeddedTable.Number)
               let clips =
                   from clip in row[7].Split(' ', StringSplitOptions.RemoveEmptyEntries)
                   let pair = Array.ConvertAll(clip.Split('@'), EmbeddedTable.Number)
                   select (pair[0], pair[1])
               select (new Ellipse(n[0], n[1], n[2], n[3], n[4], [.. clips]), n[5..]),
        ]);

    /// <summary>Attenuation in 1/cm at an energy in keV, sampled at the pixels' centres.</summary>
    public float[] Rasterize(ImageGrid grid, double energy)
    {
        double[] attenuations = Array.ConvertAll(Materials, material => material.Attenuation(energy));
        double[] values = Array.ConvertAll(Parts, part => part.Amounts.Zip(attenuations, (amount, mu) => amount * mu).Sum());
        float[] image = new float[grid.Pixels];
        Parallel.For(0, image.Length, pixel =>
        {
            double x = grid.X(pixel % grid.Size), y = grid.Y(pixel / grid.Size), sum = 0;
            for (int part = 0; part < Parts.Length; part++)
                sum += Parts[part].Shape.Contains(x, y) ? values[part] : 0;
            image[pixel] = (float)sum;
        });
        return image;
    }

    /// <summary>The ray's exact path through each material, in cm.</summary>
    public void PathLengths(Ray ray, Span<double> lengths)
    {
        lengths.Clear();
        foreach (var (shape, amounts) in Parts)
        {
            double chord = shape.Chord(ray);
            for (int m = 0; chord > 0 && m < lengths.Length; m++)
                lengths[m] += chord * amounts[m];
        }
    }
}
