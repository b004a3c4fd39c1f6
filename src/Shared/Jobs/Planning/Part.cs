using Psart.Tomography.Compute;
using Psart.Tomography.Solvers;

namespace Psart.Jobs.Planning;

/// <summary>A piece of a run that is solved on its own: a slice, a whole volume, or a slab of FDK.</summary>
/// <param name="Problem">A volume's has more slices than are kept, to hold all that its rays cross.</param>
/// <param name="Slices">The numbers of those that it gives.</param>
/// <param name="FirstKept">Where they start among its own.</param>
/// <param name="FirstRow">Where a volume's rows start among the detector's.</param>
internal sealed record Part(Problem Problem, int[] Slices, int FirstKept = 0, int FirstRow = 0)
{
    /// <summary>Pixels along each side of the images that it gives, from the middle of its own.</summary>
    public int Size { get; init; } = Problem.Grid.Size;

    /// <summary>For messages.</summary>
    public string Name => Slices is [var only] ? $"slice {only}" : $"slices {Slices[0]} to {Slices[^1]}";

    /// <summary>For file names. A slab's thickness follows from the memory, so one of another thickness must not be taken for it.</summary>
    public string Key => Problem.Axial is null ? $"{Slices[0]}" : $"{Slices[0]}-{Slices[^1]}";

    /// <summary>Its slices, as [row, column].</summary>
    public IEnumerable<float[]> Images(Volume image) =>
        (Problem.Axial is null ? [image.Pixels] : image.Slices(FirstKept, Slices.Length)).Select(slice => Floats.Framed(slice, Size));

    public float[] Middle(Volume image) =>
        Floats.Framed(Problem.Axial is null ? image.Pixels : image.Slices(FirstKept + Slices.Length / 2, 1).Single(), Size);
}
