namespace Psart.Tests;

/// <summary>The files come from h5py and NumPy: see tools/make_test_scans.py.</summary>
public sealed class ScanTests : IDisposable
{
    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("float32.h5")]
    [InlineData("uint16-gzip.h5")]
    [InlineData("radians-mean-flat.h5")]
    [InlineData("sinogram-order.h5")]
    public void Data_exchange_is_corrected_by_its_flats_and_darks(string name)
    {
        using Scan scan = Scan.Open(Paths.Data($"scans/{name}"));
        var sinograms = new Sinograms(scan, (1, 3), [0, 3], InputKind.Auto, null);

        Assert.Equal([0, 45, 90, 135], scan.Angles, (a, b) => Math.Abs(a - b) < 1e-9);
        Close.Arrays(Expected((view, bin) => Math.Log((902.0 - bin) / (120 + 100 * view))), sinograms.Read(2), 1e-6);
    }

    [Theory]
    [InlineData("c-order.npy")]
    [InlineData("fortran-big-endian.npy")]
    public void Npy_is_read_in_any_order_and_type(string name)
    {
        using Scan scan = Scan.Open(Paths.Data($"scans/{name}"));
        Close.Arrays(
            Expected((view, bin) => Math.Log(1000.0 / (220 + 100 * view + bin))),
            new Sinograms(scan, (1, 3), [0, 3], InputKind.Auto, 1000).Read(2), 1e-6);
        Close.Refused(() => new Sinograms(scan, (0, 3), [0], InputKind.Auto, null), "counts", "--open-beam");
    }

    [Fact]
    public void Transmission_is_told_from_line_integrals()
    {
        float[] integrals = [.. SmallHead.Sinogram().Select(value => value / 6)];
        foreach (float[] values in (float[][])[integrals, [.. integrals.Select(value => MathF.Exp(-value))]])
        {
            using Scan scan = Scan.Open(_scratch.Npy("scan.npy", values, SmallHead.Views, SmallHead.Bins));
            Close.Arrays(
                integrals, new Sinograms(scan, (0, 1), [.. Enumerable.Range(0, SmallHead.Views)], InputKind.Auto, null).Read(0), 1e-6);
        }
    }

    [Fact]
    public void Files_that_cannot_be_read_say_why()
    {
        static float[] Read(string path) => Paths.ReadNpy(path);
        Close.Refused(() => Read(Paths.Data("scans/complex.npy")), "<c8", "float32");
        Close.Refused(() => Read(Paths.Data("scans/lzf.h5")), "/exchange/data", "compress");
        Close.Refused(() => Read(Paths.Data("scans/big-endian.h5")), "big-endian, which", "astype");
        Close.Refused(() => Read(_scratch.Text("notes.h5", "hello")), "neither HDF5 nor .npy");
        Close.Refused(() => Read(_scratch.Npy("short.npy", new float[5], 2, 3)), "cut short");
        Close.Refused(() => Read(_scratch.Npy("huge.npy", [], 900_000, 900_000)), "(900000, 900000)");
        Close.Refused(() => Read(_scratch.Folder), "is a folder");
        File.WriteAllBytes(_scratch["cut.h5"], File.ReadAllBytes(Paths.Data("scans/float32.h5"))[..700]);
        Close.Refused(() => Read(_scratch["cut.h5"]), "cut.h5");
    }

    private static float[] Expected(Func<int, int, double> value) =>
        [.. from view in (int[])[0, 3] from bin in Enumerable.Range(0, 5) select (float)value(view, bin)];
}
