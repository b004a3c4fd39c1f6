using System.Net;
using System.Net.Sockets;

namespace Psart.Tests;

/// <summary>
/// Passes connections on to a loopback port, counts the bytes that clients send, and cuts a connection when it is told to.
/// </summary>
internal sealed class Relay : IDisposable
{
    private readonly TcpListener _door = new(IPAddress.Loopback, 0);
    private readonly int _port;
    private readonly Func<long, bool> _cuts;
    private long _bytes;

    public Relay(int port, Func<long, bool> cuts)
    {
        (_port, _cuts) = (port, cuts);
        _door.Start();
        _ = AcceptAsync();
    }

    public int Port => ((IPEndPoint)_door.LocalEndpoint).Port;

    public long Bytes => Interlocked.Read(ref _bytes);

    public void Dispose() => _door.Dispose();

    private async Task AcceptAsync()
    {
        while (true)
            _ = PassAsync(await _door.AcceptTcpClientAsync().ConfigureAwait(false));
    }

    private async Task PassAsync(TcpClient outside)
    {
        using var inside = new TcpClient { NoDelay = true };
        using (outside)
        {
            await inside.ConnectAsync(IPAddress.Loopback, _port);
            await Task.WhenAny(CountAsync(outside.GetStream(), inside.GetStream()), inside.GetStream().CopyToAsync(outside.GetStream()));
        }
    }

    private async Task CountAsync(Stream from, Stream to)
    {
        byte[] buffer = new byte[1 << 18];
        for (int read; (read = await from.ReadAsync(buffer)) > 0 && !_cuts(Interlocked.Add(ref _bytes, read));)
            await to.WriteAsync(buffer.AsMemory(0, read));
    }
}
