using System.CommandLine;
using Psart.Coordinator;
using Psart.Files;

namespace Psart.Cli;

/// <summary>psart reconstruct.</summary>
internal static class ReconstructCommand
{
    public static Command Create()
    {
        var command = new Command("reconstruct", "Reconstruct a scan into a folder of images, results and a report.");
        var output = new OutputFlags(command);
        var settings = SettingFlags.ForScan(command);
        var placement = new PlacementFlags(command);
        command.SetAction(async (line, _) =>
        {
            using var interrupt = new Interrupt();
            (JobSettings job, Output to) = (settings.Read(line), output.Read(line));
            await using var engine = new Engine(placement.Read(line));
            return await Runner.RunAsync(new PlannedRun(job, interrupt.Token), to, engine, interrupt.Token);
        });
        return command;
    }
}
