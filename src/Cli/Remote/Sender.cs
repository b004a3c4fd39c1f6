using Psart.Cli.Terminal;
using Psart.Jobs.Runs;
using Psart.Service.Store;

namespace Psart.Cli.Remote;

/// <summary>Submits a job, with its files in parts. After any break, only what the service lacks is sent.</summary>
internal sealed class Sender(ServiceClient client, string id, Upload upload, CancellationToken cancellation)
{
    /// <summary>That the files may be sent from their start.</summary>
    private const int MostRounds = 3;

    private const int LeastPartBytes = 32 << 10;

    private readonly long _total = upload.Files.Sum(file => Upload.Length(file.Path));
    private int _partBytes = 8 << 20;
    private ProgressSnapshot _progress = new(0, 0, 0, null);

    public Task<JobRecord> SubmitAsync(string? name) => ProgressDisplay.ShowAsync(
        () => _progress, Task.Run(() => upload.GoesInParts ? InPartsAsync(name) : WholeAsync(name), cancellation));

    private Task<JobRecord> PutAsync(string? name, Dictionary<string, string>? hashes) =>
        client.SendAsync<JobRecord>(HttpMethod.Put, ServiceClient.Job(id), upload.Content(name, hashes), cancellation);

    /// <summary>For a service of release 0.1. Waiting for it to be back costs no try.</summary>
    private async Task<JobRecord> WholeAsync(string? name)
    {
        for (int round = 1; ; round++)
        {
            try
            {
                return await PutAsync(name, hashes: null);
            }
            catch (ServiceUnavailableException error)
            {
                if (round == MostRounds)
                {
                    throw new JobFailedException(
                        $"The upload failed {MostRounds} times. {error.Message} A newer psart serve takes it in parts.");
                }

                await Task.Delay(TimeSpan.FromSeconds(round), cancellation);
                await client.PersistAsync(() => client.GetAsync<JobRecord[]>("jobs", cancellation), cancellation);
            }
        }
    }

    /// <summary>The job goes first, so that a full queue is heard of before the upload, and a job that is there needs none.</summary>
    private async Task<JobRecord> InPartsAsync(string? name)
    {
        Dictionary<string, string> hashes = [];
        long done = 0;
        foreach (var (path, place) in upload.Files)
        {
            cancellation.ThrowIfCancellationRequested();
            Show("reading", done);
            hashes[place] = Submission.HashOf(path);
            done += Upload.Length(path);
        }

        for (int round = 0; ; round++)
        {
            try
            {
                _progress = new(0, 0, 1, "the service is checking the job");
                return await client.PersistAsync(() => PutAsync(name, hashes), cancellation);
            }
            catch (UploadMissingException)
            {
                if (round == MostRounds)
                    throw new JobFailedException($"The service lost the upload {MostRounds} times. Its log should say why.");
                await SendFilesAsync(hashes);
            }
        }
    }

    private async Task SendFilesAsync(Dictionary<string, string> hashes)
    {
        var held = (await client.PersistAsync(() => client.GetAsync<UploadedFile[]>($"uploads/{id}", cancellation), cancellation))
            .ToDictionary(file => file.Sha256);

        // Files of an earlier try that have changed since count against the limit.
        if (held.Keys.Except(hashes.Values).Sum(sha256 => held[sha256].Bytes) + _total > upload.MostBytes)
        {
            using HttpResponseMessage answer =
                await client.PersistAsync(() => client.SendAsync(HttpMethod.Delete, $"uploads/{id}", null, cancellation), cancellation);
            held.Clear();
        }

        long done = 0;
        foreach (var (path, place) in upload.Files)
        {
            UploadedFile state = held.GetValueOrDefault(hashes[place]) ?? new(hashes[place], 0, Whole: false);
            while (!state.Whole)
            {
                Show("sending", done + state.Bytes);
                state = await client.PersistAsync(() => SendPartAsync(path, state), cancellation);
            }

            (held[state.Sha256], done) = (state, done + state.Bytes);
        }
    }

    private async Task<UploadedFile> SendPartAsync(string path, UploadedFile state)
    {
        long length = Upload.Length(path), count = Math.Clamp(length - state.Bytes, 0, _partBytes);
        var part = new FileContent(path, state.Bytes, count) { Headers = { ContentType = new("application/octet-stream") } };
        try
        {
            return await client.SendAsync<UploadedFile>(
                HttpMethod.Put, $"uploads/{id}/{state.Sha256}?offset={state.Bytes}&length={length}", part, cancellation);
        }
        catch (Exception error) when (error.InnerException is ProxyLimitException && count > LeastPartBytes)
        {
            _partBytes = (int)count / 2;
            return state;
        }
    }

    private void Show(string doing, long bytes) =>
        _progress = new(0, 0, (double)bytes / Math.Max(1, _total), $"{doing} the scan, {bytes / 1e6:F0} of {_total / 1e6:F0} MB");
}
