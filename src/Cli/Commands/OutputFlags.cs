using System.CommandLine;
using Psart.Coordinator;
using Psart.Tomography;

namespace Psart.Cli;

/// <summary>Where a command's results go, and what becomes of a run that is already there.</summary>
internal sealed record Output(string Folder, Existing Existing, TimeSpan CheckpointInterval)
{
    public static TimeSpan DefaultCheckpointInterval { get; } = TimeSpan.FromSeconds(10);
}

/// <summary>The flags that make an <see cref="Output"/>.</summary>
internal sealed class OutputFlags
{
    private readonly Option<string> _out = new("--out") { Description = "The folder for the results.", HelpName = "DIR", Required = true };
    private readonly Option<bool> _resume = new("--resume") { Description = "Continue the run in that folder." };
    private readonly Option<bool> _force = new("--force") { Description = "Replace the run in that folder." };

    public OutputFlags(Command command)
    {
        foreach (Option flag in (Option[])[_out, _resume, _force, Interval])
            command.Add(flag);
    }

    public Option<double> Interval { get; } = NewInterval();

    public static Option<double> NewInterval() => new("--checkpoint-every")
    {
        Description = "How often a slice's state is saved.",
        HelpName = "SECONDS",
        DefaultValueFactory = _ => Output.DefaultCheckpointInterval.TotalSeconds,
    };

    public static TimeSpan Read(ParseResult line, Option<double> interval) =>
        TimeSpan.FromSeconds(Check.Between(line.GetValue(interval), 0, 1e6, interval.Name));

    public Output Read(ParseResult line) => new(
        line.GetRequiredValue(_out),
        (line.GetValue(_resume), line.GetValue(_force)) switch
        {
            (true, true) => throw new BadInputException("Both --resume and --force are given. Use one of them."),
            (true, _) => Existing.Resume,
            (_, true) => Existing.Replace,
            _ => Existing.Refuse,
        },
        Read(line, Interval));
}
