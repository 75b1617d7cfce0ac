using FirstPassage.Files.Folders;
using FirstPassage.Files.Results;
using FirstPassage.Files.Runs;
using FirstPassage.Files.Samples;
using FirstPassage.Running;

namespace FirstPassage.Files;

/// <summary>
/// A run that keeps checkpoints in a folder, so that it can be stopped or killed, resumed and extended. The folder is
/// the same as the command's, so this can resume what the command began.
/// </summary>
/// <example><code>
/// var run = new ResumableRun("long") { SavesSamples = true };
/// var density = run.Start(problem, new RunOptions { Paths = 100_000 });
/// var finer = run.Resume(precision: 0.01);
/// </code></example>
/// <param name="folder">The folder, which is made if need be.</param>
public sealed class ResumableRun(string folder)
{
    /// <summary>Whether the folder holds a run to resume.</summary>
    public bool Exists => RunFolder.HasRun(RunFolder.Latest(folder));

    /// <summary>Whether a new run saves each path, for <see cref="ResultFile.ReadSamples"/>.</summary>
    public bool SavesSamples { get; init; }

    /// <summary>Whether a new run may replace what the folder holds, which it does once it is whole.</summary>
    public bool Overwrites { get; init; }

    /// <summary>Told how far the run has come.</summary>
    public IProgress<RunProgress>? Progress { get; init; }

    /// <summary>Runs a problem that is given by formulas or tables; C# functions cannot be saved.</summary>
    /// <inheritdoc cref="StartFile"/>
    public Density Start(Problem problem, RunOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(problem);
        return Begin(problem, SavedPlan.NoSource, options ?? new(), cancellationToken);
    }

    /// <summary>Runs the problem of a file, by default with its own options. The result carries the file.</summary>
    /// <exception cref="InputException">The input is bad, or the folder is in use or holds a run.</exception>
    /// <exception cref="OperationCanceledException">It was cancelled, and has saved the work so far.</exception>
    public Density StartFile(
        ProblemFile file, RunOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(file);
        return Begin(file.Problem, file.Source.ToJson(), options ?? file.Options, cancellationToken);
    }

    /// <summary>Finishes the run in the folder, or takes it further. What is left out stays as it was.</summary>
    /// <param name="paths">The new total of paths.</param>
    /// <param name="precision">Instead: the new relative error to reach in every bin.</param>
    /// <param name="maxSteps">The new limit of work for a precision.</param>
    /// <param name="cancellationToken">Stops the run.</param>
    /// <exception cref="InputException">The folder holds no run, is in use or is damaged.</exception>
    /// <exception cref="OperationCanceledException">It was cancelled, and has saved the work so far.</exception>
    public Density Resume(
        long? paths = null,
        double? precision = null,
        double? maxSteps = null,
        CancellationToken cancellationToken = default)
    {
        using var claim = FolderLock.Take(folder);
        RunFolder.RequireIdle(folder);
        var run = Exists
            ? Run.Open(RunFolder.Latest(folder))
            : throw new InputException($"{folder} holds no run to resume. Start one there first.");
        var options = run.Plan.For(run.RunState.Goal).Options;
        options = paths is null && precision is null ? options : options with { Paths = paths, Precision = precision };
        options = options with { MaxSteps = maxSteps ?? options.MaxSteps };
        options.Validate();

        var scheduled = run.RunState.Scheduled().Sum();
        if (paths is { } total && Schedule.Total(run.Plan.Plan, total) < scheduled)
        {
            throw new InputException($"{folder} holds a run of {scheduled} paths. Give at least as many.", "paths");
        }

        run.State.Samples?.Verify(run.Folder!, cancellationToken);
        run.RunState.Goal = Goal.Of(options);
        return Finish(run, new(null, Progress, null, cancellationToken));
    }

    private Density Begin(Problem problem, string source, RunOptions options, CancellationToken cancellation)
    {
        using var claim = FolderLock.Take(folder);
        RunFolder.RequireIdle(folder);
        if (!Overwrites)
        {
            RunFolder.RequireFree(folder, canResume: true);
        }

        var plan = Sampler.MakePlan(problem, SavesSamples ? options.ForSamples() : options, cancellation);
        var samples = SavesSamples ? SampleFormat.Parquet : (SampleFormat?)null;
        var run = Run.Create(folder, new(plan, source), RunLoop.Begin(plan, Shard.Whole), samples);
        return Finish(run, new(options.Threads, Progress, null, cancellation));
    }

    private Density Finish(Run run, Effort effort)
    {
        run.TakeOver(folder, effort);
        run.Work(effort);
        var result = run.Plan.Result(run.RunState);
        run.FileSamples(result, effort.Cancellation);
        ResultFolder.Write(run.Folder!, result);
        RunFolder.Promote(run.Folder!);
        return result.Density;
    }
}
