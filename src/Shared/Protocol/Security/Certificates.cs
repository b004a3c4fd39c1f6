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
    /// </summary>
    public static void Create(string folder, TimeSpan validity)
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
        using X509Certificate2 authority = request.CreateSelfSigned(from, until);

        request = new CertificateRequest("CN=psart", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForEndEntity());
        request.CertificateExtensions.Add(new X509KeyUsageExtension(X509KeyUsageFlags.DigitalSignature, critical: true));
        request.CertificateExtensions.Add(
            new X509EnhancedKeyUsageExtension([new("1.3.6.1.5.5.7.3.1"), new("1.3.6.1.5.5.7.3.2")], critical: false));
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
        Certificates loaded;
        try
        {
            // Windows cannot use a key that was read from PEM for TLS, but can after a trip through PKCS #12.
            using var pem = X509Certificate2.CreateFromPemFile(Path.Combine(folder, CertificateFile), Path.Combine(folder, KeyFile));
            loaded = new Certificates(
                X509CertificateLoader.LoadPkcs12(pem.Export(X509ContentType.Pkcs12), null),
                X509Certificate2.CreateFromPem(File.ReadAllText(Path.Combine(folder, AuthorityFile))));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or CryptographicException or ArgumentException)
        {
            throw new BadInputException(
                $"--tls is '{folder}', which needs {AuthorityFile}, {CertificateFile} and {KeyFile}: {error.Message} Make them " +
                "with 'psart certs'.", error);
        }

        return loaded.Trusts(loaded.Own) ? loaded : throw new BadInputException(
            $"{CertificateFile} in '{folder}' is valid until {loaded.Own.NotAfter:yyyy-MM-dd}, and has expired or is not signed " +
            $"by {AuthorityFile}. " +
            "Make new ones with 'psart certs'.");
    }

    /// <summary>Whether the authority signed it. Names are not checked, as nodes come and go under any name.</summary>
    public bool Trusts(X509Certificate2? peer)
    {
        using var chain = new X509Chain();
        chain.ChainPolicy.TrustMode = X509ChainTrustMode.CustomRootTrust;
        chain.ChainPolicy.CustomTrustStore.Add(authority);
        chain.ChainPolicy.RevocationMode = X509RevocationMode.NoCheck;
        chain.ChainPolicy.DisableCertificateDownloads = true;
        return peer is not null && chain.Build(peer);
    }
}
