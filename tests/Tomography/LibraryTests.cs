namespace Psart.Tests;

/// <summary>What the package offers beyond single slices, through its public members alone.</summary>
[Trait("Uses", "Kernels")]
public sealed class LibraryTests
{
    private const int Size = 32, Rows = 21;

    private static readonly ScanGeometry Fan = ScanGeometry.Fan(ScanGeometry.EvenAngles(0, 360, 48), Size, 0.2, 20, 40);
    private static readonly ConeGeometry Cone = new(Fan, Rows, centerRow: 8);

    /// <summary>Of 1/cm and 0.6 cm in radius, centred on slice 8, row 12 and column 19.</summary>
    private static readonly float[] Ball = [.. Enumerable.Range(0, Rows * Size * Size).Select(i => Distance(i) < 6 ? 1f : 0)];

    [Theory]
    [InlineData(false, ProjectorKind.Joseph)]
    [InlineData(false, ProjectorKind.Line)]
    [InlineData(true, ProjectorKind.Joseph)]
    [InlineData(true, ProjectorKind.Line)]
    public void Backprojection_is_the_transpose_of_projection_for_values_of_either_sign(bool cone, ProjectorKind kind)
    {
        using Projector projector = cone ? Projector.ForCone(Cone, kind: kind) : new Projector(Fan, kind: kind);
        var random = new Random(1);
        float[] Noise(int length) => [.. Enumerable.Range(0, length * (cone ? Rows : 1)).Select(_ => random.NextSingle() - 0.6f)];
        static double Dot(float[] a, float[] b) => a.Zip(b, (x, y) => (double)x * y).Sum();

        float[] image = Noise(Size * Size), scan = Noise(48 * Size);
        Close.Values(Dot(projector.Project(image), scan), Dot(image, projector.Backproject(scan)), 1e-4);
        Assert.True(projector.Project(image).Sum() < 0);
    }

    [Fact]
    public void A_ball_is_projected_to_its_place_and_comes_back_there_by_fdk_and_by_iteration()
    {
        using var projector = Projector.ForCone(Cone);
        using var reconstructor = Reconstructor.ForCone(Cone);
        float[] scan = projector.Project(Ball);

        // In the first view the source is below, so columns run as bins do.
        Assert.InRange(scan[8 * Size + 19], 1.1, 1.25);
        Assert.All([projector.Fbp(scan), reconstructor.Run(scan).Image], volume =>
        {
            Assert.Equal(Ball.Length, volume.Length);
            Assert.InRange(volume.Where((_, i) => Distance(i) < 4).Average(), 0.97, 1.03);
            Assert.InRange(volume.Where((_, i) => Distance(i) > 8).Average(Math.Abs), 0, 0.03);
        });
    }

    [Fact]
    public void Fbp_of_a_slice_has_the_right_level_and_a_window_smooths_it()
    {
        using var projector = new Projector(Fan);
        float[] scan = projector.Project(Ball.AsSpan(8 * Size * Size, Size * Size));
        Assert.InRange(projector.Fbp(scan)[12 * Size + 19], 0.95, 1.05);
        Assert.True(projector.Fbp(scan, FbpWindow.Hann).Min() > projector.Fbp(scan).Min());
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Bounds_a_support_and_an_objective_of_one_s_own_hold(bool cone)
    {
        using Projector projector = cone ? Projector.ForCone(Cone) : new Projector(Fan);
        float[] truth = cone ? Ball : Ball[(8 * Size * Size)..(9 * Size * Size)], scan = projector.Project(truth);
        Outcome Solve(SolverOptions options)
        {
            using Reconstructor reconstructor = cone
                ? Reconstructor.ForCone(Cone, options: options)
                : new Reconstructor(Fan, options: options);
            return reconstructor.Run(scan);
        }

        var options = new SolverOptions { MinValue = -0.01, MaxValue = 0.9, Support = [.. truth.Select((_, i) => i % Size > 3)] };
        float[] plain = Solve(options with { Objective = ObjectiveKind.None }).Image, bounded = Solve(options).Image;
        Assert.Equal((-0.01f, 0.9f), (plain.Min(), plain.Max()));
        Assert.All(bounded, value => Assert.InRange(value, -0.01f, 0.9f));
        Assert.All(bounded.Where((_, i) => i % Size <= 3), value => Assert.Equal(0, value));

        var objective = new DistanceTo(truth);
        Outcome guided = Solve(new() { OwnObjective = objective, Iterations = 2 });
        Close.Values(objective.Evaluate(guided.Image, new float[truth.Length]), guided.Objective, 1e-6);
        Assert.True(guided.Objective < guided.Baseline.Objective / 2, $"{guided.Objective}, {guided.Baseline.Objective}");
    }

    [Fact]
    public void Mistakes_are_named()
    {
        using var projector = Projector.ForCone(Cone);
        using var reconstructor = Reconstructor.ForCone(Cone);
        using var broken = new Reconstructor(Fan, options: new() { OwnObjective = new DistanceTo([.. Ball.Select(_ => float.NaN)]) });
        float[] scan = new float[48 * Rows * Size];
        scan[Size * (Rows + 2) + 3] = float.NaN;

        Close.Refused(() => projector.Project(new float[5]), "[slice, row, column]");
        Close.Refused(() => reconstructor.Run(new float[5]), "[view, row, bin]");
        Close.Refused(() => reconstructor.Run(scan), "view 1, row 2, bin 3");
        Close.Refused(() => broken.Run([.. Enumerable.Repeat(1f, 48 * Size)]), "The objective is NaN");
        Close.Refused(() => _ = new Reconstructor(Fan, options: new() { Support = [true] }), "support");
        Close.Refused(() =>
            _ = new Reconstructor(Fan, options: new() { Preset = Preset.Auto, OwnObjective = new DistanceTo([]) }), "OwnObjective");
        Close.Refused(() => _ = new ConeGeometry(SmallHead.Geometry, 4), "ScanGeometry.Fan");
    }

    private static double Distance(int voxel) =>
        double.Hypot(voxel / (Size * Size) - 8, double.Hypot(voxel / Size % Size - 12, voxel % Size - 19));

    private sealed class DistanceTo(float[] prior) : IImageObjective
    {
        public double Evaluate(ReadOnlySpan<float> image, Span<float> gradient)
        {
            double sum = 0;
            for (int i = 0; i < image.Length; i++)
                sum += Math.Pow(gradient[i] = image[i] - prior[i], 2);
            return sum;
        }
    }
}
