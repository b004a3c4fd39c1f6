using System.Text.RegularExpressions;

namespace Psart.Files.Disk;

/// <summary>How a system spells paths. A client and its service may have different ones.</summary>
/// <param name="Separator">The usual one. Every system takes / too.</param>
/// <param name="Comparison">Of names.</param>
internal sealed partial record PathRules(char Separator, StringComparison Comparison)
{
    public static PathRules Linux { get; } = new('/', StringComparison.Ordinal);

    public static PathRules MacOS { get; } = new('/', StringComparison.OrdinalIgnoreCase);

    public static PathRules Windows { get; } = new('\\', StringComparison.OrdinalIgnoreCase);

    public static PathRules Native { get; } = OperatingSystem.IsWindows() ? Windows : OperatingSystem.IsMacOS() ? MacOS : Linux;

    /// <summary>Those of the system that an absolute path is from.</summary>
    public static PathRules Of(string path) => path.StartsWith('/') ? Linux : Windows;

    public string[] Steps(string path) => path.Split([Separator, '/'], StringSplitOptions.RemoveEmptyEntries);

    public string Join(string folder, params IEnumerable<string> steps) =>
        string.Join(Separator, steps.Prepend(folder.TrimEnd(Separator, '/')));

    /// <summary>The steps from a folder to a path inside it, going by their text alone. Null for a path outside.</summary>
    public string[]? Below(string folder, string path) =>
        (Steps(folder), Steps(path)) is var (top, all) && all.Take(top.Length).SequenceEqual(top, StringComparer.FromComparison(Comparison))
            ? all[top.Length..]
            : null;

    /// <summary>Whether a file of this name is an ordinary file, and has that very name.</summary>
    public bool Allows(string name) =>
        name is not ("" or "." or "..") && name.IndexOfAny(['\0', '/', '\\']) < 0 && !(this == Windows && OddOnWindows().IsMatch(name));

    [GeneratedRegex(@"[\x00-\x1f<>:""|?*]|[. ]\z|^(con|prn|aux|nul|com[0-9]|lpt[0-9]) *(\.|\z)", RegexOptions.IgnoreCase)]
    private static partial Regex OddOnWindows();
}
