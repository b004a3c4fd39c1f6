namespace Psart.Tomography.Projectors;

/// <summary>
/// A block of the system matrix A, never stored, with its rows grouped in subsets. All that a solver knows of geometry.
/// Values for a subset's rays are [view of the subset, bin].
/// </summary>
internal interface IProjector
{
    Subsets Subsets { get; }

    ImageRegion Region { get; }

    /// <summary>
    /// integrals[m] = A max(image - nodes[m], 0). The first node is 0, and that hinge keeps what lies above a negative floor.
    /// </summary>
    void Project(int subset, float[] image, float[] nodes, float[][] integrals);

    /// <summary>sums = Aᵀ values and norms = Aᵀ weights.</summary>
    void Backproject(int subset, float[] values, float[] weights, float[] sums, float[] norms);

    /// <summary>
    /// image = max(floor, image - Aᵀ values / Aᵀ weights), within any bounds, and with no step where the divisor vanishes. A pass starts
    /// with subset 0.
    /// </summary>
    void Correct(int subset, float[] values, float[] weights, float[] image, Bounds? bounds = null);
}
