using MathNet.Numerics.Interpolation;

namespace Psart.Tomography;

/// <summary>Mass attenuation in cm²/g against energy in keV, interpolated log against log. A repeated energy is an edge.</summary>
internal sealed class AttenuationCurve
{
    private readonly string _name;
    private readonly double _lowest;
    private readonly double _highest;
    private readonly LinearSpline _spline;

    public AttenuationCurve(string name, IReadOnlyList<double> energies, IReadOnlyList<double> values)
    {
        if (energies.Count < 2 || energies.Count != values.Count)
        {
            throw new BadInputException(
                $"The table for '{name}' has {energies.Count} energies and {values.Count} values. Give at least two of each, in pairs.");
        }

        // Attenuation rises at an edge, which orders the two rows whichever way the table runs.
        var rows = energies.Zip(values).Order().ToArray();
        double[] x = [.. rows.Select(row => Math.Log(Check.Positive(row.First, $"An energy in the table for '{name}'")))];
        double[] y = [.. rows.Select(row => Math.Log(Check.Positive(row.Second, $"The attenuation of '{name}' at {row.First} keV")))];
        for (int i = 1; i < x.Length; i++)
            x[i] = Math.Max(x[i], x[i - 1] + 1e-12);
        (_name, _lowest, _highest) = (name, rows[0].First, rows[^1].First);
        _spline = LinearSpline.InterpolateSorted(x, y);
    }

    public double At(double energy) =>
        energy >= _lowest && energy <= _highest
            ? Math.Exp(_spline.Interpolate(Math.Log(energy)))
            : throw new BadInputException(
                $"Attenuation of '{_name}' is known from {_lowest} to {_highest} keV, and {energy} keV is needed. " +
                "Keep the spectrum and reference_energy in that range, or give a wider table.");
}
