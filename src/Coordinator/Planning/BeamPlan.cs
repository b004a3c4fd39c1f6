using Psart.Files;
using Psart.Tomography;

namespace Psart.Coordinator;

/// <summary>The polyenergetic model that the settings describe, which is null for SART, and the settings that say so.</summary>
internal sealed record BeamPlan(Beam? Beam, JobSettings Resolved)
{
    private static readonly JobSettings TubeDefaults =
        JobSettings.Empty.With(Settings.Anode, "W").With(Settings.AnodeAngle, XRayTube.DefaultAnodeAngle);

    private static readonly JobSettings BeamDefaults = JobSettings.Empty
        .With(Settings.Algorithm, Algorithm.Psart).With(Settings.Detector, DetectorKind.Integrating).With(Settings.Materials, "soft,bone");

    public static BeamPlan From(JobSettings given, Notes notes)
    {
        Algorithm? algorithm = given.Get(Settings.Algorithm);
        bool described = given.Has(Settings.Kvp) || given.Has(Settings.Spectrum);
        Setting[] details = [
            Settings.Algorithm, Settings.Anode, Settings.AnodeAngle, Settings.Filter, Settings.Materials, Settings.ReferenceEnergy];
        if (algorithm != Algorithm.Sart && !described && Array.Find(details, given.Has) is { } detail)
            throw new BadInputException($"{detail.Key} is '{given.Shown(detail)}', and no beam is described. Give --kvp or --spectrum.");
        if (algorithm is null && !described)
        {
            notes.Notices.Add(
                "No beam is described, so this is SART, which leaves beam hardening in. For pSART, give --kvp or --spectrum.");
        }

        if (algorithm == Algorithm.Sart || !described)
            return new BeamPlan(null, JobSettings.Empty.With(Settings.Algorithm, Algorithm.Sart));

        given.Require("The algorithm is psart", Settings.DetectorPitch);
        if (!given.Has(Settings.Materials))
            notes.Notices.Add("No materials are given, so the object is taken to be soft tissue and bone.");
        if (given.Has(Settings.Kvp) && !given.Has(Settings.Filter))
        {
            notes.Warnings.Add(
                "The tube has no filter, not even a window, which makes its beam far too soft. Give one, as --filter Al:2.5mm.");
        }

        JobSettings defaults = given.Has(Settings.Kvp) ? TubeDefaults.Over(BeamDefaults) : BeamDefaults, settings = given.Over(defaults);
        var beam = new Beam(
            SpectrumOf(settings), settings.Get(Settings.Materials)!, settings.Get(Settings.ReferenceEnergy),
            settings.Get(Settings.Detector)!.Value);
        return new BeamPlan(beam, defaults.With(Settings.ReferenceEnergy, beam.ReferenceEnergy));
    }

    public static Spectrum SpectrumOf(JobSettings settings)
    {
        if (settings.Has(Settings.Spectrum)
            && Array.Find<Setting>([Settings.Kvp, Settings.Anode, Settings.AnodeAngle], settings.Has) is { } tube)
        {
            throw new BadInputException(
                $"Both a spectrum and {tube.Key} ({settings.Text(tube)}) are given. Describe the beam by only one of them.");
        }

        settings = settings.Over(TubeDefaults);
        Spectrum spectrum = settings.Get(Settings.Spectrum)
            ?? Spectrum.FromTube(
                settings.Get(Settings.Kvp)!.Value, settings.Get(Settings.Anode)!, settings.Get(Settings.AnodeAngle)!.Value);
        return (settings.Get(Settings.Filter) ?? [])
            .Aggregate(spectrum, (beam, filter) => beam.Filtered(filter.Material, filter.Thickness));
    }
}
