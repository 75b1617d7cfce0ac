using FirstPassage.Estimation;
using FirstPassage.Planning;
using FirstPassage.Running;
using FirstPassage.Simulation;

namespace FirstPassage.Files.Runs;

/// <summary>How this process works on a run. None of it can change a result.</summary>
/// <param name="Threads">The number of threads; null for one on each core.</param>
/// <param name="Progress">Told after each block.</param>
/// <param name="CheckpointSeconds">The time between checkpoints; null to choose.</param>
/// <param name="Cancellation">Stops the work.</param>
internal sealed record Effort(
    int? Threads, IProgress<RunProgress>? Progress, double? CheckpointSeconds, CancellationToken Cancellation)
{
    public RunLoop On(Plan plan, RunState state, Action<Block>? samples, Action? save) => new(plan, state)
    {
        Threads = Threads,
        Progress = Progress,
        Samples = samples,
        Checkpoints = save is null ? null : new CheckpointClock(save, CheckpointSeconds),
    };
}
