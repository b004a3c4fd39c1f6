using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Http;

namespace Psart.Service.Api;

/// <summary>
/// Where the client believes the service is, by a proxy's X-Forwarded headers. Anyone can send those, so they grant nothing.
/// </summary>
/// <param name="Scheme">http or https.</param>
/// <param name="Host">With its port.</param>
/// <param name="Prefix">Such as /psart, or empty.</param>
internal sealed partial record PublicAddress(string Scheme, string Host, string Prefix)
{
    public static PublicAddress Of(HttpRequest request)
    {
        // Each proxy of a chain adds its own, so the first is the client's.
        string? Forwarded(string name, Regex form) =>
            $"{request.Headers[$"X-Forwarded-{name}"]}".Split(',')[0].Trim().TrimEnd('/') is var value && form.IsMatch(value)
                ? value
                : null;

        return new(
            Forwarded("Proto", SchemeForm()) ?? request.Scheme, Forwarded("Host", HostForm()) ?? $"{request.Host}",
            Forwarded("Prefix", PrefixForm()) ?? "");
    }

    public override string ToString() => $"{Scheme}://{Host}{Prefix}";

    [GeneratedRegex(@"^https?\z")]
    private static partial Regex SchemeForm();

    [GeneratedRegex(@"^[A-Za-z0-9_.:\[\]-]+\z")]
    private static partial Regex HostForm();

    [GeneratedRegex(@"^(/[A-Za-z0-9_.~%@-]+)+\z")]
    private static partial Regex PrefixForm();
}
