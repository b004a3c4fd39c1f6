using Psart.Jobs.Runs;

namespace Psart.Tests;

/// <summary>What an output folder holds is lost only when it is a run, and the user says so.</summary>
public sealed class FolderTests : IDisposable
{
    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("image.h5")]
    [InlineData("job.toml")]
    public void A_file_that_no_run_made_is_never_replaced(string name)
    {
        _scratch.Text(name, "mine");
        Close.Refused(() => Begin(Existing.Replace), name, "not from a psart run");
        Assert.Equal([_scratch[name]], Directory.GetFileSystemEntries(_scratch.Folder));
    }

    [Theory]
    [InlineData("release-0.1", "finished", "--job job.toml")]
    [InlineData("volumes", "finished", "scan.h5")]
    public async Task Force_replaces_only_what_the_run_made(string data, string run, string job)
    {
        _scratch.CopyData(data);
        string[] mine = [_scratch.Text($"{run}/image.h5", "mine"), _scratch.Text($"{run}/sweep.csv", "mine")];
        string command = $"reconstruct {job} --algorithm fbp --out {run} --force --output";
        string[] Images() =>
            [.. Directory.GetFileSystemEntries(_scratch[run]).Select(Path.GetFileName).Where(name => name[0] is 'i' or 'b').Order()];

        Assert.Contains("image.h5 that is not from a psart run", await Tool.RunAsync(_scratch, 2, $"{command} hdf5"));
        await Tool.RunAsync(_scratch, 0, $"{command} tiff_folder");
        Assert.Equal(["image-slices", "image.h5"], Images());

        mine = [.. mine, _scratch.Text($"{run}/image-slices/notes.txt", "mine"), _scratch.Text($"{run}/image.tif", "mine")];
        await Tool.RunAsync(_scratch, 0, $"{command} npy");
        Assert.Equal(["image-slices", "image.h5", "image.npy", "image.tif"], Images());
        Assert.Single(Directory.GetFiles(_scratch[$"{run}/image-slices"]));

        await Tool.RunAsync(_scratch, 0, $"{command} zarr");
        mine = [.. mine, _scratch.Text($"{run}/image.ome.zarr/labels", "mine")];
        Assert.Contains("image.ome.zarr/labels that is not", await Tool.RunAsync(_scratch, 2, $"{command} zarr"));
        await Tool.RunAsync(_scratch, 0, $"{command} npy");
        Assert.All(mine, path => Assert.Equal("mine", File.ReadAllText(path)));
    }

    [Fact]
    public void The_scan_is_never_replaced()
    {
        Begin(Existing.Refuse);
        Close.Refused(() => Begin(Existing.Replace, scan: _scratch.Text("image.npy", "mine")), "image.npy", "name of a result");
    }

    [Fact]
    public void A_sweep_with_only_its_runs_to_lose_is_kept_and_can_be_resumed()
    {
        Begin(Existing.Refuse, "gamma");
        Finish("run-001");
        Close.Refused(() => Begin(Existing.Refuse, "steps"), "--resume");
        Assert.True(Begin(Existing.Resume, "gamma"));
    }

    [Fact]
    public void Only_a_sweep_s_own_runs_go_with_it()
    {
        Array.ForEach(["run-001", "run-best"], Finish);
        using (var folder = new RunFolder(_scratch.Folder))
            folder.RemoveSweepRuns(keep: _ => false);
        Assert.Equal([_scratch["run-best"]], Directory.GetFileSystemEntries(_scratch.Folder));
    }

    [Fact]
    public void A_folder_that_awaits_a_service_s_job_is_either_kept_for_it_or_freed_of_it()
    {
        _scratch.Text(RunFolder.Receipt, "{}");
        Close.Refused(() => Begin(Existing.Refuse), "--server and --resume");
        Begin(Existing.Replace);
        Assert.False(File.Exists(_scratch[RunFolder.Receipt]));
    }

    private bool Begin(Existing existing, string setting = "any", string scan = "")
    {
        using var folder = new RunFolder(_scratch.Folder);
        return folder.Begin(new Manifest(Manifest.CurrentFormat, scan, new() { [setting] = "varied" }, []), existing);
    }

    private void Finish(string name)
    {
        using var run = new RunFolder(_scratch[name]);
        run.Begin(new Manifest(Manifest.CurrentFormat, "", [], []), Existing.Refuse);
        File.WriteAllText(run.Staged(RunFolder.Result), "{}");
        run.Publish();
    }
}
