using System.Diagnostics;
using Psart.Tomography;

namespace Psart.Bench;

/// <summary>One full two-material pSART pass: the scalar baseline, against the vector kernels on one and two threads.</summary>
internal static class PassBenchmark
{
    private const int Rounds = 3;
    private const int PassesPerRound = 15;

    public static void Run()
    {
        Console.WriteLine($"One pSART pass, {Lanes.Name} kernels, median ms\n");
        Console.WriteLine("| Case | Scalar | 1 thread | 2 threads | Scalar / 1 thread | 1 thread / 2 threads |");
        Console.WriteLine("|---|---|---|---|---|---|");
        Row("Parallel, 800² × 288 views × 1,135 bins",
            ScanGeometry.Parallel(ScanGeometry.EvenAngles(0, 180, 288), 1135, 0.0375), new ImageGrid(800, 0.0375));
        Row("Fan, 512² × 900 views × 672 bins",
            ScanGeometry.Fan(ScanGeometry.EvenAngles(0, 360, 900), 672, 0.15, 80, 160), new ImageGrid(512, 0.075));
    }

    private static void Row(string name, ScanGeometry geometry, ImageGrid grid)
    {
        Phantom head = Phantom.Forbild();
        var problem = Problem.Create(geometry, grid, new Beam(Spectrum.FromTube(130), head.Materials, 70), new SolverOptions());
        using ThreadTeam one = new(1), two = new(2);
        float[] sinogram = Simulation.Consistent(head.Rasterize(grid, 70), problem, two);
        Sart[] solvers =
        [
            new Sart(new ScalarProjector(geometry, grid, ProjectorKind.Joseph, problem.Subsets()), problem.Spectrum, one),
            Sart.For(problem, problem.Subsets(), one),
            Sart.For(problem, problem.Subsets(), two),
        ];

        // The contestants take turns, so that a busy spell on the machine slows them all.
        List<double>[] times = [[], [], []];
        for (int round = 0; round < Rounds; round++)
        {
            for (int i = 0; i < solvers.Length; i++)
                times[i].AddRange(Time(solvers[i], sinogram, grid, passes: i == 0 ? 1 : PassesPerRound));
        }

        double[] ms = Array.ConvertAll(times, list => list.Order().ElementAt(list.Count / 2));
        Console.WriteLine($"| {name} | {ms[0]:F0} | {ms[1]:F1} | {ms[2]:F1} | {ms[0] / ms[1]:F1} | {ms[1] / ms[2]:F2} |");
    }

    private static IEnumerable<double> Time(Sart solver, float[] sinogram, ImageGrid grid, int passes)
    {
        solver.Load(sinogram);
        float[] image = new float[grid.Pixels];
        for (int pass = 0; pass < passes; pass++)
        {
            long start = Stopwatch.GetTimestamp();
            solver.Pass(image);
            yield return Stopwatch.GetElapsedTime(start).TotalMilliseconds;
        }
    }
}
