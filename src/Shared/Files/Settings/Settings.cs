using Psart.Tomography;

namespace Psart.Files;

/// <summary>Which algorithm fits the data.</summary>
internal enum Algorithm
{
    Psart,
    Sart,
}

/// <summary>How a job's work is shared between workers.</summary>
internal enum Split
{
    Auto,

    /// <summary>Each worker solves whole slices.</summary>
    Slices,

    /// <summary>Each holds a row block of A: its share of every subset's views.</summary>
    Views,

    /// <summary>Each holds a column block of A: a band of image rows.</summary>
    Bands,
}

/// <summary>Every setting of a job, declared once. A setting that was not given reads as null.</summary>
internal static class Settings
{
    private static readonly List<Setting> Declared = [];

    // The scan.
    public static readonly Setting<string?> Scan = Declare(new Setting<string?>(
        "scan", "FILE", "The scan: Data Exchange HDF5, or .npy as [view, bin] or [view, row, bin].", path => path)
    { Anchor = Path.GetFullPath, ShapesTheImage = false });

    public static readonly Setting<InputKind?> InputKind = Choice<InputKind>(
        "input_kind", "What the scan's numbers are. Default: counts if it has flats, otherwise judged from the values.");

    public static readonly Setting<double?> OpenBeam = Real(
        "open_beam", "COUNTS", "The count with nothing in the beam, in place of flat fields.");

    public static readonly Setting<(int? First, int? End)> Slices = Declare(new Setting<(int?, int?)>(
        "slices", "A:B", "Use detector rows A to B, counted from 0, with B excluded. Default: all.", Values.Rows));

    public static readonly Setting<int?> Every = Whole("every", "Use every N-th view.");

    public static readonly Setting<(double From, double To)?> Arc = Declare(new Setting<(double, double)?>(
        "arc", "FROM:TO", "Use the views from FROM to TO degrees, both included.", text => Values.Arc(text)));

    // Geometry.
    public static readonly Setting<GeometryKind?> Geometry = Choice<GeometryKind>(
        "geometry", "How the rays are laid out. Default: fan if source distances are given, otherwise parallel.");

    public static readonly Setting<double[]?> Angles = Declare(new Setting<double[]?>(
        "angles", "START:STOP:COUNT|FILE", "The views' angles in degrees, with STOP excluded. Default: the scan's own.", Values.Angles)
    { Anchor = (text, folder) => Values.IsAngleRange(text) ? text : Path.GetFullPath(text, folder) });

    public static readonly Setting<double?> DetectorPitch = Length(
        "detector_pitch", "The width of a bin, such as 0.2mm. Default: none, and the image is in attenuation per pixel.");

    public static readonly Setting<double?> SourceToCenter = Length("source_to_center", "From the source to the rotation axis.");

    public static readonly Setting<double?> SourceToDetector = Length("source_to_detector", "From the source to the detector.");

    public static readonly Setting<double?> Center = Real(
        "center", "BIN", "The rotation axis's position in bins, counted from 0. Default: the detector's middle.");

    public static readonly Setting<int?> Size = Whole("size", "Pixels along each side of the image. Default: the number of bins.");

    public static readonly Setting<double?> Pixel = Length("pixel", "The width of a pixel. Default: that of a bin, seen at the axis.");

    // The beam.
    public static readonly Setting<Spectrum?> Spectrum = Declare(new Setting<Spectrum?>(
        "spectrum", "FILE", "A table of energy in keV and photons, in place of kvp.", Tables.ReadSpectrum)
    { Anchor = Path.GetFullPath });

    public static readonly Setting<double?> Kvp = Real("kvp", "KV", "The tube's voltage, for the built-in tube model.");

    public static readonly Setting<string?> Anode = Declare(new Setting<string?>(
        "anode", "W|Mo|Cu|Ag", "The tube's anode. Default: W.", text => text));

    public static readonly Setting<double?> AnodeAngle = Real(
        "anode_angle", "DEGREES", $"Between the anode's face and the beam. Default: {XRayTube.DefaultAnodeAngle}.");

    public static readonly Setting<(Material Material, double Thickness)[]?> Filter = List(
        "filter", "MATERIAL:LENGTH,...", "What the beam passes before the object, such as Al:2.5mm,Cu:0.1mm.", Values.Filter);

    public static readonly Setting<DetectorKind?> Detector = Choice<DetectorKind>(
        "detector", "Whether the detector weighs photons by their energy. Default: integrating.");

    public static readonly Setting<Material[]?> Materials = List(
        "materials", "MATERIAL,...",
        "What the object is made of: names such as soft, bone or pmma, FORMULA@DENSITY or TABLE.csv@DENSITY. " +
        "Default: soft,bone.", Values.Material);

    public static readonly Setting<double?> ReferenceEnergy = Real(
        "reference_energy", "KEV", "The energy at which the image gives attenuation. Default: the detected beam's mean.");

    // The solver.
    public static readonly Setting<Algorithm?> Algorithm = Choice<Algorithm>(
        "algorithm", "Default: psart when kvp or a spectrum is given, otherwise sart.");

    public static readonly Setting<ProjectorKind?> Projector = Choice<ProjectorKind>(
        "projector", "Linear interpolation, or exact lengths of intersection. Default: joseph.");

    public static readonly Setting<ObjectiveKind?> Objective = Choice<ObjectiveKind>(
        "objective", "What superiorization lowers. Default: atv when the arc is limited, otherwise tv.");

    public static readonly Setting<Preset?> Preset = Choice<Preset>(
        "preset", "fast has momentum and steps scaled to the data; paper is the published algorithm. Default: fast.");

    public static readonly Setting<int?> Iterations = Declare(new Setting<int?>(
        "iterations", "N|auto", "Iterations of the plain run, whose residual becomes the target. Default: auto, until it levels off.",
        text => Values.IsAuto(text) ? null : Values.Whole(text)));

    public static readonly Setting<double?> Target = Real("target", "RESIDUAL", "The residual to reach. Skips the plain run.");

    public static readonly Setting<int?> MaxIterations = Whole(
        "max_iterations", "The most iterations on the way to the target. Default: 5 times iterations, and at least 1000.");

    public static readonly Setting<int?> ViewsPerSubset = Whole("views_per_subset", "Views in each ordered subset. Default: 12.");

    public static readonly Setting<int?> Steps = Whole(
        "steps", "Steps down the objective in each iteration. Default: 20 for tv, 60 for atv.");

    public static readonly Setting<double?> Gamma = Real(
        "gamma", "RATIO", "Each trial step is this much shorter than the last. Default: 0.999 for tv, 0.9999 for atv.");

    public static readonly Setting<double?> FirstStep = Declare(new Setting<double?>(
        "first_step", "LENGTH|auto",
        "The first step's 2-norm, in the image's units. Default: auto, scaled to the data; 1 with preset paper.",
        text => Values.IsAuto(text) ? null : Values.Real(text)));

    // The cluster.
    public static readonly Setting<Split?> Split = Choice<Split>(
        "split", "How workers share the job. Default: auto, whichever their measured speeds say is fastest.", shapesTheImage: false);

    public static IReadOnlyList<Setting> All => Declared;

    /// <summary>The setting with this key, in any letter case and with hyphens or underscores.</summary>
    public static Setting Find(string key, string source) =>
        Declared.Find(setting => setting.Key.Equals(key.Trim().Replace('-', '_').Replace(' ', '_'), StringComparison.OrdinalIgnoreCase))
        ?? throw new BadInputException(
            $"{source} has the unknown setting '{key}'.{Check.Suggestion(key, Declared.Select(setting => setting.Key))} " +
            "'psart reconstruct --help' lists them all.");

    private static Setting<T> Declare<T>(Setting<T> setting)
    {
        Declared.Add(setting);
        return setting;
    }

    private static Setting<double?> Real(string key, string unit, string help) =>
        Declare<double?>(new(key, unit, help, text => Values.Real(text)));

    private static Setting<int?> Whole(string key, string help) => Declare<int?>(new(key, "N", help, text => Values.Whole(text)));

    private static Setting<double?> Length(string key, string help) =>
        Declare<double?>(new(key, "LENGTH", help, text => Values.Length(text)));

    private static Setting<T?> Choice<T>(string key, string help, bool shapesTheImage = true)
        where T : struct, Enum =>
        Declare<T?>(
            new(key, string.Join('|', Values.Names<T>()), help, text => Values.Choice<T>(text)) { ShapesTheImage = shapesTheImage });

    private static Setting<T[]?> List<T>(string key, string placeholder, string help, Func<string, T> parse) =>
        Declare(new Setting<T[]?>(key, placeholder, help, text => [.. text.Split(Setting.ItemSeparator).Select(parse)])
        {
            IsList = true,
            Anchor = Values.AnchorMaterial,
        });
}
