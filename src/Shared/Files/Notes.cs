namespace Psart.Files;

/// <summary>
/// What was assumed about the input, and what looks wrong with it. Shown once the input is accepted, and kept with the result.
/// </summary>
internal sealed class Notes
{
    public List<string> Notices { get; } = [];

    public List<string> Warnings { get; } = [];

    public Notes Copy()
    {
        var copy = new Notes();
        copy.Add(this);
        return copy;
    }

    public void Add(Notes more)
    {
        Notices.AddRange(more.Notices);
        Warnings.AddRange(more.Warnings);
    }
}
