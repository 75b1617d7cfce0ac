using FirstPassage.Estimation;
using FirstPassage.Planning;
using FirstPassage.Running;
using FirstPassage.Simulation;

namespace FirstPassage;

/// <summary>Estimates first-passage densities by importance sampling.</summary>
public static class Sampler
{
    /// <summary>Chooses whatever the options leave open, runs the paths and estimates the density.</summary>
    /// <param name="problem">The process and its boundaries.</param>
    /// <param name="options">What to sample and how. By default, everything is chosen from the problem.</param>
    /// <param name="progress">Told after each block of paths, on the calling thread.</param>
    /// <param name="cancellationToken">Stops the run, within about half a second.</param>
    /// <returns>The density. One seed gives the same numbers on any number of threads.</returns>
    /// <exception cref="InputException">The options cannot be used, or a formula has no value somewhere that a path goes.</exception>
    /// <exception cref="OperationCanceledException">The run was cancelled.</exception>
    public static Density Run(Problem problem, RunOptions? options = null, IProgress<RunProgress>? progress = null, CancellationToken cancellationToken = default) =>
        RunPlan(MakePlan(problem, options, cancellationToken), null, progress, cancellationToken);

    /// <summary>As <see cref="Run"/>, and also hands over every path. None are kept, so memory stays flat.</summary>
    /// <param name="problem">The process and its boundaries.</param>
    /// <param name="options">What to sample and how; null to choose everything from the problem.</param>
    /// <param name="receive">Called on the calling thread with each block of paths, in an order that the seed fixes. It may keep the list.</param>
    /// <param name="progress">Told after each block of paths, on the calling thread.</param>
    /// <param name="cancellationToken">Stops the run, within about half a second.</param>
    /// <returns>The same density as <see cref="Run"/> gives with <see cref="SamplerKind.Independent"/>.</returns>
    /// <exception cref="InputException">The options cannot be used, or a formula has no value somewhere that a path goes.</exception>
    /// <exception cref="OperationCanceledException">The run was cancelled.</exception>
    public static Density RunWithSamples(
        Problem problem, RunOptions? options, Action<IReadOnlyList<Sample>> receive,
        IProgress<RunProgress>? progress = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(receive);
        void Pass(Block block) => receive(Array.ConvertAll(block.Ends, end => new Sample(end.Time, end.LogWeight, end.Exit < 0 ? null : end.Exit, block.Rung)));
        return RunPlan(MakePlan(problem, (options ?? new()).ForSamples(), cancellationToken), Pass, progress, cancellationToken);
    }

    /// <summary>Plans a run, with a fresh seed if the options have none.</summary>
    internal static Plan MakePlan(Problem problem, RunOptions? options, CancellationToken cancellation)
    {
        ArgumentNullException.ThrowIfNull(problem);
        options ??= new();
        options.Validate();

        // Below 2^53, so that it survives any JSON reader.
        return Planner.Make(problem, options with { Seed = options.Seed ?? Random.Shared.NextInt64(1L << 48) }, cancellation);
    }

    internal static Density RunPlan(Plan plan, Action<Block>? samples = null, IProgress<RunProgress>? progress = null, CancellationToken cancellation = default)
    {
        var campaign = new RunLoop(plan, RunLoop.Begin(plan, Shard.Whole)) { Threads = plan.Options.Threads, Progress = progress, Samples = samples };
        campaign.Run(cancellation);
        return campaign.Result();
    }
}
