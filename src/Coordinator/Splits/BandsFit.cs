using Psart.Protocol;
using Psart.Tomography;

namespace Psart.Coordinator;

/// <summary>
/// pSART over column blocks of A. Each worker has a band of image rows. Line integrals are linear in the hinge images, so the
/// bands' parts add up, and only they and the residuals cross the network for each subset.
/// </summary>
internal sealed class BandsFit : IDataFit
{
    /// <summary>The residual's projections need no answer from here, so this many are asked for ahead.</summary>
    private const int Lookahead = 12;

    private readonly Attempt _attempt;
    private readonly Range[] _bands;

    /// <summary>[member][subset].</summary>
    private readonly Shadow[][] _shadows;
    private readonly Misfit _misfit;
    private readonly int _subsets;

    /// <summary>The image as the workers have it.</summary>
    private readonly float[] _held;
    private long _step;

    /// <summary>The step of the residual's first projection, and how many of them have been asked for.</summary>
    private (long FirstStep, int Count) _asked;

    public BandsFit(Attempt attempt, SliceData slice, ThreadTeam team)
    {
        Problem problem = attempt.Ticket.Work.Problem;
        Subsets subsets = problem.Subsets();
        int size = problem.Grid.Size;
        Range[] rows = Planner.Shares(size, attempt.Crew);
        (_attempt, _subsets, _held) = (attempt, subsets.Count, new float[problem.Grid.Pixels]);
        _bands = Array.ConvertAll(rows, band => (band.Start.Value * size)..(band.End.Value * size));
        for (int member = 0; member < rows.Length; member++)
        {
            var (first, count) = rows[member].GetOffsetAndLength(size);
            var priors = PriorsData.From(slice.Priors.Band(_bands[member]));
            attempt.Send(member, new HoldBand(attempt.Id, attempt.Ticket.Work.ProblemData, first, count, priors));
        }

        float[][] rowSums = [.. Enumerable.Range(0, _subsets).Select(_ => subsets.NewRays())];
        _shadows = new Shadow[rows.Length][];
        for (int member = 0; member < rows.Length; member++)
        {
            float[][] parts = attempt.Receive<BandValues>(member, 0).Values;
            _shadows[member] = Array.ConvertAll(parts, part => new Shadow(part));
            for (int subset = 0; subset < _subsets; subset++)
                Arrays.Add(parts[subset], rowSums[subset]);
        }

        _misfit = new Misfit(subsets, problem.FittedSpectrum(), rowSums, problem.Schedule.Weighting, team);
        _misfit.Load(slice.Sinogram);
    }

    public double Pass(float[] image)
    {
        double squares = 0;
        Request(image, correct: null, project: 0);
        for (int subset = 0; subset < _subsets; subset++)
        {
            squares += Compare(subset, _step);
            Request(image: null, correct: subset, project: subset + 1 < _subsets ? subset + 1 : null);
        }

        // The residual is wanted next, so the workers start on it while their pixels are on the way.
        long pixels = _step;
        _asked = (_step + 1, 0);
        AskUpTo(Lookahead, image: null);
        for (int member = 0; member < _bands.Length; member++)
            _attempt.Receive<BandValues>(member, pixels).Values[0].CopyTo(image.AsSpan(_bands[member]));
        image.CopyTo(_held, 0);
        return Math.Sqrt(squares);
    }

    public double Residual(float[] image)
    {
        if (_asked.Count == 0 || !Arrays.SameBits(image, _held))
            _asked = (_step + 1, 0);

        double squares = 0;
        for (int subset = 0; subset < _subsets; subset++)
        {
            AskUpTo(subset + Lookahead, image);
            squares += Compare(subset, _asked.FirstStep + subset);
        }

        _asked = default;
        return Math.Sqrt(squares);
    }

    private void AskUpTo(int subsets, float[]? image)
    {
        for (; _asked.Count < Math.Min(subsets, _subsets); _asked.Count++)
            Request(_asked.Count == 0 ? image : null, correct: null, project: _asked.Count);
    }

    private void Request(float[]? image, int? correct, int? project)
    {
        _step++;
        for (int member = 0; member < _bands.Length; member++)
        {
            Range band = _bands[member];
            float[] pixels = image is null || Arrays.SameBits(image.AsSpan(band), _held.AsSpan(band)) ? [] : image[band];
            pixels.CopyTo(_held.AsSpan(band));
            float[] residuals = correct is { } subset ? _shadows[member][subset].Pack(_misfit.Values) : [];
            float[] weights = correct is null ? [] : _shadows[member][correct.Value].Pack(_misfit.Weights);
            _attempt.Send(member, new StepBand(_attempt.Id, _step, pixels, correct, residuals, weights.AsSpan().ContainsAnyExcept(1f) ? weights : [], project));
        }
    }

    private double Compare(int subset, long step)
    {
        foreach (float[] integrals in _misfit.Integrals)
            Array.Clear(integrals);
        for (int member = 0; member < _bands.Length; member++)
        {
            float[][] parts = _attempt.Receive<BandValues>(member, step).Values;
            for (int m = 0; m < _misfit.Integrals.Length; m++)
                _shadows[member][subset].Add(parts[m], _misfit.Integrals[m]);
        }

        return _misfit.Compare(subset);
    }
}
