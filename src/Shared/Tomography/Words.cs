namespace Psart.Tomography;

/// <summary>Pieces of messages.</summary>
internal static class Words
{
    /// <summary>"1 worker", "2 workers".</summary>
    public static string Count(long count, string noun) => $"{count} {noun}{(count == 1 ? "" : "s")}";
}
