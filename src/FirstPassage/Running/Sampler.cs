using FirstPassage.Estimation;
using FirstPassage.Planning;
using FirstPassage.Running;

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
    /// <exception cref="InputException">An option is bad, or a formula has no value where a path goes.</exception>
    /// <exception cref="OperationCanceledException">The run was cancelled.</exception>
    public static Density Run(
        Problem problem, RunOptions? options = null,
        IProgress<RunProgress>? progress = null, CancellationToken cancellationToken = default) =>
        RunPlan(MakePlan(problem, options, cancellationToken), null, progress, cancellationToken);

    /// <summary>As <see cref="Run"/>, and also hands over every path. None are kept, so memory stays flat.</summary>
    /// <param name="problem">The process and its boundaries.</param>
    /// <param name="options">What to sample and how; null to choose everything from the problem.</param>
    /// <param name="receive">
    /// Called on the calling thread with each block of paths, in an order that the seed fixes. It may keep the list.
    /// </param>
    /// <param name="progress">Told after each block of paths, on the calling thread.</param>
    /// <param name="cancellationToken">Stops the run, within about half a second.</param>
    /// <returns>The same density as <see cref="Run"/> gives with <see cref="SamplerKind.Independent"/>.</returns>
    /// <exception cref="InputException">An option is bad, or a formula has no value where a path goes.</exception>
    /// <exception cref="OperationCanceledException">The run was cancelled.</exception>
    public static Density RunWithSamples(
        Problem problem, RunOptions? options, Action<IReadOnlyList<Sample>> receive,
        IProgress<RunProgress>? progress = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(receive);
        var plan = PathPlan.ForSamples(MakePlan(problem, (options ?? new()).ForSamples(), cancellationToken));
        return RunPlan(plan, block => receive(Sample.AllOf(block)), progress, cancellationToken);
    }

    /// <summary>As <see cref="Run"/> with independent paths, and also gives some typical ones whole.</summary>
    /// <param name="problem">The process and its boundaries.</param>
    /// <param name="options">What to sample and how; null to choose everything from the problem.</param>
    /// <param name="count">How many paths to give, from 1 to 10,000. They are spread evenly over the bins.</param>
    /// <param name="progress">Told after each block of paths, on the calling thread.</param>
    /// <param name="cancellationToken">Stops the run, within about half a second.</param>
    /// <returns>The density, and the paths in order of their passage times.</returns>
    /// <exception cref="InputException">An option is bad, or a formula has no value where a path goes.</exception>
    /// <exception cref="OperationCanceledException">The run was cancelled.</exception>
    public static (Density Density, IReadOnlyList<Trajectory> Trajectories) RunWithTrajectories(
        Problem problem, RunOptions? options, int count,
        IProgress<RunProgress>? progress = null, CancellationToken cancellationToken = default)
    {
        TypicalPaths.Validate(count);
        var plan = (PathPlan)MakePlan(problem, (options ?? new()).ForSamples(), cancellationToken);
        var state = RunLoop.Begin(plan, Shard.Whole);
        var loop = new RunLoop(plan, state) { Threads = plan.Options.Threads, Progress = progress };
        var density = Finish(loop, cancellationToken);
        var typical = new TypicalPaths(plan, state.Rounds, density)
        {
            Threads = plan.Options.Threads,
            Cancellation = cancellationToken,
        };
        var (paths, warnings) = typical.Pick(count);
        return (density with { Warnings = [.. density.Warnings, .. warnings] }, paths);
    }

    /// <summary>Plans a run, with a fresh seed if the options have none.</summary>
    internal static Plan MakePlan(Problem problem, RunOptions? options, CancellationToken cancellation)
    {
        ArgumentNullException.ThrowIfNull(problem);
        options ??= new();
        options.Validate();

        // Below 2^53, so that it survives any JSON reader.
        var seed = options.Seed ?? Random.Shared.NextInt64(1L << 48);
        return Planner.Make(problem, options with { Seed = seed }, cancellation);
    }

    internal static Density RunPlan(
        Plan plan, Action<Block>? samples = null,
        IProgress<RunProgress>? progress = null, CancellationToken cancellation = default)
    {
        var (state, threads) = (RunLoop.Begin(plan, Shard.Whole), plan.Options.Threads);
        return Finish(new(plan, state) { Threads = threads, Progress = progress, Samples = samples }, cancellation);
    }

    private static Density Finish(RunLoop loop, CancellationToken cancellation)
    {
        loop.Run(cancellation);
        return Cumulatives.AfterChecks(loop.Result());
    }
}
