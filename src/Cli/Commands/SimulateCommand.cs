using System.CommandLine;
using Psart.Coordinator;
using Psart.Tomography;
using Serilog;

namespace Psart.Cli;

/// <summary>psart simulate.</summary>
internal static class SimulateCommand
{
    public static Command Create()
    {
        var phantom = new Option<string>("--phantom")
        {
            Description = "A built-in phantom, or a table of shapes.",
            HelpName = string.Join('|', SimulationPlan.Phantoms) + "|FILE",
            Required = true,
        };
        var file = new Option<string>("--out") { Description = "The HDF5 file to write.", HelpName = "FILE", Required = true };
        var force = new Option<bool>("--force") { Description = "Replace that file." };
        var photons = new Option<double?>("--photons")
        {
            Description = "In each open bin, for Poisson noise. Default: none.",
            HelpName = "N",
        };
        var seed = new Option<int>("--seed") { Description = "Of the noise.", HelpName = "N", DefaultValueFactory = _ => 1 };
        var slices = new Option<int>("--slices") { Description = "Detector rows, each with its own noise.", DefaultValueFactory = _ => 1 };
        var bins = new Option<int?>("--bins") { Description = "Default: enough to cover the phantom.", HelpName = "N" };
        var consistent = new Option<bool>("--consistent") { Description = "Project the pixel image as pSART does, not the exact shapes." };
        var command = new Command("simulate", "Simulate a scan that carries its own geometry, beam and truth. Defaults suit the phantom.")
        {
            phantom, file, force, photons, seed, slices, bins, consistent,
        };
        var settings = new SettingFlags(command, SimulationPlan.UsedSettings, withDefaults: false);
        command.SetAction(line =>
        {
            using var interrupt = new Interrupt();
            string path = line.GetRequiredValue(file);
            if (path == "" || Directory.Exists(path) || !Directory.Exists(Path.GetDirectoryName(Path.GetFullPath(path))))
                throw new BadInputException($"--out is '{path}'. Name a file in a folder that exists, such as scan.h5.");
            if (File.Exists(path) && !line.GetValue(force))
                throw new BadInputException($"'{path}' exists. Choose another --out, or replace it with --force.");

            var request = new SimulationRequest(
                line.GetRequiredValue(phantom), line.GetValue(consistent), line.GetValue(photons), line.GetValue(seed),
                line.GetValue(slices), line.GetValue(bins));
            var plan = new SimulationPlan(request, settings.Read(line));
            plan.Write(path, interrupt.Token);
            plan.Notes.Warnings.ForEach(warning => Log.Warning("{Warning:l}", warning));
            Log.Information(
                "Wrote '{Path:l}': {Views} views of {Rows} × {Bins} bins.", path, plan.Geometry.Views, request.Rows, plan.Geometry.Bins);
        });
        return command;
    }
}
