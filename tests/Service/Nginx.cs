using System.Diagnostics;
using System.Net.Sockets;

namespace Psart.Tests;

/// <summary>A real nginx on loopback, in front of a service, set up by the very lines that the manual gives.</summary>
internal sealed class Nginx : IDisposable
{
    private readonly Process _process;

    private Nginx(Served served, Func<string, string> change)
    {
        string manual = File.ReadAllText(Path.Combine(Paths.Root, "docs/service.md"));
        string location = manual.Split("```nginx")[1].Split("```")[0].Replace("http://127.0.0.1:7480/", $"{served.Http.BaseAddress}");
        string folder = Directory.CreateDirectory(served.Scratch[$"nginx-{Port}"]).FullName;
        File.WriteAllText(Path.Combine(folder, "nginx.conf"), $$"""
            daemon off; master_process off; pid nginx.pid; error_log error.log;
            events {}
            http {
                access_log off;
                {{string.Concat(((string[])["client_body", "proxy", "fastcgi", "uwsgi", "scgi"])
                    .Select(kind => $"{kind}_temp_path {kind}; "))}}
                server { listen 127.0.0.1:{{Port}}; {{change(location)}} }
            }
            """);

        // It stops by itself, should this process die.
        _process = Process.Start("timeout", ["300", Program, "-p", folder, "-e", "error.log", "-c", "nginx.conf"]);
    }

    public static string Program { get; } = Paths.Programs("nginx").Append("/usr/sbin/nginx").FirstOrDefault(File.Exists);

    public int Port { get; } = LoopbackCluster.FreePort();

    public string Url => $"http://127.0.0.1:{Port}/psart";

    public static async Task<Nginx> StartAsync(Served served, Func<string, string> change = null)
    {
        var nginx = new Nginx(served, change ?? (text => text));
        await served.Tool.UntilAsync(
            async () =>
            {
                using var probe = new TcpClient();
                return (await Task.WhenAny(probe.ConnectAsync("127.0.0.1", nginx.Port))).IsCompletedSuccessfully;
            },
            "nginx");
        return nginx;
    }

    public void Dispose()
    {
        _process.Kill(entireProcessTree: true);
        _process.WaitForExit();
        _process.Dispose();
    }
}
