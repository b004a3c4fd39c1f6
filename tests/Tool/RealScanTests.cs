using MathNet.Numerics.Statistics;
using Psart.Coordinator;
using Xunit.Abstractions;

namespace Psart.Tests;

public sealed class RealScanTests(ITestOutputHelper output) : IDisposable
{
    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task The_demo_shows_each_step_lowering_the_error()
    {
        string log = await Tool.RunAsync(_scratch, 0, "demo");
        double Error(string name) => Values.Real(log.Split($"\n{name}: soft-tissue error ")[1].Split(' ')[0]);

        Assert.True(Error("SART") > Error("pSART") && Error("pSART") > 10 * Error("pSART-TV"), log);
        Assert.Equal(2600, BigGustave.Png.Open(_scratch["psart-demo/demo.png"]).Width);
    }

    [FactIf(Needs.Shared)]
    public async Task The_tooth_fits_its_data_and_superiorization_cleans_it()
    {
        await Tool.RunAsync(_scratch, 0, "reconstruct --center 296 --out run", Paths.Shared("scans/tooth/tooth.h5"));

        // An image in attenuation per pixel sums to what every view does.
        using Scan scan = Scan.Open(Paths.Shared("scans/tooth/tooth.h5"));
        double mass = DataPlan.From(JobSettings.Empty, scan, new()).Read(0, [.. Enumerable.Range(0, 181)]).Sum() / 181;
        Close.Values(mass, Tool.Images(_scratch["run"])[0].Sum(), 0.02);
        Assert.All(Tool.Result(_scratch["run"]).GetProperty("slices").EnumerateArray(), slice =>
        {
            Assert.Equal("target", slice.GetProperty("stop").GetString());
            Assert.True(
                slice.GetProperty("objective").GetDouble() < 0.75 * slice.GetProperty("baseline").GetProperty("objective").GetDouble());
        });
    }

    [FactIf(Needs.Shared)]
    public async Task The_acrylic_disc_from_every_24th_view_matches_its_truth()
    {
        await Tool.RunAsync(
            _scratch, 0, "reconstruct --every 24 --out run", Paths.Shared("scans/htc2022/ta.npy"), "--job",
            Path.Combine(Paths.Root, "examples/htc2022.toml"));

        // Thresholded halfway between the two classes' means, with no use of the truth.
        float[] image = Tool.Images(_scratch["run"])[0];
        double threshold = image.Average();
        for (int round = 0; round < 20; round++)
            threshold = (image.Where(value => value > threshold).Average() + image.Where(value => value <= threshold).Average()) / 2;
        double matthews = Correlation.Pearson(
            image.Select(value => value > threshold ? 1.0 : 0),
            Paths.ReadNpy(Paths.Shared("scans/htc2022/ta-truth.npy")).Select(value => (double)value));
        output.WriteLine($"ta: Matthews correlation {matthews:F4}");
        Assert.InRange(matthews, 0.985, 1);
    }
}
