using System.Numerics;
using System.Runtime.CompilerServices;

namespace Psart.Tomography;

/// <summary>Nesterov's momentum between iterations, capped, and dropped whenever the residual jumps.</summary>
internal sealed class Momentum(float cap, ThreadTeam team) : IKernel
{
    private const int PixelsPerItem = 1 << 15;

    /// <summary>Perturbations alone make the residual waver, so only a rise by more than this factor is a sign of trouble.</summary>
    private const double ToleratedRise = 1.02;

    private (float[] Image, float[] Previous, float Weight) _call;

    /// <summary>image ← image + m (image - previous), and previous ← the old image.</summary>
    public void Extrapolate(float[] image, float[] previous, int streak)
    {
        _call = (image, previous, Math.Clamp((streak - 1f) / (streak + 2), 0, cap));
        team.Run(this, Lanes.Pieces(image.Length, PixelsPerItem));
    }

    [MethodImpl(Lanes.Hot)]
    public void Run<T>(int item, int thread)
        where T : unmanaged, ILanes<T>
    {
        var (image, previous, m) = _call;
        int pixel = item * PixelsPerItem, end = Math.Min(pixel + PixelsPerItem, image.Length);
        for (; pixel + Vector<float>.Count <= end; pixel += Vector<float>.Count)
        {
            var value = new Vector<float>(image, pixel);
            (value + m * (value - new Vector<float>(previous, pixel))).CopyTo(image, pixel);
            value.CopyTo(previous, pixel);
        }

        for (; pixel < end; pixel++)
            (image[pixel], previous[pixel]) = (image[pixel] + m * (image[pixel] - previous[pixel]), image[pixel]);
    }

    public static int NextStreak(int streak, double residualBefore, double residual) =>
        residual > residualBefore * ToleratedRise ? 0 : streak + 1;
}
