using System.Net.Security;
using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;
using Psart.Protocol.Hosting;
using Psart.Protocol.Security;

namespace Psart.Protocol.Transfer;

/// <summary>Opens the two ends of a link: TCP, then mutual TLS if the cluster has it, then the ticket from the greeting.</summary>
internal static class LinkSockets
{
    /// <summary>Linux's option for the milliseconds that sent bytes may go unacknowledged.</summary>
    private const int TcpUserTimeout = 18;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    public static async Task<Stream> ConnectAsync(Endpoint other, Certificates? tls, Guid ticket)
    {
        using var timeout = new CancellationTokenSource(Patience);
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp);
        try
        {
            await socket.ConnectAsync(other.Host, other.Port, timeout.Token);
            Stream stream = Wrap(socket, tls);
            if (stream is SslStream secure)
                await secure.AuthenticateAsClientAsync(new() { TargetHost = "psart", ClientCertificates = [tls!.Own] }, timeout.Token);
            await stream.WriteAsync(ticket.ToByteArray(), timeout.Token);
            return stream;
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    /// <summary>Nothing but the ticket is read from a connection until that has been checked.</summary>
    public static async Task<(Stream Stream, Guid Ticket)> AcceptAsync(Socket socket, Certificates? tls)
    {
        using var timeout = new CancellationTokenSource(Patience);
        try
        {
            Stream stream = Wrap(socket, tls);
            if (stream is SslStream secure)
            {
                await secure.AuthenticateAsServerAsync(
                    new() { ServerCertificate = tls!.Own, ClientCertificateRequired = true }, timeout.Token);
            }

            byte[] ticket = new byte[16];
            await stream.ReadExactlyAsync(ticket, timeout.Token);
            return (stream, new Guid(ticket));
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    /// <summary>Hands every connection on, until the listener is closed.</summary>
    public static async Task ListenAsync(TcpListener listener, Certificates? tls, Action<Task<(Stream Stream, Guid Ticket)>> arrive)
    {
        while (listener.Server.IsBound)
        {
            try
            {
                arrive(AcceptAsync(await listener.AcceptSocketAsync(), tls));
            }
            catch (SocketException error)
            {
                // Out of sockets, or one was reset while it waited. Neither is a reason to take no more.
                Serilog.Log.Debug(error, "A link could not be accepted.");
                await Task.Delay(100);
            }
        }
    }

    private static Stream Wrap(Socket socket, Certificates? tls)
    {
        socket.NoDelay = true;

        // No heartbeats pass between two workers, so only these notice a link that a firewall has silently cut.
        socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.KeepAlive, true);
        socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveTime, 20);
        socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveInterval, 5);
        if (OperatingSystem.IsLinux())
            socket.SetRawSocketOption((int)ProtocolType.Tcp, TcpUserTimeout, BitConverter.GetBytes(60_000));
        var plain = new NetworkStream(socket, ownsSocket: true);
        return tls is null
            ? plain
            : new SslStream(plain, leaveInnerStreamOpen: false, (_, peer, _, _) => tls.Trusts(peer as X509Certificate2));
    }
}
