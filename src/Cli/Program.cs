using System.CommandLine;
using System.CommandLine.Help;
using Psart.Cli;
using Psart.Tomography;
using Serilog;
using Serilog.Events;

var verbose = new Option<bool>("--verbose") { Description = "Log details, and where a failure came from.", Recursive = true };
var logFormat = new Option<string>("--log-format")
{
    Description = $"How the log is written. Default: the variable {JsonSink.Variable}, or text.",
    HelpName = "text|json",
    Recursive = true,
};
logFormat.AcceptOnlyFromAmong("text", "json");
var root = new RootCommand("CT reconstruction for sparse-view and limited-angle scans from polyenergetic X-ray tubes.")
{
    DemoCommand.Create(),
    ReconstructCommand.Create(),
    SweepCommand.Create(),
    InspectCommand.Create(),
    CalibrateCommand.Create(),
    SimulateCommand.Create(),
    ReproduceCommand.Create(),
    WorkerCommand.Create(),
    ServeCommand.Create(),
    JobsCommand.Create(),
    CertsCommand.Create(),
    verbose,
    logFormat,
};
root.Options.OfType<HelpOption>().Single().Action = Help.Action;

// A file whose name starts with @ is a file, not more arguments.
ParseResult line = root.Parse(args.Length > 0 ? args : ["--help"], new ParserConfiguration { ResponseFileTokenReplacer = null });
if (line.GetResult(logFormat)?.Tokens is [var format])
    Environment.SetEnvironmentVariable(JsonSink.Variable, format.Value);
Log.Logger = new LoggerConfiguration()
    .MinimumLevel.Is(line.FirstGiven(verbose) is not null ? LogEventLevel.Debug
        : args.Contains(LocalWorkers.ChildFlag) ? LogEventLevel.Warning
        : LogEventLevel.Information)
    .WriteTo.Sink(Environment.GetEnvironmentVariable(JsonSink.Variable) == "json" ? new JsonSink() : new TerminalSink())
    .CreateLogger();

try
{
    UsageErrors.ThrowIfAny(line);
    return await line.InvokeAsync(new InvocationConfiguration { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null });
}
catch (OperationCanceledException)
{
    Log.Information("Stopped.");
    return ExitCode.Failure;
}
catch (Exception error)
{
    Log.Debug(error, "The command failed.");
    Log.Error("{Message:l}", error is OutOfMemoryException ? "Out of memory. Use a smaller size, or fewer threads." : error.Message);
    return error is BadInputException ? ExitCode.BadInput : ExitCode.Failure;
}
