using System.ComponentModel;
using System.Security.Cryptography;
using System.Text.Json;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.WebUtilities;
using Microsoft.Net.Http.Headers;
using Psart.Files;
using Psart.Files.Disk;
using Psart.Files.Text;
using Psart.Tomography;

namespace Psart.Service.Store;

/// <summary>A multipart request that submits a job. It is read as it arrives, and its files go straight to the disk.</summary>
internal sealed class Submission
{
    public const string JobPart = "job", NamePart = "name", FilePart = "file", UploadedPart = "uploaded";

    private const int MostJobBytes = 1 << 20, MostNameBytes = 800, MostFiles = 100_000, MostListBytes = 32 << 20;

    private readonly MultipartReader _parts;
    private readonly Stream _body;
    private readonly ServiceLimits _limits;
    private readonly UploadStore _uploads;

    public Submission(HttpContext context, ServiceLimits limits, UploadStore uploads)
    {
        HttpRequest request = context.Request;
        if (request.ContentLength > limits.UploadBytes)
            throw TooLarge(limits);
        context.Features.GetRequiredFeature<IHttpMaxRequestBodySizeFeature>().MaxRequestBodySize = limits.UploadBytes;
        string? boundary = HeaderUtilities.RemoveQuotes(request.GetTypedHeaders().ContentType?.Boundary ?? "").Value;
        _parts = boundary is { Length: > 0 and <= 200 }
            ? new MultipartReader(boundary, request.Body, bufferSize: 1 << 16)
            : throw new BadInputException(
                "The request is not multipart/form-data. Send it as curl does with -F job=@job.toml -F file=@scan.h5.");
        (_body, _limits, _uploads, Aborted) = (request.Body, limits, uploads, context.RequestAborted);
    }

    public CancellationToken Aborted { get; }

    public static RefusalException TooLarge(ServiceLimits limits) => new(
        StatusCodes.Status413PayloadTooLarge,
        $"The upload is over this service's limit of {limits.UploadBytes / 1e9:G3} GB. Put the scan in its data folder, and give its " +
        "path.");

    public static string HashOf(string path)
    {
        using FileStream file = InputFile.Open(path, "file");
        return Convert.ToHexStringLower(SHA256.HashData(file));
    }

    /// <summary>A client hears no refusal until it has sent all, and would take a closed connection for an outage.</summary>
    public Task DrainAsync() => _body.CopyToAsync(Stream.Null, Aborted);

    /// <summary>The first way in which it differs from the job file and uploads of a job that is stored, in words, or null.</summary>
    public async Task<string?> DifferenceAsync(ServiceJob job)
    {
        HashSet<string> stored = [job.JobPath];
        if (Directory.Exists(job.Uploads))
            stored.UnionWith(Directory.GetFiles(job.Uploads, "*", SearchOption.AllDirectories));

        string? Differs(string file, string sha256) =>
            Path.GetFullPath(file, job.Uploads) is var path && !stored.Remove(path) ? $"it has no upload '{file}'"
            : job.Hashes.GetOrAdd(path, _ => new(() => HashOf(path))).Value != sha256 ? $"its upload '{file}' holds other data"
            : null;

        while (await NextAsync() is var (part, file, body))
        {
            string? difference = part switch
            {
                NamePart => null,
                JobPart when stored.Remove(job.JobPath) =>
                    Difference(Lines(await File.ReadAllBytesAsync(job.JobPath, Aborted)), Lines(await ReadAsync(body, MostJobBytes, part))),
                UploadedPart =>
                    (await ListAsync(body)).Select(sent => Differs(sent.Key, sent.Value)).FirstOrDefault(found => found is not null),
                _ => Differs(file, Convert.ToHexStringLower(await SHA256.HashDataAsync(body, Aborted))),
            };
            if (difference is not null)
                return difference;
        }

        return stored.Count == 0 ? null : $"its '{Path.GetFileName(stored.Min())}' is not sent again";
    }

    /// <summary>Writes the job file and the uploads. Returns the job's name, if it has one.</summary>
    public async Task<string?> SaveAsync(ServiceJob job)
    {
        job.Create();
        string? name = null;
        for (int count = 1; await NextAsync() is var (part, file, body); count++)
        {
            Check.Between(count, 1, MostFiles, "The number of files");
            if (part == JobPart && await ReadAsync(body, MostJobBytes, part) is var text)
            {
                AtomicFile.Write(job.JobPath, stream => stream.Write(text));
            }
            else if (part == NamePart)
            {
                name = System.Text.Encoding.UTF8.GetString(await ReadAsync(body, MostNameBytes, part));
            }
            else if (part == FilePart)
            {
                await AtomicFile.WriteAsync(Confinement.NewPath(job.Uploads, file), stream => body.CopyToAsync(stream, Aborted));
            }
            else if (part == UploadedPart)
            {
                Take(job, await ListAsync(body));
            }
            else
            {
                throw new BadInputException(
                    $"The request has a part '{part}'. Send only {JobPart}, {NamePart}, {FilePart} and {UploadedPart}.");
            }
        }

        return File.Exists(job.JobPath)
            ? name
            : throw new BadInputException($"The request has no part '{JobPart}'. Send the job file as that.");
    }

    private static string? Difference(string[] stored, string[] sent)
    {
        static string Shown(string? line) => line is null ? "nothing" : $"'{line[..Math.Min(line.Length, 200)]}'";

        // A line that only one of them has is paired with none, so that it does not shift all those after it.
        int same = stored.AsSpan().CommonPrefixLength(sent);
        string? was = stored.ElementAtOrDefault(same), now = sent.ElementAtOrDefault(same);
        (was, now) = (sent.Length > stored.Length && sent.Contains(was) ? null : was,
            stored.Length > sent.Length && stored.Contains(now) ? null : now);
        return was == now ? null : $"its job file has {Shown(was)} where this one has {Shown(now)}";
    }

    private static string[] Lines(byte[] job) => TextFile.Decode(job, "The job").TrimEnd().Split('\n');

    /// <summary>Moves files that came in parts to their places in the job, if all are there.</summary>
    private void Take(ServiceJob job, Dictionary<string, string> files)
    {
        string id = Path.GetFileName(job.Folder);
        if (files.FirstOrDefault(file => !File.Exists(_uploads.PathOf(id, file.Value))).Key is { } missing)
        {
            throw new RefusalException(
                StatusCodes.Status424FailedDependency, $"'{missing}' has not arrived whole. Send it to /uploads/{id} first.");
        }

        // Files that are alike came only once, but count each time.
        if (files.Values.Sum(sha256 => new FileInfo(_uploads.PathOf(id, sha256)).Length) > _limits.UploadBytes)
            throw TooLarge(_limits);
        foreach (var alike in files.GroupBy(file => file.Value, file => Confinement.NewPath(job.Uploads, file.Key)))
        {
            foreach (string path in alike)
            {
                if (File.Exists(path))
                    throw new BadInputException($"Two files are named '{Path.GetFileName(path)}', as this system sees it. Rename one.");
                if (path == alike.First())
                    FileSystem.Move(_uploads.PathOf(id, alike.Key), path);
                else
                    File.Copy(alike.First(), path);
                job.Hashes[path] = new(alike.Key);
            }
        }

        _uploads.Discard(id);
    }

    private async Task<Dictionary<string, string>> ListAsync(Stream body)
    {
        try
        {
            var files = JsonElement.Parse(await ReadAsync(body, MostListBytes, UploadedPart)).EnumerateObject()
                .ToDictionary(file => file.Name, file => file.Value.GetString() ?? "");
            Check.Between(files.Count, 0, MostFiles, "The number of files");
            return files;
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or ArgumentException)
        {
            throw new BadInputException(
                $"The part '{UploadedPart}' cannot be read. Send JSON such as {{\"scan.h5\": \"SHA-256\"}}.", error);
        }
    }

    private async Task<(string Part, string File, Stream Body)?> NextAsync() =>
        await _parts.ReadNextSectionAsync(Aborted) is { } section
        && (section.GetContentDispositionHeader() ?? new ContentDispositionHeaderValue("form-data")) is var header
            ? ($"{header.Name}", $"{(header.FileNameStar.HasValue ? header.FileNameStar : header.FileName)}", section.Body)
            : null;

    private async Task<byte[]> ReadAsync(Stream body, int most, string part)
    {
        using var bytes = new MemoryStream();
        byte[] buffer = new byte[4096];
        for (int read; bytes.Length <= most && (read = await body.ReadAsync(buffer, Aborted)) > 0;)
            bytes.Write(buffer, 0, read);
        return bytes.Length <= most
            ? bytes.ToArray()
            : throw new BadInputException($"The part '{part}' has over {most} bytes. Shorten it.");
    }

    /// <summary>The parts, for the API's description.</summary>
    internal sealed record Form(
        [property: Description("A job or sweep file. Paths are relative to the uploads or, with none, to the data folder.")] string Job,
        [property: Description("For people. By default the scan's name.")] string? Name = null,
        [property: Description("Each file's name is its path among the uploads.")] IFormFileCollection? File = null,
        [property: Description(
            "JSON: for each path among the uploads, the SHA-256 of a file that was sent to /uploads.")] string? Uploaded = null);
}
