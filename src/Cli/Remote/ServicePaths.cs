using System.Text.RegularExpressions;
using Psart.Files.Disk;
using Psart.Service.Api;

namespace Psart.Cli.Remote;

/// <summary>Paths as they are here and as they are on a service, which may run on another kind of system.</summary>
internal sealed class ServicePaths(ServiceStatus service, PathRules here)
{
    private readonly PathRules _there = PathRules.Of(service.Jobs);

    /// <summary>The service's spelling of a path that names something in its data folder. Null for any other.</summary>
    public string? Served(string path, bool existsHere)
    {
        // Windows has put its drive in front of a path that was typed as /data/scan.h5.
        string[] steps = here.Steps(path);
        string typed =
            string.Join('/', !existsHere && here == PathRules.Windows && _there != here && steps is [[_, ':'], ..] ? steps[1..] : steps);
        return service.Data is { } data && _there.Below(data, typed) is [_, ..] inside ? _there.Join(data, inside) : null;
    }

    /// <summary>The same relative path, in the data folder.</summary>
    public string InData(string relative) => _there.Join(service.Data!, here.Steps(relative));

    /// <summary>A job file that the service wrote, with an upload's path as it is here.</summary>
    public string Localized(string text, string id, string place, string local)
    {
        static string Quoted(string path) =>
            path.Replace(@"\", @"\\", StringComparison.Ordinal).Replace("\"", "\\\"", StringComparison.Ordinal);

        string stored = Regex.Escape(Quoted(_there.Join(service.Jobs, [id, "input", .. place.Split('/')])));
        string separator = Regex.Escape(Quoted($"{_there.Separator}"));
        return Regex.Replace(text, $@"{stored}(?:{separator}([^""\\/]+))*", path =>
            Quoted(local) + string.Concat(path.Groups[1].Captures.Select(step => Quoted($"{here.Separator}") + step.Value)));
    }
}
