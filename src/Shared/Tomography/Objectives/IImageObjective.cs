namespace Psart.Tomography;

/// <summary>A function φ of the image, of your own, that superiorization lowers while the data are fitted.</summary>
public interface IImageObjective
{
    /// <summary>Returns φ, and writes its gradient. Calls come one at a time, about twenty for each iteration.</summary>
    /// <param name="image">As <see cref="Outcome.Image"/> has it.</param>
    /// <param name="gradient">Of the same shape, and all zeros at first. Only its direction matters.</param>
    double Evaluate(ReadOnlySpan<float> image, Span<float> gradient);
}
