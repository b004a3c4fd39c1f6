using System.CommandLine;
using Psart.Cli.Terminal;
using Psart.Protocol.Hosting;
using Psart.Protocol.Security;
using Psart.Tomography;

namespace Psart.Cli.Flags;

/// <summary>The flags that say how a node meets the network, which coordinators and workers share.</summary>
internal sealed class NetworkFlags
{
    private readonly Option<string> _listen = new("--listen") { HelpName = "HOST:PORT" };

    private readonly Option<string> _advertise = new("--advertise")
    {
        Description = "The address at which other nodes reach this one, if it is not the one it listens on.",
        HelpName = "HOST:PORT",
    };

    private readonly Option<string> _tls = new("--tls")
    {
        Description = "Use mutual TLS, with the files from 'psart certs'.",
        HelpName = "DIR",
    };

    private readonly Option<bool> _insecure = new("--insecure") { Description = "Allow addresses other than loopback without TLS." };

    public NetworkFlags(Command command, string listenHelp)
    {
        _listen.Description = listenHelp;
        command.Add("The network", All);
    }

    public Option[] All => [_listen, _advertise, _tls, _insecure];

    public bool Listens(ParseResult line) => line.GetValue(_listen) is not null;

    /// <summary>What another process on this machine needs in order to join.</summary>
    public string[] SecurityFlags(ParseResult line) =>
        line.GetValue(_tls) is { } folder ? [_tls.Name, Path.GetFullPath(folder)] : line.GetValue(_insecure) ? [_insecure.Name] : [];

    /// <param name="line">The command line.</param>
    /// <param name="join">The coordinator, for a worker.</param>
    public NodeOptions Read(ParseResult line, Endpoint? join = null)
    {
        Endpoint? Parse(Option<string> flag) => line.GetValue(flag) is { } text ? Endpoint.Parse(text, flag.Name) : null;
        var (listen, advertise, tls, insecure) = (Parse(_listen), Parse(_advertise), line.GetValue(_tls), line.GetValue(_insecure));
        if (tls is not null && insecure)
            throw new BadInputException("Both --tls and --insecure are given. Use one of them.");

        NodeOptions.CheckExposure(tls is not null || insecure, ("--join", join), (_listen.Name, listen), (_advertise.Name, advertise));
        Certificates? certificates = tls is null ? null : Certificates.Load(tls);
        var options = NodeOptions.Create(
            listen ?? (join is { IsLoopback: false } ? join.LocalEnd() : NodeOptions.Loopback), advertise, certificates);
        if (options.Doubt(System.Net.Dns.GetHostAddresses) is { } doubt)
            Serilog.Log.Warning("{Warning:l}", doubt);
        return options;
    }
}
