using System.Runtime.CompilerServices;
using Psart.Tomography.Columns;
using Psart.Tomography.Compute;
using Psart.Tomography.Projectors;

namespace Psart.Tomography.Solvers;

/// <summary>One slice's line integrals [view, bin], and what else is known of it.</summary>
internal sealed record SliceData(float[] Sinogram, Priors Priors);

/// <summary>What is known of a slice's pixels before it is reconstructed.</summary>
/// <param name="BoneMask">Not 0 where dense pixels are the heaviest basis material, and 0 where they are the contrast agent.</param>
/// <param name="Support">0 where the image is known to be empty.</param>
/// <param name="MaxValue">In 1/cm.</param>
internal sealed record Priors(byte[]? BoneMask = null, byte[]? Support = null, float MaxValue = float.PositiveInfinity)
{
    public static Priors None { get; } = new();

    /// <summary>A volume's bone mask, in place of a slice's.</summary>
    public ColumnMask? BoneColumns { get; init; }

    /// <summary>A volume's support, in place of a slice's.</summary>
    public ColumnMask? SupportColumns { get; init; }

    public Priors Band(Range pixels) => new(BoneMask?[pixels], Support?[pixels], MaxValue);

    /// <summary>The same projector, which also keeps corrections within the bounds and projects the contrast agent.</summary>
    public IProjector Around(IProjector projector)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(BoneMask?.Length ?? projector.Region.Pixels, projector.Region.Pixels);
        ArgumentOutOfRangeException.ThrowIfNotEqual(Support?.Length ?? projector.Region.Pixels, projector.Region.Pixels);
        return this == None ? projector : new Informed(projector, this);
    }

    /// <summary>Each pixel's upper bound, or null if none has one.</summary>
    public float[]? Ceiling(int pixels) =>
        Support is not null ? Array.ConvertAll(Support, inside => inside == 0 ? 0 : MaxValue)
        : float.IsFinite(MaxValue) ? [.. Enumerable.Repeat(MaxValue, pixels)]
        : null;

    private sealed class Informed(IProjector projector, Priors priors) : IProjector
    {
        private readonly Bounds? _bounds =
            priors.Ceiling(projector.Region.Pixels) is { } ceiling ? new Bounds(ceiling, projector.Region.Columns) : null;

        private float[]? _contrast;

        public Subsets Subsets => projector.Subsets;

        public ImageRegion Region => projector.Region;

        /// <summary>Where there is one more array than nodes, it gets the last hinge again, outside the bone mask only.</summary>
        public void Project(int subset, float[] image, float[] nodes, float[][] integrals)
        {
            projector.Project(subset, image, nodes, integrals);
            if (integrals.Length > nodes.Length && priors.BoneMask is { } bone)
                projector.Project(subset, Outside(bone, image, nodes[^1]), [0], [integrals[^1]]);
        }

        public void Backproject(int subset, float[] values, float[] weights, float[] sums, float[] norms) =>
            projector.Backproject(subset, values, weights, sums, norms);

        public void Correct(int subset, float[] values, float[] weights, float[] image, Bounds? bounds = null) =>
            projector.Correct(subset, values, weights, image, bounds ?? _bounds);

        [MethodImpl(Lanes.Hot)]
        private float[] Outside(byte[] mask, float[] image, float node)
        {
            float[] contrast = _contrast ??= new float[image.Length];
            for (int pixel = 0; pixel < contrast.Length; pixel++)
                contrast[pixel] = mask[pixel] == 0 ? Math.Max(image[pixel] - node, 0) : 0;
            return contrast;
        }
    }
}
