using FirstPassage.Estimation;
using FirstPassage.Simulation;

namespace FirstPassage.Planning;

/// <summary>
/// All that was decided before the first path of the estimate. It is plain data, so that shards can share it. Each
/// sampler has a kind of its own, which runs independent blocks and turns their tally into a density.
/// </summary>
/// <param name="Problem">The problem.</param>
/// <param name="Options">The options, with their seed.</param>
/// <param name="Edges">The bin edges.</param>
/// <param name="Stepping">The scheme.</param>
/// <param name="Step">The size of the step, in the sense of <paramref name="Stepping"/>.</param>
internal abstract record Plan(Problem Problem, RunOptions Options, double[] Edges, Stepping Stepping, double Step)
{
    /// <summary>The expected steps of one path on each rung.</summary>
    public double[] PathSteps { get; init; } = [];

    /// <summary>What one step counts for against the limit of work.</summary>
    public double StepCost { get; init; } = 1;

    public long PilotSteps { get; init; }

    /// <summary>What planning counts for against the limit of work.</summary>
    public double PilotWork { get; init; }

    public Diagnostic[] Warnings { get; init; } = [];

    public virtual PlanSummary Summary => new()
    {
        Scheme = Stepping.Scheme,
        TimeStep = Options.TimeStep ?? (Stepping.IsFixed ? Step : null),
        StepFraction = Stepping.IsFixed || Options.TimeStep is not null ? null : Step,
        Precision = Options.TargetPrecision,
        PilotSteps = PilotSteps,
    };

    /// <summary>The work that the run should take, in plain steps; infinite if it cannot fill every bin.</summary>
    public abstract double ExpectedWork { get; }

    /// <summary>The steps that a limit of work leaves for the run. Planning may take at most half of it.</summary>
    public double StepsWithin(double limit) => Math.Max(limit - PilotWork, 0.5 * limit) / StepCost;

    public abstract ITally EmptyTally();

    /// <exception cref="InputException">A path went where the formulas are undefined, or never ended.</exception>
    public Block RunBlock(long index, int rung, int paths, CancellationToken cancellation = default) =>
        PathFaultException.Reported(() => Sample(index, rung, paths, cancellation));

    /// <summary>The density from a tally of this plan's blocks, with all that the plan knows of it.</summary>
    public abstract Density Estimate(ITally tally);

    protected abstract Block Sample(long index, int rung, int paths, CancellationToken cancellation);
}
