using Psart.Files;
using Psart.Tomography;

namespace Psart.Coordinator;

/// <summary>Gathers a reconstruction's report as its slices go by. A volume is shown by a dozen of them, at lower resolution.</summary>
internal sealed class RunReport
{
    private const int MostSlices = 13, PixelBudget = 4_000_000;

    private readonly RunPlan _plan;
    private readonly int[] _shown;
    private readonly List<ReportPage> _plain = [];
    private readonly List<ReportPage> _final = [];

    public RunReport(RunPlan plan)
    {
        // An odd number, so that the middle slice is among them.
        int[] slices = plan.Slices;
        _plan = plan;
        _shown = slices.Length <= MostSlices
            ? slices
            : [.. Enumerable.Range(0, MostSlices).Select(i => slices[(2 * i + 1) * slices.Length / (2 * MostSlices)])];
    }

    public bool Shows(int slice) => _shown.Contains(slice);

    public void Add(SliceResult result, Outcome outcome)
    {
        if (!Shows(result.Index))
            return;

        int side = ReportPage.MostSide(2 * _shown.Length, PixelBudget);
        _final.Add(ReportPage.Of(_plan, outcome.Image, side, result));
        _plain.Add(outcome.Baseline is null ? _final[^1] : ReportPage.Of(_plan, outcome.Baseline.Image, side, result.Baseline));
    }

    public Report Finish(RunResult result)
    {
        var (geometry, grid, _, _) = _plan.Problem;
        SliceResult middle = result.Slices[result.Slices.Count / 2];
        ReportVolume[] volumes = [new(_plan.Method(plain: true), _plain), new(_plan.Method(), _final)];
        string[]?[] figures =
        [
            ["Views", $"{geometry.Views}"],
            ["Arc", $"{new ScanArc(geometry.Angles).Length:0.#}°"],
            _plan.Output.HasUnits ? ["Pixel", $"{10 * grid.Pixel:G4} mm"] : null,
            _plan.Beam.Beam is { } beam ? ["Reference energy", $"{beam.ReferenceEnergy:G4} keV"] : null,
            middle.Baseline?.Objective is > 0 and var plain ? ["Objective", $"{middle.Objective / plain - 1:+0%;−0%}"] : null,
            ["Stop", Json.Name(middle.Stop).Replace('_', ' ')],
            ["Time", $"{result.Seconds:0.0} s"],
        ];
        return new Report(_plan.Resolved.Brief(Settings.Scan), _plan.Description, result.Unit, result.Notices, result.Warnings)
        {
            Figures = figures.OfType<string[]>(),
            Slices = _shown,
            Volumes = _plain.SequenceEqual(_final) ? volumes[1..] : volumes,
            Charts = _plan.Beam.Signal is { } signal ? [Chart.Spectra(Chart.Of("Signal", signal))] : [],
            Settings = Report.Listed(_plan.Resolved),
        };
    }
}
