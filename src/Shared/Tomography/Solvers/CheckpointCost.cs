namespace Psart.Tomography.Solvers;

/// <summary>A volume's run waits while it is saved, so it must work many times as long between two checkpoints.</summary>
internal static class CheckpointCost
{
    /// <summary>Seconds of work after a checkpoint that took so many. A run that is losing workers spends the most that it may.</summary>
    public static double PauseAfter(double seconds, bool losesWorkers = false) => (losesWorkers ? 10 : 30) * seconds;
}
