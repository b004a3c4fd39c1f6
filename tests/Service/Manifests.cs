using System.Text;
using System.Text.RegularExpressions;
using k8s;
using k8s.Models;
using Psart.Protocol.Security;

namespace Psart.Tests;

/// <summary>The rendered manifests, and their pods as processes. Each pod has a loopback address and folders of its own.</summary>
internal sealed partial class Manifests : IDisposable
{
    private readonly List<object> _resources;
    private readonly List<Tool> _pods = [];

    public Manifests()
    {
        string source = Path.Combine(Paths.Root, "deploy/kubernetes");
        foreach (string file in Directory.GetFiles(source, "*.yaml", SearchOption.AllDirectories))
            File.Copy(file, Confinement.NewPath(Scratch.Folder, Path.GetRelativePath(source, file)));
        Authority.Issue(Scratch["base/secrets"], TimeSpan.FromDays(1), Address(0));
        Scratch.Text("base/secrets/token", Served.Token);
        _resources = KubernetesYaml.LoadAllFromString(Render("base"), strict: true);
    }

    public Scratch Scratch { get; } = new();

    public V1PodSpec Coordinator => _resources.OfType<V1StatefulSet>().Single().Spec.Template.Spec;

    public V1PodSpec Worker => _resources.OfType<V1Deployment>().Single().Spec.Template.Spec;

    /// <summary>Pod 0 is the coordinator.</summary>
    public static string Address(int pod) => $"127.{1 + Environment.ProcessId / 256 % 250}.{Environment.ProcessId % 256}.{pod + 1}";

    public static string Url(V1PodSpec spec, int pod, V1Probe probe) =>
        $"{probe.HttpGet.Scheme ?? "http"}://{Address(pod)}:" +
        $"{spec.Containers[0].Ports.Single(port => port.Name == probe.HttpGet.Port.Value).ContainerPort}{probe.HttpGet.Path}";

    public T One<T>() => _resources.OfType<T>().Single();

    public string Render(string overlay)
    {
        var (exitCode, yaml, errors) = Python.Run("kubectl", "kustomize", Scratch[overlay]);
        Assert.True(exitCode == 0, errors);
        return yaml;
    }

    /// <summary>Does what the kubelet and the cluster's DNS would.</summary>
    public Tool Start(V1PodSpec spec, int pod)
    {
        V1Container container = spec.Containers.Single();
        var set = _resources.OfType<V1StatefulSet>().Single();
        Dictionary<string, string> environment = new(container.EnvFrom.SelectMany(from =>
            _resources.OfType<V1ConfigMap>().Single(map => map.Name() == from.ConfigMapRef.Name).Data));
        foreach (V1EnvVar variable in container.Env ?? [])
            environment[variable.Name] = variable.ValueFrom?.FieldRef.FieldPath == "status.podIP" ? Address(pod) : variable.Value;

        Dictionary<string,
            string> mounts = container.VolumeMounts.ToDictionary(mount => mount.MountPath, mount => Mount(spec, pod, mount.Name));
        string Resolved(string argument) => MountPath().Replace(
            Variable().Replace(argument, name => environment[name.Groups[1].Value])
                .Replace($"{set.Name()}-0.{set.Spec.ServiceName}", Address(0)).Replace("0.0.0.0", Address(pod)),
            path => mounts[path.Value]);

        _pods.Add(new Tool(Scratch, [.. container.Args.Select(Resolved)], environment));
        return _pods[^1];
    }

    public void Dispose()
    {
        _pods.ForEach(pod => pod.Dispose());
        Scratch.Dispose();
    }

    [GeneratedRegex(@"\$\((\w+)\)")]
    private static partial Regex Variable();

    [GeneratedRegex(@"(?<==)/\w+")]
    private static partial Regex MountPath();

    private string Mount(V1PodSpec spec, int pod, string volume)
    {
        string folder = Directory.CreateDirectory(Scratch[$"pod-{pod}/{volume}"]).FullName;
        if (spec.Volumes.SingleOrDefault(other => other.Name == volume)?.Secret is { } secret)
        {
            foreach (var (name, bytes) in _resources.OfType<V1Secret>().Single(other => other.Name() == secret.SecretName).Data)
                File.WriteAllText(Path.Combine(folder, name), Encoding.UTF8.GetString(bytes));
        }

        return folder;
    }
}
