using System.Text;
using Psart.Coordinator.Driving;
using Psart.Files;
using Psart.Files.Vendors;
using Psart.Service.Api;
using Psart.Service.Store;
using Psart.Tomography;
using Serilog;

namespace Psart.Cli.Remote;

/// <summary>A job as a service is to get it: its files that are here, and its text with their paths as they will be there.</summary>
internal sealed class Upload
{
    /// <summary>A scanner's folder is read with the folders just inside it, and no deeper.</summary>
    private static readonly EnumerationOptions OneDeep = new()
    {
        RecurseSubdirectories = true,
        MaxRecursionDepth = 1,
        IgnoreInaccessible = false,
    };

    private readonly ServiceStatus _service;

    /// <summary>From each local path to its place among the uploads.</summary>
    private readonly Dictionary<string, string> _places = [];
    private readonly HashSet<string> _served = [];
    private readonly string _job;

    public Upload(JobRequest request, ServiceStatus service)
    {
        _service = service;
        _job = (request with { File = request.File.MapPaths(Place) }).ToText();
        if (Files().Sum(file => new FileInfo(file.Path).Length) > service.Limits.UploadBytes)
            throw new BadInputException(Submission.TooLarge(service.Limits).Message);
    }

    public HttpContent Content(string? name)
    {
        var content = new MultipartFormDataContent { { new StringContent(_job, Encoding.UTF8), Submission.JobPart } };
        if (name is not null)
            content.Add(new StringContent(name, Encoding.UTF8), Submission.NamePart);
        foreach (var (path, place) in Files())
        {
            var file = new FileContent(path);
            file.Headers.ContentDisposition = new("form-data") { Name = Submission.FilePart, FileNameStar = place };
            content.Add(file);
        }

        return content;
    }

    /// <summary>A job file that the service wrote, with the uploads' paths as they are here, so that it runs here too.</summary>
    public string Localized(string text, string id)
    {
        static string Quoted(string path) =>
            path.Replace(@"\", @"\\", StringComparison.Ordinal).Replace("\"", "\\\"", StringComparison.Ordinal);

        return _places.Aggregate(text, (job, file) =>
            job.Replace(Quoted($"{_service.Jobs}/{id}/input/{file.Value}"), Quoted(file.Key), StringComparison.Ordinal));
    }

    /// <summary>A path that is not here is looked for in the service's data folder.</summary>
    private string Place(string path)
    {
        if (_service.Data is { } data && path.StartsWith(data.TrimEnd('/') + "/", StringComparison.Ordinal))
        {
            if (_served.Add(path))
                Log.Information("'{Path:l}' is in the service's data folder, so the service reads its own copy.", path);
            return path;
        }

        // A scanner's own file is no use without the images beside it. Zeiss's holds them.
        if (File.Exists(path) && ScannerFiles.IsNamedLikeOne(path) && ScannerFiles.Find(path) is { Views: not null })
            return $"{Place(ScannerFiles.FolderOf(path))}/{Path.GetRelativePath(ScannerFiles.FolderOf(path), path).Replace('\\', '/')}";
        if (Path.Exists(path))
        {
            _places.TryAdd(path, $"{_places.Count}/{Path.GetFileName(Path.TrimEndingDirectorySeparator(path))}");
            return _places[path];
        }

        return _service.Data is null
            ? throw new BadInputException($"'{path}' does not exist, and the service has no data folder to look in. Check the path.")
            : $"{_service.Data}/{Path.GetRelativePath(".", path).Replace('\\', '/')}";
    }

    private IEnumerable<(string Path, string Place)> Files() => _places.SelectMany(given => File.Exists(given.Key)
        ? [(given.Key, given.Value)]
        : Directory.EnumerateFiles(given.Key, "*", OneDeep)
            .Select(file => (file, $"{given.Value}/{Path.GetRelativePath(given.Key, file).Replace('\\', '/')}")));

    /// <summary>Opens its file only while it is sent, as a scan may have thousands.</summary>
    private sealed class FileContent(string path) : HttpContent
    {
        protected override async Task SerializeToStreamAsync(Stream stream, System.Net.TransportContext? context)
        {
            await using FileStream file = InputFile.Open(path, "file");
            await file.CopyToAsync(stream);
        }

        protected override bool TryComputeLength(out long length) =>
            (length = new FileInfo(File.ResolveLinkTarget(path, true)?.FullName ?? path).Length) >= 0;
    }
}
