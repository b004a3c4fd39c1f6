using Psart.Tomography.Compute;

namespace Psart.Tomography.Columns;

/// <summary>
/// The system matrix A of a volume, never stored. Values for rays are [view of the subset][bin, row], with each bin's rows padded to
/// whole vectors.
/// </summary>
/// <remarks>
/// Seen from above, a ray shares each step between two columns of voxels as a fan's does between two pixels. Along each column it is
/// a box, one slice thick or as thick as its row, centred where it passes that column. So slices as thick as rows are interpolated
/// linearly.
/// </remarks>
internal interface IVolumeProjector
{
    /// <summary>
    /// integrals[view][m] = A max(image - nodes[m], 0). The first node is 0. With a bone mask, one more array gets the last hinge
    /// again, outside the mask only.
    /// </summary>
    void Project(int[] views, Volume image, float[] nodes, ColumnMask? bone, float[][][] integrals);

    /// <summary>sums = Aᵀ values and norms = Aᵀ weights.</summary>
    void Backproject(int[] views, float[][] values, float[][] weights, Volume sums, Volume norms);

    /// <summary>
    /// image -= Aᵀ values / Aᵀ weights, from its floor to the ceiling and within any support. Voxels that no ray meets stay.
    /// </summary>
    void Correct(int[] views, float[][] values, float[][] weights, Volume image, float ceiling, ColumnMask? support);
}
