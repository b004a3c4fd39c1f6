using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Providers.LinearAlgebra;

namespace Psart.Tomography.Physics;

/// <summary>Fits a scanner's effective spectrum, and a constant for scatter, to what it measured through known materials.</summary>
/// <remarks>
/// Transmission is linear in the spectrum's weights, so this is non-negative least squares. Very different spectra give almost the
/// same curve. So the fit only rescales a modelled spectrum, by a factor that is piecewise linear in energy, and a slight pull
/// towards that model settles what the data leave open.
/// </remarks>
internal sealed class SpectrumFit
{
    private const int Knots = 12;
    private const double Pull = 5e-3;

    /// <param name="curve">What was measured.</param>
    /// <param name="model">Each energy's share of the signal, as modelled.</param>
    /// <param name="attenuations">Of each material at those energies, in 1/cm.</param>
    public SpectrumFit(PathGroup[] curve, Spectrum model, double[][] attenuations)
    {
        // Each part is the model under one hat, scaled to 1. The last column is scatter.
        double low = model.Energies[0], width = Math.Max(model.Energies[^1] - low, 1e-9) / (Knots - 1);
        double[] Hat(int knot) =>
            [.. model.Energies.Zip(model.Photons, (energy, share) => share * Math.Max(0, 1 - Math.Abs((energy - low) / width - knot)))];
        double[][] hats = [.. Enumerable.Range(0, Knots).Select(Hat).Where(hat => hat.Sum() > 1e-9)];
        double[][] parts = Array.ConvertAll(hats, hat => hat.Sum() is var sum ? Array.ConvertAll(hat, share => share / sum) : []);
        Curve = curve;
        double[][] equations = [.. Equations(parts, [.. hats.Select(hat => hat.Sum()), 0], attenuations)];
        double[] weights = NonNegative(equations);
        Misfit = Math.Sqrt(equations.Sum(row => Math.Pow(weights.Zip(row, (weight, term) => weight * term).Sum() - row[^1], 2)));
        Scatter = weights[^1] / weights.Sum();
        double Share(int h) => parts.Zip(weights, (part, weight) => weight * part[h]).Sum() / weights[..^1].Sum();
        Signal = new Spectrum(model.Energies, [.. Enumerable.Range(0, model.Energies.Count).Select(Share)]);
    }

    public PathGroup[] Curve { get; }

    /// <summary>About the root mean square error of the line integrals, with the pull towards the model.</summary>
    public double Misfit { get; }

    /// <summary>Each energy's share of what is not scatter.</summary>
    public Spectrum Signal { get; }

    public double Scatter { get; }

    /// <summary>The line integral behind so many cm, for shares that sum to 1.</summary>
    public static double Predicted(Spectrum signal, double scatter, Material material, double length) =>
        -Math.Log(scatter + (1 - scatter) * Transmission(signal, material, length));

    private static double Transmission(Spectrum signal, Material material, double length) =>
        signal.Energies.Zip(signal.Photons, (energy, share) => share * Math.Exp(-material.Attenuation(energy) * length)).Sum();

    /// <summary>Lawson and Hanson's active set. Each row is an equation, with its right-hand side last.</summary>
    private static double[] NonNegative(double[][] rows)
    {
        Matrix<double> a = Matrix<double>.Build.DenseOfRowArrays(rows.Select(row => row[..^1]));
        Vector<double> b = Vector<double>.Build.DenseOfEnumerable(rows.Select(row => row[^1])),
            x = Vector<double>.Build.Dense(a.ColumnCount);
        List<int> free = [];
        for (int round = 0; round < 10 * x.Count; round++)
        {
            Vector<double> descent = a.TransposeThisAndMultiply(b - a * x);
            if (Enumerable.Range(0, x.Count).Except(free).Where(k => descent[k] > 1e-14).OrderByDescending(k => descent[k])
                .ToArray() is not [var best, ..])
            {
                break;
            }

            // Go towards the best fit on the free weights, and fix at 0 any that gets there first.
            free.Add(best);
            for (double step = 0; step < 1 && free.Count > 0;)
            {
                Vector<double> goal = Matrix<double>.Build.DenseOfColumnVectors(free.Select(a.Column)).QR().Solve(b);
                step = free.Select((k, i) => goal[i] < 0 ? x[k] / (x[k] - goal[i]) : 1).Min();
                foreach (var (i, k) in free.Index())
                    x[k] += step * (goal[i] - x[k]);
                free.RemoveAll(k => x[k] < 1e-15);
            }
        }

        return [.. x.Select(weight => Math.Max(weight, 0))];
    }

    /// <summary>
    /// Dividing by the measured transmission makes each misfit one of line integrals. Groups of more rays count for more.
    /// </summary>
    private IEnumerable<double[]> Equations(double[][] parts, double[] modelled, double[][] attenuations)
    {
        double total = Curve.Sum(group => group.Length > 0 ? group.Rays : 0);
        foreach (PathGroup group in Curve.Where(group => group.Length > 0))
        {
            double weight = Math.Sqrt(group.Rays / total), gain = weight * Math.Exp(group.Measured);
            double[] passed = group.Transmissions(attenuations);
            yield return [.. parts.Select(part => gain * LinearAlgebraControl.Provider.DotProduct(part, passed)), gain, weight];
        }

        yield return [.. modelled.Select(_ => 100.0), 100];
        foreach (var (k, share) in modelled.Index())
            yield return [.. modelled.Select((_, other) => other == k ? Pull : 0), Pull * share];
    }
}
