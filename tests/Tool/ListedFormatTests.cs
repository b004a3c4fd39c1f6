using Psart.Service.Store;

namespace Psart.Tests;

/// <summary>A run's list of its files, and an unfinished upload, must open in every later release. Never make these files again.</summary>
public sealed class ListedFormatTests : IDisposable
{
    private readonly Scratch _scratch = new();

    public ListedFormatTests() => Array.ForEach(["volumes", "listed"], _scratch.CopyData);

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task A_run_with_a_list_is_complete_and_is_replaced_by_it()
    {
        float[] Voxels(string name) => [.. Tool.Images(_scratch["run"], name).SelectMany(slice => slice)];

        float[] stored = Voxels("image.nrrd");
        Assert.Contains("already complete", await Tool.RunAsync(_scratch, 0, "reconstruct --job run/job.toml --out run --resume"));
        await Tool.RunAsync(_scratch, 0, "reconstruct --job run/job.toml --output npy --out run --force");
        Assert.False(File.Exists(_scratch["run/image.nrrd"]));
        Close.Arrays(stored, Voxels("image.npy"), 1e-4);
    }

    [Fact]
    public async Task An_upload_goes_on()
    {
        Directory.SetLastWriteTimeUtc(_scratch["uploads/job"], DateTime.UtcNow);
        var store = new UploadStore(_scratch["uploads"], new ServiceLimits(1 << 20, 1, 1));
        UploadedFile part = Assert.Single(store.List("job"));
        byte[] scan = File.ReadAllBytes(_scratch["scan.h5"]);
        using var rest = new MemoryStream(scan[(int)part.Bytes..]);
        Assert.True((await store.AppendAsync("job", part.Sha256, part.Bytes, scan.Length, rest, default)).Whole);
    }
}
