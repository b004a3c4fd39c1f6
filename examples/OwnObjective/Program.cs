// Superiorizes with an objective of its own: dotnet run --project examples/OwnObjective
using Psart.Tomography;

const int Size = 128;
var geometry = ScanGeometry.Parallel(ScanGeometry.EvenAngles(0, 180, 12), bins: Size, pitch: 0.1);
float[] truth = [.. Enumerable.Range(0, Size * Size).Select(i => float.Hypot(i / Size - 60, i % Size - 70) < 40 ? 0.2f : 0)];
using var projector = new Projector(geometry);

using var reconstructor = new Reconstructor(geometry, options: new SolverOptions { OwnObjective = new Huber(Size, knee: 0.002f) });
Outcome outcome = reconstructor.Run(projector.Project(truth));

double Error(float[] image) => Math.Sqrt(image.Zip(truth, (a, b) => (a - b) * (a - b)).Average());
Console.WriteLine($"RMS error: {Error(outcome.Image):F4} /cm, and {Error(outcome.Baseline!.Image):F4} without the objective");
return Error(outcome.Image) < Error(outcome.Baseline.Image) ? 0 : 1;

/// <summary>The differences between neighbours, squared up to the knee and linear beyond it.</summary>
internal sealed class Huber(int size, float knee) : IImageObjective
{
    public double Evaluate(ReadOnlySpan<float> image, Span<float> gradient)
    {
        double sum = 0;
        for (int i = 0; i < image.Length; i++)
        {
            foreach (int j in (ReadOnlySpan<int>)[i % size > 0 ? i - 1 : i, i >= size ? i - size : i])
            {
                float difference = image[i] - image[j], slope = Math.Clamp(difference, -knee, knee);
                sum += slope * (difference - slope / 2);
                gradient[i] += slope;
                gradient[j] -= slope;
            }
        }

        return sum;
    }
}
