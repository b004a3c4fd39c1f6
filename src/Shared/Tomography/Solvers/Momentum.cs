using System.Numerics;
using System.Runtime.CompilerServices;

namespace Psart.Tomography;

/// <summary>Nesterov's momentum between iterations, capped, and dropped whenever the residual jumps.</summary>
internal static class Momentum
{
    private const float Cap = 0.9f;

    /// <summary>Perturbations alone make the residual waver, so only a rise by more than this factor is a sign of trouble.</summary>
    private const double ToleratedRise = 1.02;

    /// <summary>image ← image + m (image - previous), and previous ← the old image.</summary>
    [MethodImpl(Lanes.Hot)]
    public static void Extrapolate(float[] image, float[] previous, int streak)
    {
        float m = Math.Clamp((streak - 1f) / (streak + 2), 0, Cap);
        int pixel = 0;
        for (; pixel + Vector<float>.Count <= image.Length; pixel += Vector<float>.Count)
        {
            var value = new Vector<float>(image, pixel);
            (value + m * (value - new Vector<float>(previous, pixel))).CopyTo(image, pixel);
            value.CopyTo(previous, pixel);
        }

        for (; pixel < image.Length; pixel++)
            (image[pixel], previous[pixel]) = (image[pixel] + m * (image[pixel] - previous[pixel]), image[pixel]);
    }

    public static int NextStreak(int streak, double residualBefore, double residual) =>
        residual > residualBefore * ToleratedRise ? 0 : streak + 1;
}
