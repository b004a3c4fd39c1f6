using System.Net.Http.Json;
using System.Text;
using Psart.Coordinator.Driving;
using Psart.Files.Disk;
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
    private readonly ServicePaths _paths;

    /// <summary>From each local path to its place among the uploads.</summary>
    private readonly Dictionary<string, string> _places = [];
    private readonly HashSet<string> _served = [];
    private readonly string _job;

    public Upload(JobRequest request, ServiceStatus service)
    {
        (_service, _paths) = (service, new ServicePaths(service, FileSystem.Current.Rules));
        _job = (request with { File = request.File.MapPaths(Place) }).ToText();
        Files = [.. Listed()];
        if (Files.Sum(file => Length(file.Path)) > service.Limits.UploadBytes)
            throw new BadInputException(Submission.TooLarge(service.Limits).Message);
    }

    public bool GoesInParts => _service.TakesParts;

    public long MostBytes => _service.Limits.UploadBytes;

    /// <summary>Each file here, and its place among the uploads.</summary>
    public (string Path, string Place)[] Files { get; }

    public static long Length(string path) => new FileInfo(File.ResolveLinkTarget(path, returnFinalTarget: true)?.FullName ?? path).Length;

    /// <summary>The job, with the hashes of its files by their places or, without those, the files themselves.</summary>
    public HttpContent Content(string? name, Dictionary<string, string>? hashes)
    {
        var content = new MultipartFormDataContent { { new StringContent(_job, Encoding.UTF8), Submission.JobPart } };
        if (name is not null)
            content.Add(new StringContent(name, Encoding.UTF8), Submission.NamePart);
        if (hashes is not null)
            content.Add(JsonContent.Create(hashes), Submission.UploadedPart);
        foreach (var (path, place) in hashes is null ? Files : [])
        {
            var file = new FileContent(path, 0, Length(path));
            file.Headers.ContentDisposition = new("form-data") { Name = Submission.FilePart, FileNameStar = place };
            content.Add(file);
        }

        return content;
    }

    /// <summary>A job file that the service wrote, with the uploads' paths as they are here, so that it runs here too.</summary>
    public string Localized(string text, string id) =>
        _places.Aggregate(text, (job, file) => _paths.Localized(job, id, file.Value, file.Key));

    private static string Within(string place, string folder, string file) =>
        string.Join('/', FileSystem.Current.Rules.Steps(Path.GetRelativePath(folder, file)).Prepend(place));

    /// <summary>A path that is not here is looked for in the service's data folder.</summary>
    private string Place(string path)
    {
        if (_paths.Served(path, Path.Exists(path)) is { } served)
        {
            if (_served.Add(path))
                Log.Information("'{Path:l}' is in the service's data folder, so the service reads its own copy.", served);
            return served;
        }

        // A scanner's own file is no use without the images beside it. Zeiss's holds them.
        if (File.Exists(path) && ScannerFiles.IsNamedLikeOne(path) && ScannerFiles.Find(path) is { Views: not null })
            return Within(Place(ScannerFiles.FolderOf(path)), ScannerFiles.FolderOf(path), path);
        if (Path.Exists(path))
        {
            _places.TryAdd(path, $"{_places.Count}/{Path.GetFileName(Path.TrimEndingDirectorySeparator(path))}");
            return _places[path];
        }

        return _service.Data is null
            ? throw new BadInputException($"'{path}' does not exist, and the service has no data folder to look in. Check the path.")
            : _paths.InData(Path.GetRelativePath(".", path));
    }

    private IEnumerable<(string Path, string Place)> Listed() => _places.SelectMany(given => File.Exists(given.Key)
        ? [(given.Key, given.Value)]
        : Directory.EnumerateFiles(given.Key, "*", OneDeep).Select(file => (file, Within(given.Value, given.Key, file))));
}
