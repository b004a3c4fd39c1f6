using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Psart.Tomography;

namespace Psart.Protocol;

/// <summary>A node's certificate and the one authority that it trusts, in a folder laid out as a Kubernetes TLS secret is.</summary>
internal sealed class Certificates(X509Certificate2 own, X509Certificate2 authority)
{
    private const string AuthorityFile = "ca.crt";
    private const string CertificateFile = "tls.crt";
    private const string KeyFile = "tls.key";

    public X509Certificate2 Own => own;

    /// <summary>
    /// Makes a new authority and one certificate for all nodes. The authority's key is not kept, so it can sign no other.
    /// For HTTPS, the certificate names these hosts and loopback.
    /// </summary>
    public static void Create(string folder, TimeSpan validity, params string[] hosts)
    {
        if (Array.Find([AuthorityFile, CertificateFile, KeyFile], name => Path.Exists(Path.Combine(folder, name))) is { } existing)
        {
            throw new BadInputException(
                $"'{folder}' already holds {existing}. Choose another --out, or remove the old certificates first.");
        }

        // A day's grace, for nodes whose clocks are behind.
        DateTimeOffset from = DateTimeOffset.UtcNow.AddDays(-1), until = DateTimeOffset.UtcNow + validity;
        using ECDsa authorityKey = ECDsa.Create(ECCurve.NamedCurves.nistP256), key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest($"CN=psart authority {Guid.NewGuid():N}", authorityKey, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForCertificateAuthority(0));
        request.CertificateExtensions.Add(new X509KeyUsageExtension(X509KeyUsageFlags.KeyCertSign, critical: true));
        request.CertificateExtensions.Add(new X509SubjectKeyIdentifierExtension(request.PublicKey, critical: false));
        using X509Certificate2 authority = request.CreateSelfSigned(from, until);

        request = new CertificateRequest("CN=psart", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForEndEntity());
        request.CertificateExtensions.Add(new X509KeyUsageExtension(X509KeyUsageFlags.DigitalSignature, critical: true));
        request.CertificateExtensions.Add(
            new X509EnhancedKeyUsageExtension([new("1.3.6.1.5.5.7.3.1"), new("1.3.6.1.5.5.7.3.2")], critical: false));
        request.CertificateExtensions.Add(X509AuthorityKeyIdentifierExtension.CreateFromCertificate(authority, true, false));
        request.CertificateExtensions.Add(Names(["localhost", "127.0.0.1", .. hosts]));
        using X509Certificate2 node = request.Create(authority, from, until, RandomNumberGenerator.GetBytes(16));

        Directory.CreateDirectory(folder);
        var secret = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write };
        if (!OperatingSystem.IsWindows())
            secret.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        using (var writer = new StreamWriter(Path.Combine(folder, KeyFile), secret))
            writer.WriteLine(key.ExportPkcs8PrivateKeyPem());
        File.WriteAllText(Path.Combine(folder, CertificateFile), node.ExportCertificatePem() + "\n");
        File.WriteAllText(Path.Combine(folder, AuthorityFile), authority.ExportCertificatePem() + "\n");
    }

    public static Certificates Load(string folder)
    {
        var loaded = new Certificates(LoadChain(folder, "--tls")[0], LoadAuthority(Path.Combine(folder, AuthorityFile), "--tls"));
        return loaded.Trusts(loaded.Own) ? loaded : throw new BadInputException(
            $"{CertificateFile} in '{folder}' is valid until {loaded.Own.NotAfter:yyyy-MM-dd}, and has expired or is not signed " +
            $"by {AuthorityFile}. Make new ones with 'psart certs'.");
    }

    /// <summary>A folder's certificate with its key, and then any that stand between it and its authority.</summary>
    public static X509Certificate2Collection LoadChain(string folder, string flag) =>
        Read($"{flag} needs {CertificateFile} and {KeyFile} in '{folder}'", () =>
    {
        // Windows cannot use a key that was read from PEM for TLS, but can after a trip through PKCS #12.
        X509Certificate2Collection chain = [];
        chain.ImportFromPemFile(Path.Combine(folder, CertificateFile));
        using var pem = X509Certificate2.CreateFromPemFile(Path.Combine(folder, CertificateFile), Path.Combine(folder, KeyFile));
        chain[0] = X509CertificateLoader.LoadPkcs12(pem.Export(X509ContentType.Pkcs12), null);
        return chain;
    });

    public static X509Certificate2 LoadAuthority(string path, string flag) =>
        Read($"{flag} needs the certificate '{path}'", () => X509Certificate2.CreateFromPem(File.ReadAllText(path)));

    /// <summary>Trusts one authority and no other.</summary>
    public static X509ChainPolicy Policy(X509Certificate2 authority) => new()
    {
        TrustMode = X509ChainTrustMode.CustomRootTrust,
        CustomTrustStore = { authority },
        RevocationMode = X509RevocationMode.NoCheck,
        DisableCertificateDownloads = true,
    };

    /// <summary>Whether the authority signed it. Names are not checked, as nodes come and go under any name.</summary>
    public bool Trusts(X509Certificate2? peer)
    {
        using var chain = new X509Chain { ChainPolicy = Policy(authority) };
        return peer is not null && chain.Build(peer);
    }

    private static X509Extension Names(string[] hosts)
    {
        var names = new SubjectAlternativeNameBuilder();
        foreach (string host in hosts)
        {
            if (IPAddress.TryParse(host, out IPAddress? address))
            {
                names.AddIpAddress(address);
            }
            else
            {
                names.AddDnsName(Uri.CheckHostName(host) == UriHostNameType.Dns
                    ? host : throw new BadInputException($"--host is '{host}'. Give a name or an address, with no port."));
            }
        }

        return names.Build();
    }

    private static T Read<T>(string need, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or CryptographicException or ArgumentException)
        {
            throw new BadInputException($"{need}: {error.Message} Make them with 'psart certs'.", error);
        }
    }
}
