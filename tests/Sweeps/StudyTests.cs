using System.Text.Json;

namespace Psart.Tests;

public sealed class StudyTests
{
    /// <summary>The studies' own files, with smaller scans than even --quick has.</summary>
    [Theory]
    [InlineData("sparse-view", "0:180:160", 24)]
    [InlineData("limited-angle", "0:270:108", 16)]
    [InlineData("torso", "0:360:160", 13)]
    [Trait("Length", "Long")]
    public async Task Every_superiorized_run_meets_its_plain_run_s_residual_with_a_lower_objective(string study, string angles, int runs)
    {
        using var scratch = new Scratch();
        Directory.CreateDirectory(scratch["small"]);
        foreach (string file in Directory.GetFiles(Path.Combine(Paths.Root, "studies", study)))
            File.Copy(file, scratch[$"small/{Path.GetFileName(file)}"]);
        scratch.Text("small/quick.toml", $"size = 48\nangles = \"{angles}\"");
        await Tool.RunAsync(scratch, 0, "reproduce small --quick --out run");

        JsonElement[] rows = SweepTests.Rows(scratch["run"]);
        Assert.Equal(runs, rows.Length);
        Assert.All(rows, row =>
        {
            double Value(string key) =>
                (row.TryGetProperty($"final_{key}", out JsonElement final) ? final : row.GetProperty(key)).GetDouble();
            Assert.True(Value("residual") <= Value("baseline_residual") && Value("objective") < Value("baseline_objective"), $"{row}");
        });
    }

    [Fact]
    public async Task A_study_s_tables_go_with_it()
    {
        using var scratch = new Scratch();
        Directory.CreateDirectory(scratch["mine"]);
        scratch.Text("mine/tube.csv", "40,1\n60,3\n");
        scratch.Text("mine/head.toml", "phantom = 'forbild'\nsize = 32\nspectrum = 'tube.csv'");
        scratch.Text("mine/sweep.toml", "scan = 'head.h5'\nspectrum = 'tube.csv'\nvary = { iterations = [1, 2] }");
        await Tool.RunAsync(scratch, 0, "reproduce mine --out run");
        Assert.All(SweepTests.Rows(scratch["run"]), row => Assert.Equal(JsonValueKind.Null, row.GetProperty("error").ValueKind));
    }
}
