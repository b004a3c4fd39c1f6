using System.Collections.Immutable;
using Psart.Tomography;

namespace Psart.Files;

/// <summary>The settings that were given, as text that is known to be readable and whose paths are absolute.</summary>
internal sealed class JobSettings
{
    private readonly ImmutableDictionary<Setting, string> _texts;

    private JobSettings(ImmutableDictionary<Setting, string> texts) => _texts = texts;

    public static JobSettings Empty { get; } = new([]);

    /// <summary>In the order in which they are declared.</summary>
    public IEnumerable<(Setting Setting, string Text)> Given => Settings.All.Where(Has).Select(setting => (setting, _texts[setting]));

    public bool Has(Setting setting) => _texts.ContainsKey(setting);

    /// <summary>Whether it is given, and not as "none".</summary>
    public bool HasFile(Setting setting) => Text(setting) is { } text && !Values.IsNone(text);

    public string? Text(Setting setting) => _texts.GetValueOrDefault(setting);

    /// <summary>As a user would write it.</summary>
    public string? Shown(Setting setting) => Setting.Shown(Text(setting));

    /// <summary>For a table or a label, where a file goes by its name.</summary>
    public string Brief(Setting setting, int folders = 0) => Setting.Shown(Setting.WithoutFolders(Text(setting) ?? "", folders))!;

    /// <summary>For a message. Nothing is quoted for a shell.</summary>
    public string AsFlags() => string.Join(' ', Given.Select(entry => $"{entry.Setting.Flag} {Shown(entry.Setting)}"));

    /// <summary>Refuses unless all of these are given.</summary>
    public void Require(string reason, params Setting[] needed)
    {
        if (Array.FindAll(needed, setting => !Has(setting)) is [_, ..] missing)
        {
            throw new BadInputException(
                $"{reason}, which needs {string.Join(" and ", missing.Select(setting => setting.Key))}. " +
                $"Give {string.Join(" ", missing.Select(setting => $"{setting.Flag} {setting.Placeholder}"))}.");
        }
    }

    public T? Get<T>(Setting<T> setting) => Text(setting) is { } text ? setting.Parse(text) : default;

    /// <summary>Sets a value as a user wrote it. Paths are relative to the folder, or else to the working directory.</summary>
    public JobSettings With(Setting setting, string text, string? folder = null) =>
        With(setting, setting.IsList ? text.Split(',') : [text], folder);

    public JobSettings With(Setting setting, string[] items, string? folder = null)
    {
        if (items.Length == 0 || items.Any(item => string.IsNullOrWhiteSpace(item) || item.Contains('\0')))
            throw new BadInputException($"{setting.Key} is '{string.Join(',', items)}'. Give {setting.Placeholder}, or leave it out.");
        if (items.Length > 1 && !setting.IsList)
            throw new BadInputException($"{setting.Key} is a list of {items.Length} values. Give one, as {setting.Placeholder}.");

        string Anchor(string path) => Path.GetFullPath(path, folder ?? Environment.CurrentDirectory);
        string text = string.Join(Setting.ItemSeparator, items.Select(item => setting.MapPath(item.Trim(), Anchor)));
        setting.Validate(text);
        return new JobSettings(_texts.SetItem(setting, text));
    }

    /// <summary>For what a scan file says: a value that is missing or makes no sense is as good as not said.</summary>
    public JobSettings WithAny(Setting setting, string? text)
    {
        try
        {
            return text is null ? this : With(setting, text);
        }
        catch (BadInputException)
        {
            return this;
        }
    }

    /// <summary>For a default that is to be refused only if it is used.</summary>
    public JobSettings WithUnchecked(Setting setting, string text) => new(_texts.SetItem(setting, text));

    public JobSettings With(Setting setting, double value) => With(setting, Number.Format(value));

    public JobSettings With(Setting setting, Enum choice) => With(setting, Values.Name(choice));

    /// <summary>These settings, with the others where these are silent.</summary>
    public JobSettings Over(JobSettings others) => new(others._texts.SetItems(_texts));

    /// <summary>
    /// Flags over a job file, less what the file says only for want of them, or of what they replace. A calibrated beam replaces its
    /// tube, from which the fit may well have started.
    /// </summary>
    public JobSettings OverFile(JobSettings file) => Over(file.Without(
    [
        .. Has(Settings.Beam) ? Settings.Tube : [],
        .. Has(Settings.Angles) ? [Settings.AngleUnit] : (Setting[])[],
        .. HasFile(Settings.Flats) ? [Settings.OpenBeam] : (Setting[])[],
    ]));

    /// <summary>The same over weaker settings, less those of theirs that belong to a beam or a geometry which these replace.</summary>
    public JobSettings OverDefaults(JobSettings defaults)
    {
        Setting[] replaced =
        [
            .. Has(Settings.Spectrum) ? [Settings.Kvp, Settings.Anode, Settings.AnodeAngle, Settings.Filter] : (Setting[])[],
            .. Has(Settings.Kvp) ? [Settings.Spectrum, Settings.Beam] : (Setting[])[],
            .. Has(Settings.Beam) ? [.. Settings.Tube, Settings.Materials, Settings.ReferenceEnergy] : (Setting[])[],
            .. Has(Settings.Angles) ? [Settings.AngleUnit] : (Setting[])[],
            .. Has(Settings.Materials) || Has(Settings.Beam) ? [Settings.Contrast] : (Setting[])[],
            .. Get(Settings.Geometry) == GeometryKind.Parallel ? [Settings.SourceToCenter, Settings.SourceToDetector] : (Setting[])[],
        ];
        return Over(defaults.Without(replaced));
    }

    /// <summary>With every path put through a function. The result is only to be written, as its files may be on another machine.</summary>
    public JobSettings MapPaths(Func<string, string> map) => Given.Aggregate(Empty, (mapped, entry) => mapped.WithUnchecked(
        entry.Setting,
        string.Join(Setting.ItemSeparator, entry.Text.Split(Setting.ItemSeparator).Select(item => entry.Setting.MapPath(item, map)))));

    public JobSettings Without(params Setting[] settings) => new(_texts.RemoveRange(settings));

    public JobSettings Only(params Setting[] settings) => Without([.. _texts.Keys.Except(settings)]);

    /// <summary>The same for equal settings, and different for others.</summary>
    public override string ToString() => string.Join('\0', Given.Select(entry => $"{entry.Setting.Key}={entry.Text}"));
}
