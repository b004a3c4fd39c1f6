using System.CommandLine;
using Psart.Cli.Flags;
using Psart.Cli.Hosting;
using Psart.Cli.Terminal;
using Psart.Files;
using Psart.Protocol.Hosting;
using Psart.Protocol.Security;
using Psart.Service.Api;
using Psart.Service.Store;
using Psart.Tomography;
using Serilog;

namespace Psart.Cli.Commands;

/// <summary>psart serve.</summary>
internal sealed class ServeCommand
{
    private const int ShortestToken = 16;

    private readonly Option<string> _state = new("--state")
    {
        Description = "The folder for the queue and the results.",
        HelpName = "DIR",
        Required = true,
    };
    private readonly Option<string> _data = new("--data")
    {
        Description = "A folder of scans that jobs may name, and need not upload.",
        HelpName = "DIR",
    };
    private readonly Option<string> _http = Flag(
        "--http", "HOST:PORT", "For the API and the dashboard. Beyond loopback it needs a token.", "127.0.0.1:7480");
    private readonly Option<string> _https = new("--https")
    {
        Description = "Serve HTTPS, with tls.crt and tls.key in this folder.",
        HelpName = "DIR",
    };
    private readonly Option<string> _token = ServerFlags.NewTokenFile();
    private readonly Option<double> _upload = Flag("--max-upload-gb", "GB", "The largest submission.", 64.0);
    private readonly Option<int> _queue = Flag("--max-queue", "N", "The most jobs that may be waiting or running.", 256);
    private readonly Option<double> _pixels = Flag("--max-gigapixels", "N", "The most that one job's images may have together.", 16.0);
    private readonly Option<double> _interval = OutputFlags.NewInterval();

    public static Command Create()
    {
        var serve = new ServeCommand();
        var command = new Command(
            "serve", "Run a shared service with a queue, an HTTP API and a dashboard. With --listen, workers do the computing.")
        {
            serve._state, serve._data, serve._http, serve._https, serve._token, serve._upload, serve._queue, serve._pixels, serve._interval,
        };
        var placement = new PlacementFlags(command, waits: false);
        command.SetAction(async (line, _) =>
        {
            using var interrupt = new Interrupt(patience: null);
            await using var engine = new Engine(placement.Read(line));
            ServiceOptions options = serve.Read(line, engine.Placement);

            // Sorting a scan takes as much room as the scan, and a container has that only where its state is.
            if (Environment.GetEnvironmentVariable("TMPDIR") is null)
                TemporaryFile.Folder = options.State;
            await new WebService(options, await engine.StartAsync(interrupt.Token)).RunAsync(interrupt.Token);
        });
        return command;
    }

    private static Option<T> Flag<T>(string name, string placeholder, string help, T usual) =>
        new(name) { Description = help, HelpName = placeholder, DefaultValueFactory = _ => usual };

    private ServiceOptions Read(ParseResult line, Placement placement)
    {
        var (http, token, data) =
            (Endpoint.Parse(line.GetRequiredValue(_http), _http.Name), ServerFlags.Token(line, _token), line.GetValue(_data));
        if (token?.Length < ShortestToken || (token is null && !http.IsLoopback))
        {
            throw new BadInputException(
                $"--http is {http}, and {(token is null ? "there is no token" : $"the token has {token.Length} characters")}. Give " +
                $"one of {ShortestToken} or more, with --token-file or PSART_TOKEN. This makes one: openssl rand -hex 24");
        }

        string state = Path.GetFullPath(line.GetRequiredValue(_state) is { Length: > 0 } given
            ? given : throw new BadInputException("--state is empty. Name a folder."));
        if (data is not null && !Directory.Exists(data))
            throw new BadInputException($"--data is '{data}', which is no folder. Check the path.");
        if (data is not null && Confinement.IsInside(state, data))
            throw new BadInputException($"--state is inside --data '{data}', where jobs could read each other's files. Keep them apart.");
        if (!http.IsLoopback && line.GetValue(_https) is null)
            Log.Warning("Without --https, the token and the scans cross the network as plain text.");

        long Billions(Option<double> flag) => (long)(1e9 * Check.Between(line.GetValue(flag), 1e-6, 1e6, flag.Name));
        var limits = new ServiceLimits(Billions(_upload), Check.Between(line.GetValue(_queue), 1, 100_000, _queue.Name), Billions(_pixels));
        return new ServiceOptions(state, http, limits, OutputFlags.Read(line, _interval))
        {
            Data = data is null ? null : Path.GetFullPath(data),
            CheckFits = placement.CheckFits,
            Token = token,
            Https = line.GetValue(_https) is { } folder ? Certificates.LoadChain(folder, _https.Name) : null,
        };
    }
}
