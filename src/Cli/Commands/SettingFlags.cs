using System.CommandLine;
using Psart.Files;

namespace Psart.Cli;

/// <summary>Gives a command a job file, and a flag for each of some settings. A flag beats the job file.</summary>
internal sealed class SettingFlags
{
    private readonly Option<string> _job = new("--job")
    {
        Description = "A TOML file of settings, with keys such as views_per_subset.",
        HelpName = "FILE",
    };

    private readonly Dictionary<Setting, Option<string>> _flags;

    /// <param name="command">Gets the flags.</param>
    /// <param name="settings">Those that it takes.</param>
    /// <param name="withDefaults">False if the command has other defaults than the help states.</param>
    public SettingFlags(Command command, IEnumerable<Setting> settings, bool withDefaults = true)
    {
        _flags = settings.ToDictionary(setting => setting, setting => new Option<string>(setting.Flag)
        {
            Description = withDefaults ? setting.Help : setting.Help.Split(" Default: ")[0],
            HelpName = setting.Placeholder,
        });
        command.Add(_job);
        foreach (Option flag in _flags.Values)
            command.Add(flag);
    }

    public JobSettings Read(ParseResult line)
    {
        JobSettings settings = line.GetValue(_job) is { } job ? JobFile.Read(job) : JobSettings.Empty;
        foreach (var (setting, flag) in _flags)
            settings = line.GetValue(flag) is { } text ? settings.With(setting, text) : settings;
        return settings;
    }
}
