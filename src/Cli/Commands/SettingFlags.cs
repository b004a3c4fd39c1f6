using System.CommandLine;
using Psart.Files;
using Psart.Tomography;

namespace Psart.Cli;

/// <summary>Gives a command the scan, a job file and a flag for every setting. A flag beats the job file.</summary>
internal sealed class SettingFlags
{
    private readonly Argument<string?> _scan = new("SCAN")
    {
        Description = Settings.Scan.Help + " Default: the job file's.",
        Arity = ArgumentArity.ZeroOrOne,
    };

    private readonly Option<string> _job = new("--job")
    {
        Description = "A TOML file of settings, with keys such as views_per_subset.",
        HelpName = "FILE",
    };

    private readonly Dictionary<Setting, Option<string>> _flags = Settings.All.Where(setting => setting != Settings.Scan).ToDictionary(
        setting => setting, setting => new Option<string>(setting.Flag) { Description = setting.Help, HelpName = setting.Placeholder });

    public SettingFlags(Command command)
    {
        command.Add(_scan);
        command.Add(_job);
        foreach (Option flag in _flags.Values)
            command.Add(flag);
    }

    public JobSettings Read(ParseResult line)
    {
        JobSettings settings = line.GetValue(_job) is { } job ? JobFile.Read(job) : JobSettings.Empty;
        foreach (var (setting, flag) in _flags)
            settings = line.GetValue(flag) is { } text ? settings.With(setting, text) : settings;
        settings = line.GetValue(_scan) is { } scan ? settings.With(Settings.Scan, scan) : settings;
        return settings.Has(Settings.Scan)
            ? settings
            : throw new BadInputException(
                $"No scan is given. Name it first, as in: psart {line.CommandResult.Command.Name} scan.h5 --out run");
    }
}
