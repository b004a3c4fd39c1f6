using System.CommandLine;
using Psart.Coordinator;
using Psart.Tomography;

namespace Psart.Cli;

/// <summary>The flags that say where a job runs and where its results go, and the running of it there.</summary>
internal sealed class DestinationFlags
{
    private readonly OutputFlags _output;
    private readonly PlacementFlags _placement;
    private readonly ServerFlags _server;
    private readonly Option[] _local;
    private readonly Option<string> _name = new("--name")
    {
        Description = "What the service calls the job. Default: the scan's name.",
        HelpName = "TEXT",
    };
    private readonly Option<bool> _detach = new("--detach")
    {
        Description = "Only send the job, and print its id. --resume later fetches it to --out.",
    };

    public DestinationFlags(Command command)
    {
        _output = new OutputFlags(command);
        int before = command.Options.Count;
        _placement = new PlacementFlags(command);
        _local = [.. command.Options.Skip(before), _output.Interval];
        _server = new ServerFlags(command, required: false);
        command.Add(_name);
        command.Add(_detach);
    }

    /// <summary>Checks the flags, then makes the job, and takes it to its end. Returns the exit code.</summary>
    public async Task<int> RunAsync(ParseResult line, Func<Output, CancellationToken, JobRequest> job)
    {
        using var interrupt = new Interrupt();
        Output output = _output.Read(line);
        using ServiceClient? client = _server.Read(line);
        if (Array.Find(client is null ? [_name, _detach] : _local, flag => line.GetResult(flag) is { Implicit: false }) is { } stray)
        {
            throw new BadInputException(
                $"{stray.Name} is given {(client is null ? "without" : "with")} --server, where it means nothing. Leave it out.");
        }

        if (client is not null)
        {
            return await new RemoteRun(client, output, interrupt.Token)
                .RunAsync(job(output, interrupt.Token), line.GetValue(_name), line.GetValue(_detach));
        }

        await using var engine = new Engine(_placement.Read(line));
        return await Runner.RunAsync(job(output, interrupt.Token), output, engine, interrupt.Token);
    }
}
