namespace Psart.Tomography;

/// <summary>How a detector weighs the photons that reach it.</summary>
public enum DetectorKind
{
    /// <summary>By their energy, as scintillators do.</summary>
    Integrating,

    /// <summary>All alike.</summary>
    Counting,
}

/// <summary>
/// pSART's model of a polyenergetic scan. A pixel's value is its attenuation at the reference energy. At other energies it
/// is interpolated between the two basis materials on either side of that value, with vacuum below the lightest.
/// </summary>
public sealed class Beam
{
    internal const int MostMaterials = 64;

    /// <summary>Describes a scan by its spectrum and what the object is made of.</summary>
    /// <param name="spectrum">The photons that reach the detector when nothing is in the way.</param>
    /// <param name="materials">The basis materials, in any order.</param>
    /// <param name="referenceEnergy">In keV. By default the detected beam's mean energy, rounded.</param>
    /// <param name="detector">How the detector weighs photons.</param>
    public Beam(
        Spectrum spectrum, IEnumerable<Material> materials, double? referenceEnergy = null,
        DetectorKind detector = DetectorKind.Integrating)
    {
        double[] weights = DetectedShares(spectrum, detector);
        ReferenceEnergy = referenceEnergy ?? Math.Round(weights.Zip(spectrum.Energies, (weight, energy) => weight * energy).Sum());
        Check.Positive(ReferenceEnergy, "reference_energy");
        Material[] basis = [.. materials.OrderBy(material => material.Attenuation(ReferenceEnergy))];
        Check.Between(basis.Length, 1, MostMaterials, "The number of materials");
        double[] values = Array.ConvertAll(basis, material => material.Attenuation(ReferenceEnergy));
        for (int m = 1; m < basis.Length; m++)
        {
            if (values[m] < values[m - 1] * 1.001)
            {
                throw new BadInputException(
                    $"The materials '{basis[m - 1]}' and '{basis[m]}' both attenuate {values[m]:G3} /cm at {ReferenceEnergy} keV, " +
                    "so a pixel cannot tell them apart. Leave one out, or choose another reference_energy.");
            }
        }

        Model = SpectralModel.FromBasis(weights, values, Attenuations(spectrum, basis));
    }

    /// <summary>The energy, in keV, at which the image gives attenuation.</summary>
    public double ReferenceEnergy { get; }

    internal SpectralModel Model { get; }

    /// <summary>Each energy's share of the detector's signal.</summary>
    internal static double[] DetectedShares(Spectrum spectrum, DetectorKind detector)
    {
        bool integrating = Check.Defined(detector, "detector") == DetectorKind.Integrating;
        double[] signal = [.. spectrum.Energies.Zip(spectrum.Photons, (energy, photons) => integrating ? energy * photons : photons)];
        double total = signal.Sum();
        return Array.ConvertAll(signal, part => part / total);
    }

    /// <summary>In 1/cm, as [material][energy].</summary>
    internal static double[][] Attenuations(Spectrum spectrum, IEnumerable<Material> materials) =>
        [.. materials.Select(material => spectrum.Energies.Select(material.Attenuation).ToArray())];
}
