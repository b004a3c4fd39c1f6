using System.Net;
using System.Net.Http.Json;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;
using System.Text.Json;
using Psart.Jobs;
using Psart.Jobs.Runs;
using Psart.Protocol.Security;
using Psart.Service.Api;
using Psart.Service.Store;
using Psart.Tomography;
using Serilog;

namespace Psart.Cli.Remote;

/// <summary>The service cannot be reached or is busy, so that asking again may help.</summary>
internal sealed class ServiceUnavailableException(string message, Exception? cause = null) : Exception(message, cause);

/// <summary>The service does not have all the files that a job names.</summary>
internal sealed class UploadMissingException(string message) : Exception(message);

/// <summary>The cause of a refusal that a proxy made, of a request that was too large for it.</summary>
internal sealed class ProxyLimitException : Exception;

/// <summary>Requests to a service's API. A refusal becomes an exception with the service's own words.</summary>
internal sealed class ServiceClient : IDisposable
{
    private readonly HttpClient _http;

    public ServiceClient(Uri url, string? token, X509Certificate2? authority)
    {
        Url = url;
        var handler = new SocketsHttpHandler
        {
            ConnectTimeout = TimeSpan.FromSeconds(15),
            Expect100ContinueTimeout = TimeSpan.FromSeconds(15),
        };
        handler.ConnectCallback = ConnectAsync;
        handler.SslOptions.CertificateChainPolicy = authority is null ? null : Certificates.Policy(authority);
        _http = new HttpClient(handler) { BaseAddress = new Uri(url, WebService.Api[1..] + "/"), Timeout = Timeout.InfiniteTimeSpan };
        _http.DefaultRequestHeaders.Authorization = token is null ? null : new("Bearer", token);
    }

    public Uri Url { get; }

    public static string Job(string id) => $"jobs/{Uri.EscapeDataString(id)}";

    /// <summary>A question has a small answer, so a long silence means that the connection is dead.</summary>
    public async Task<T> GetAsync<T>(string path, CancellationToken cancellation)
    {
        using var limited = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        limited.CancelAfter(TimeSpan.FromMinutes(1));
        try
        {
            return await SendAsync<T>(HttpMethod.Get, path, null, limited.Token);
        }
        catch (OperationCanceledException error) when (!cancellation.IsCancellationRequested)
        {
            throw new ServiceUnavailableException($"The service at {Url} has not answered for a minute.", error);
        }
    }

    public async Task<T> SendAsync<T>(HttpMethod method, string path, HttpContent? content, CancellationToken cancellation)
    {
        using HttpResponseMessage response = await SendAsync(method, path, content, cancellation);
        return response.Content.Headers.ContentType?.MediaType == "application/json"
            ? (await response.Content.ReadFromJsonAsync<T>(Json.Options, cancellation))!
            : throw new BadInputException($"{Url} answers, but not as psart serve does. Check --server.");
    }

    /// <summary>The answer's body is still to be read.</summary>
    public async Task<HttpResponseMessage> SendAsync(HttpMethod method, string path, HttpContent? content, CancellationToken cancellation)
    {
        // With this, a refusal comes before the upload and not after it.
        using var request = new HttpRequestMessage(method, path) { Content = content, Headers = { ExpectContinue = content is not null } };
        HttpResponseMessage response;
        try
        {
            response = await _http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, cancellation);
        }
        catch (HttpRequestException error) when (error.InnerException is AuthenticationException { Message: var reason })
        {
            throw new BadInputException(
                $"The certificate of {Url} is not trusted: {reason.TrimEnd('.')}. Give --ca, and a host name that it has.", error);
        }
        catch (HttpRequestException error) when (error.InnerException is BadInputException unread)
        {
            throw unread;
        }
        catch (Exception error) when (error is HttpRequestException or OperationCanceledException && !cancellation.IsCancellationRequested)
        {
            bool hungUp = Url.Scheme == "http" && error is HttpRequestException { HttpRequestError: HttpRequestError.ResponseEnded };
            throw new ServiceUnavailableException(
                $"The service at {Url} cannot be reached: {error.GetBaseException().Message.TrimEnd('.')}. " +
                $"Check --server{(hungUp ? ", which may need https://" : "")}.", error);
        }

        if (response.IsSuccessStatusCode)
            return response;

        using (response)
        {
            string? own = await OwnWordsAsync(response, cancellation);
            string message = own ?? $"{Url} answers {(int)response.StatusCode} {response.ReasonPhrase}. " +
                (response.StatusCode >= HttpStatusCode.BadGateway ? "A proxy there gets no answer from the service." : "Check --server.");
            throw response.StatusCode switch
            {
                HttpStatusCode.RequestEntityTooLarge when own is null => new BadInputException(
                    $"A proxy at {Url} refuses a request of {content?.Headers.ContentLength / 1e6:G3} MB as too large. Raise its limit, " +
                    "which for nginx is client_max_body_size.", new ProxyLimitException()),
                HttpStatusCode.FailedDependency => new UploadMissingException(message),
                HttpStatusCode.Locked or >= HttpStatusCode.BadGateway => new ServiceUnavailableException(message),
                HttpStatusCode.TooManyRequests or >= HttpStatusCode.InternalServerError => new JobFailedException(message),
                _ => new BadInputException(message),
            };
        }
    }

    /// <summary>Makes a request that is safe to repeat until the service is back.</summary>
    public async Task<T> PersistAsync<T>(Func<Task<T>> request, CancellationToken cancellation)
    {
        for (int tries = 1; ; tries++)
        {
            try
            {
                return await request();
            }
            catch (Exception error) when (error is ServiceUnavailableException or HttpIOException
                or IOException { InnerException: SocketException })
            {
                if (tries == 1)
                    Log.Warning("The service at {Url:l} is not answering. Trying again until it does, or Ctrl-C.", Url.ToString());
                await Task.Delay(TimeSpan.FromSeconds(Math.Min(0.25 * tries, 5)), cancellation);
            }
        }
    }

    /// <summary>Asked only once: a job that took the service down before it could answer must not be started over and over.</summary>
    public Task<JobRecord> RetryAsync(string job, CancellationToken cancellation) =>
        SendAsync<JobRecord>(HttpMethod.Post, $"{job}/retry", null, cancellation);

    public void Dispose() => _http.Dispose();

    /// <summary>Null if the refusal is a proxy's, some of which answer in JSON too.</summary>
    private static async Task<string?> OwnWordsAsync(HttpResponseMessage response, CancellationToken cancellation)
    {
        try
        {
            return JsonSerializer.Deserialize<Refusal>(await response.Content.ReadAsByteArrayAsync(cancellation), Json.Options)?.Error;
        }
        catch (Exception error) when (error is JsonException or HttpRequestException)
        {
            return null;
        }
    }

    /// <summary>With keep-alive, so that waiting on a host that has vanished fails within two minutes.</summary>
    private static async ValueTask<Stream> ConnectAsync(SocketsHttpConnectionContext context, CancellationToken cancellation)
    {
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        try
        {
            socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.KeepAlive, true);
            socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveTime, 20);
            socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveInterval, 10);
            await socket.ConnectAsync(context.DnsEndPoint, cancellation);
            return new NetworkStream(socket, ownsSocket: true);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }
}
