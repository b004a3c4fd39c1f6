using Psart.Tomography.Phantoms;
using Xunit.Abstractions;

namespace Psart.Tests;

[Trait("Length", "Long")]
public sealed class PaperTests(ITestOutputHelper output)
{
    [FactIf(Needs.Shared)]
    public void Set_c_at_288_views_matches_the_reference()
    {
        Material[] basis =
        [
            Tables.ReadMaterial(Paths.Shared("reference/attenuation/soft.csv"), 1.06),
            Tables.ReadMaterial(Paths.Shared("reference/attenuation/bone.csv"), 1.92),
        ];
        var beam = new Beam(Tables.ReadSpectrum(Paths.Shared("reference/spectra/paper-130kvp.csv")), basis, 70);
        using var reconstructor = new Reconstructor(
            ScanGeometry.Parallel(ScanGeometry.EvenAngles(0, 180, 288), 1135, 0.0375), new ImageGrid(800, 0.0375), beam,
            new SolverOptions { Preset = Preset.Paper, Iterations = 90 });
        using var team = new ThreadTeam(1);
        float[] truth = (Phantom.BuiltIn("forbild") with { Materials = basis }).Rasterize(reconstructor.Grid, 70);

        Outcome outcome = reconstructor.Run(Simulation.Consistent(truth, reconstructor.Problem, team));

        output.WriteLine($"Set C: ε {outcome.Baseline.Residual:F3}, TV {outcome.Baseline.Objective:F0} / {outcome.Objective:F0}, " +
            $"{outcome.Iterations} iterations");
        Close.Values(1.42, outcome.Baseline.Residual, 0.03);
        Close.Values(6644, outcome.Baseline.Objective, 0.03);
        Close.Values(2766, outcome.Objective, 0.03);
        Close.Values(130, outcome.Iterations, 0.1);
    }
}
