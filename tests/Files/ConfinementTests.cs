namespace Psart.Tests;

public sealed class ConfinementTests
{
    [TheoryIf(Needs.Python)]
    [InlineData("link.h5")]
    [InlineData("virtual.h5")]
    [InlineData("storage.h5")]
    [InlineData("../integrals.npy")]
    public Task Hdf5_cannot_lead_outside(string name) => Task.Run(() =>
    {
        string folder = Path.Combine(Python.Scans, "confined");
        Assert.Equal(Paths.ReadNpy(Path.Combine(Python.Scans, "integrals.npy")), Paths.ReadNpy(Path.Combine(folder, name)));
        Confinement.Enter(folder);
        Close.Refused(() => Paths.ReadNpy(Path.Combine(folder, name)), "leads outside");
    });

    [TheoryIf(Needs.Python)]
    [InlineData("link.h5")]
    [InlineData("virtual.h5")]
    public Task A_link_does_not_tell_whether_a_file_outside_exists(string name) => Task.Run(() =>
    {
        using var scratch = new Scratch();
        string path = Confinement.NewPath(scratch.Folder, $"job/{name}");
        File.Copy(Path.Combine(Python.Scans, "confined", name), path);
        Confinement.Enter(scratch["job"]);
        string missing = Assert.Throws<BadInputException>(() => Paths.ReadNpy(path)).Message;
        File.Copy(Path.Combine(Python.Scans, "own.h5"), scratch["own.h5"]);
        Assert.Equal(missing, Assert.Throws<BadInputException>(() => Paths.ReadNpy(path)).Message);
    });

    [FactIf(Needs.Unix)]
    public Task Symbolic_links_and_lookalike_names_cannot_lead_outside() => Task.Run(() =>
    {
        using var scratch = new Scratch();
        Directory.CreateDirectory(scratch["data/inner"]);
        Directory.CreateDirectory(scratch["data-other/deep"]);
        string inside = scratch.Npy("data/inner/a.npy", [1, 2, 3, 4], 2, 2), outside = scratch.Npy("data-other/a.npy", [1, 2, 3, 4], 2, 2);
        foreach (var (link, target) in ((string, string)[])[
            ("good", "inner/a.npy"), ("file", outside), ("folder", "../data-other/deep"), ("back", "folder/../a.npy"), ("loop", "loop")])
        {
            File.CreateSymbolicLink(scratch[$"data/{link}"], target);
        }

        Confinement.Enter(scratch["data"]);
        Assert.Equal(Paths.ReadNpy(inside), Paths.ReadNpy(scratch["data/good"]));
        Assert.All(["data/file", "data/folder", "data/back", "data-other/a.npy", "data/../missing.npy", "data"], path =>
            Close.Refused(() => Paths.ReadNpy(scratch[path]), "leads outside"));
        Close.Refused(() => Planned.Read(scratch["data"], "--filter ../table.csv@1:1mm"), "leads outside");
        Close.Refused(() => Paths.ReadNpy(scratch["data/loop"]), "loop of links");
    });
}
