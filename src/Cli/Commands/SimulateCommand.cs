using System.CommandLine;
using Psart.Coordinator;
using Psart.Files;
using Serilog;

namespace Psart.Cli;

/// <summary>psart simulate.</summary>
internal static class SimulateCommand
{
    public static Command Create()
    {
        var command = new Command("simulate", "Simulate a scan that carries its own geometry, beam and truth. Defaults suit the phantom.");
        var file = new FileFlags(command, "The HDF5 file to write.", "scan.h5");
        var slices = new Option<int>("--slices")
        {
            Description = "Detector rows, each with its own noise.",
            HelpName = "N",
            DefaultValueFactory = _ => 1,
        };
        command.Add(slices);
        var settings = new SettingFlags(command, SimulationPlan.UsedSettings, withDefaults: false);
        command.SetAction(line =>
        {
            using var interrupt = new Interrupt();
            Run(settings.Read(line), line.GetValue(slices), file.Read(line)!, interrupt.Token);
        });
        return command;
    }

    public static void Run(JobSettings settings, int rows, string path, CancellationToken cancellation)
    {
        var plan = new SimulationPlan(settings, rows);
        plan.Write(path, cancellation);
        plan.Notes.Warnings.ForEach(warning => Log.Warning("{Warning:l}", warning));
        Log.Information("Wrote '{Path:l}': {Views} views of {Rows} × {Bins} bins.", path, plan.Geometry.Views, rows, plan.Geometry.Bins);
    }
}
