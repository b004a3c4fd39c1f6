namespace Psart.Tomography;

/// <summary>Superiorization's inner loop: N steps down the objective's gradient, of ever smaller length β = first step * γ^ℓ.</summary>
/// <remarks>
/// Steps of one length make flat regions flicker by that length. If they taper, each iteration's start long and end short, with about
/// the same sum, and leave flat regions flat.
/// </remarks>
internal sealed class Perturbation(IObjective objective, int pixels, int steps, double gamma, double firstStep, bool tapers)
{
    /// <summary>δ, which keeps the direction finite where the gradient vanishes.</summary>
    private const double Delta = 1e-16;

    /// <summary>With γ very near 1, a step could be refused almost for ever. After this many the iteration goes on without.</summary>
    private const int MostRefusals = 10_000;

    /// <summary>The last of an iteration's steps, as a share of the first.</summary>
    private const double Taper = 0.05;

    private float[] _gradient = new float[pixels];
    private float[] _trial = new float[pixels];
    private float[] _trialGradient = new float[pixels];

    public double Objective(float[] image) => objective.Evaluate(image, _gradient).Value;

    public void Apply(LoopState state)
    {
        Evaluation here = objective.Evaluate(state.Image, _gradient);
        double bound = tapers ? double.PositiveInfinity : here.Value;
        for (int accepted = 0, refused = 0; accepted < steps && refused < MostRefusals;)
        {
            double beta = firstStep * Math.Pow(gamma, state.Trials++) * (tapers ? Share(accepted) : 1);
            Evaluation there = objective.Evaluate(
                state.Image, (float)(-beta / (here.GradientNorm + Delta)), _gradient, _trial, _trialGradient);
            if (there.Value <= bound)
            {
                (state.Image, _trial) = (_trial, state.Image);
                (_gradient, _trialGradient) = (_trialGradient, _gradient);
                (here, accepted) = (there, accepted + 1);
            }
            else
            {
                refused++;
            }
        }
    }

    private double Share(int step) => Math.Pow(Taper, (step + 0.5) / steps) * Math.Log(Taper) / (Taper - 1);
}
