using System.Net.Http.Json;
using System.Security.Cryptography;
using Psart.Service.Store;

namespace Psart.Tests;

/// <summary>Files that arrive in parts.</summary>
public sealed class UploadTests : IDisposable
{
    private static readonly byte[] Bytes = [.. Enumerable.Range(0, 1000).Select(i => (byte)(i % 251))];
    private static readonly string Hash = Convert.ToHexStringLower(SHA256.HashData(Bytes));

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task A_file_goes_on_after_a_restart_and_a_repeated_part_does_no_harm()
    {
        UploadStore store = Store();
        await SendAsync(store, 0..300);
        Assert.Equal(new(Hash, 300, false), await SendAsync(store, 0..300));
        Assert.Equal(new(Hash, 300, false), await SendAsync(store, 600..700));

        store = Store();
        Assert.Equal([new(Hash, 300, false)], store.List("job"));
        await SendAsync(store, 300..400);
        Assert.Equal(new(Hash, 1000, true), await SendAsync(store, 400..1000));
        Assert.Equal(Bytes, File.ReadAllBytes(store.PathOf("job", Hash)));
    }

    [Fact]
    public async Task Wrong_bytes_names_and_sizes_are_refused_and_old_uploads_expire()
    {
        UploadStore store = Store();
        Assert.Contains("does not have the hash", (await Assert.ThrowsAsync<BadInputException>(() =>
            store.AppendAsync("job", Hash, 0, 1000, new MemoryStream(new byte[1000]), default))).Message);
        Assert.Empty(store.List("job"));
        Close.Refused(() => store.PathOf("job", "../x"), "SHA-256");
        Close.Refused(() => store.List(".."), "The id is");

        await SendAsync(store, 0..1000);
        async Task<int> StatusAsync(string id) => (await Assert.ThrowsAsync<RefusalException>(() =>
            store.AppendAsync(id, new string('0', 64), 0, 501, Stream.Null, default))).Status;
        Assert.Equal((413, 429), (await StatusAsync("job"), await StatusAsync("other")));

        File.SetLastWriteTimeUtc(store.PathOf("job", Hash), DateTime.UtcNow.AddDays(-4));
        Directory.SetLastWriteTimeUtc(_scratch["job"], DateTime.UtcNow.AddDays(-4));
        Assert.Empty(Store().List("job"));
    }

    [Fact]
    public async Task A_job_takes_its_parts_and_is_the_same_job_as_with_whole_files()
    {
        using Served served = await Served.StartAsync();
        byte[] scan = File.ReadAllBytes(served.Scratch["data/head.npy"]);
        string job = $"{Served.Head}scan = 'a.npy'\niterations = 2", hash = Convert.ToHexStringLower(SHA256.HashData(scan));
        async Task<int> SubmitAsync(string second)
        {
            MultipartFormDataContent form = Served.Form(job);
            form.Add(JsonContent.Create(new Dictionary<string, string> { ["a.npy"] = hash, ["b/c.npy"] = second }), "uploaded");
            return (await served.SendAsync(HttpMethod.Put, "api/v1/jobs/one", form)).Status;
        }

        Assert.Equal(424, await SubmitAsync(hash));
        var part = new ByteArrayContent(scan) { Headers = { ContentType = new("application/octet-stream") } };
        await served.SendAsync(HttpMethod.Put, $"api/v1/uploads/one/{hash}?offset=0&length={scan.Length}", part);
        Assert.Equal((201, 200, 409), (await SubmitAsync(hash), await SubmitAsync(hash), await SubmitAsync(Hash)));
        Assert.Equal(
            200, (await served.SendAsync(
                HttpMethod.Put, "api/v1/jobs/one", Served.Form(job, null, ("a.npy", scan), ("b/c.npy", scan)))).Status);
        Assert.Equal(JobState.Done, (await served.UntilAsync("one", record => record.IsOver())).State);
    }

    private static Task<UploadedFile> SendAsync(UploadStore store, Range part) =>
        store.AppendAsync("job", Hash, part.Start.Value, Bytes.Length, new MemoryStream(Bytes[part]), default);

    private UploadStore Store() => new(_scratch.Folder, new ServiceLimits(UploadBytes: 1500, Queue: 1, JobPixels: 1));
}
