using Psart.Files;
using Psart.Tomography;

namespace Psart.Coordinator;

/// <summary>One reconstruction's plan, with its open scan.</summary>
internal sealed class PlannedRun : IPlannedRun
{
    private readonly Scan _scan;
    private readonly RunPlan _plan;

    public PlannedRun(JobSettings settings, CancellationToken cancellation)
    {
        _scan = Scan.Open(settings);
        try
        {
            _plan = RunPlan.From(settings, _scan, cancellation);
        }
        catch
        {
            _scan.Dispose();
            throw;
        }
    }

    public Notes Notes => _plan.Notes;

    public string Description => _plan.Description;

    public IEnumerable<Problem> Problems => [_plan.Problem];

    public IRun Begin(string folder, Existing existing) => new Reconstruction(_plan, folder, existing);

    public void Dispose() => _scan.Dispose();
}
