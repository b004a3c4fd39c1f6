using Akka;
using Akka.Actor;
using Akka.Actor.Setup;
using Akka.Cluster;
using Akka.Cluster.Tools.Singleton;
using Akka.Configuration;
using Akka.Remote.Transport.DotNetty;
using Psart.Protocol.Security;

namespace Psart.Protocol.Hosting;

/// <summary>This process as a member of the cluster. The coordinator's node is the seed, and its actor a cluster singleton.</summary>
internal sealed class ClusterNode : IAsyncDisposable
{
    public const string CoordinatorRole = "coordinator";
    public const string WorkerRole = "worker";

    private const string Singleton = "coordinator";

    public ClusterNode(NodeOptions options, string role)
    {
        // Akka takes seconds over a port that is taken, and then blames something else.
        options.Listen.Listen().Dispose();
        ActorSystemSetup setup = ActorSystemSetup.Create(BootstrapSetup.Create().WithConfig(Configure(options, role)));
        if (options.Tls is { } tls)
        {
            setup = setup.And(new DotNettySslSetup(
                tls.Own, suppressValidation: false, requireMutualAuthentication: true, (peer, _, _, _, _) => tls.Trusts(peer)));
        }

        System = ActorSystem.Create(ActorSystems.Name, setup);
        Cluster = Cluster.Get(System);

        // Akka shuts a node down when any TLS handshake that it began fails, as one with a dying worker does. This halts that.
        var shutdown = CoordinatedShutdown.Get(System);
        shutdown.AddTask(CoordinatedShutdown.PhaseBeforeServiceUnbind, "stay", () =>
            role == WorkerRole
                && shutdown.ShutdownReason is CoordinatedShutdown.ClusterLeavingReason or CoordinatedShutdown.ClusterDowningReason
                ? Task.FromResult(Done.Instance)
                : Task.FromException<Done>(new OperationCanceledException()));
    }

    public ActorSystem System { get; }

    public Cluster Cluster { get; }

    /// <summary>As the other nodes must write it.</summary>
    public Endpoint Endpoint => new(Cluster.SelfAddress.Host!.Trim('[', ']'), Cluster.SelfAddress.Port!.Value);

    /// <summary>Founds the cluster, with the coordinator in it.</summary>
    public void Found(Props coordinator)
    {
        System.ActorOf(
            ClusterSingletonManager.Props(coordinator, PoisonPill.Instance, ClusterSingletonManagerSettings.Create(System)), Singleton);
        Cluster.Join(Cluster.SelfAddress);
    }

    /// <summary>Keeps asking to join, however long the coordinator takes to appear.</summary>
    public void Join(Endpoint coordinator) =>
        Cluster.JoinSeedNodes([Address.Parse($"{Cluster.SelfAddress.Protocol}://{ActorSystems.Name}@{coordinator}")]);

    /// <summary>Forwards to the coordinator, once that is found.</summary>
    public IActorRef CoordinatorProxy() =>
        System.ActorOf(ClusterSingletonProxy.Props($"/user/{Singleton}", ClusterSingletonProxySettings.Create(System)));

    /// <summary>Leaves without ceremony: the others notice by themselves.</summary>
    public async ValueTask DisposeAsync() => await Task.WhenAny(System.Terminate(), Task.Delay(TimeSpan.FromSeconds(3)));

    /// <summary>Hosts are checked to be plain names or addresses, so they cannot break out of their quotes.</summary>
    private static Config Configure(NodeOptions options, string role) => ConfigurationFactory.ParseString($$"""
        {{RefusingSerializer.Hocon}}
        akka {
          actor.provider = cluster
          actor.serializers.psart = "{{typeof(GreetingSerializer).FullName}}, Psart.Protocol"
          actor.serialization-bindings { "{{typeof(Greeting).FullName}}, Psart.Protocol" = psart }
          coordinated-shutdown.run-by-actor-system-terminate = off
          coordinated-shutdown.phases.before-service-unbind.recover = off
          remote {
            retry-gate-closed-for = 1s
            flush-wait-on-shutdown = 200ms
            dot-netty.tcp {
              hostname = "{{options.Listen.Host}}"
              port = {{options.Listen.Port}}
              public-hostname = "{{options.Advertise.Host}}"
              public-port = {{options.Advertise.Port}}
              connection-timeout = 5s
              # Only heartbeats go this way, and a pool would hold 16 MB for each thread.
              enable-pooling = off
              # Without this, Akka ignores the certificate and runs in plain text.
              enable-ssl = {{(options.Tls is null ? "off" : "on")}}
            }
          }
          cluster {
            roles = [{{role}}]
            # The coordinator alone removes members (see Reaper), so that no partition can remove the coordinator.
            downing-provider-class = ""
            # It alone judges them, too. What two workers think of each other would evict both, and hold up every change of members.
            failure-detector {
              monitored-by-nr-of-members = {{(role == CoordinatorRole ? 100_000 : 1)}}
              acceptable-heartbeat-pause = {{(role == CoordinatorRole ? "3s" : "10000d")}}
            }
            seed-node-timeout = 1s
            retry-unsuccessful-join-after = 3s
            periodic-tasks-initial-delay = 100ms
            gossip-interval = 300ms
            leader-actions-interval = 200ms
            allow-weakly-up-members = 1s
            singleton.role = {{CoordinatorRole}}
            singleton-proxy {
              role = {{CoordinatorRole}}
              singleton-identification-interval = 200ms
              log-singleton-identification-failure = off
            }
          }
        }
        """).WithFallback(ActorSystems.Common).WithFallback(ClusterSingleton.DefaultConfig());
}
