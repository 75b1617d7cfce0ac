using FirstPassage.Estimation;
using FirstPassage.Simulation;

namespace FirstPassage.Planning;

/// <summary>All that was decided before the first path of the estimate. It is plain data, so that shards can share it.</summary>
/// <param name="Problem">The problem.</param>
/// <param name="Options">The options, with their seed.</param>
/// <param name="Edges">The bin edges.</param>
/// <param name="Ladder">The biases.</param>
/// <param name="Stepping">The scheme.</param>
/// <param name="Step">The size of the step, in the sense of <paramref name="Stepping"/>.</param>
/// <param name="Pilot">Trial paths on every rung, which tell how to share out the work.</param>
internal sealed record Plan(Problem Problem, RunOptions Options, double[] Edges, BiasLadder Ladder, Stepping Stepping, double Step, Tally Pilot)
{
    /// <summary>The expected steps of one path on each rung.</summary>
    public double[] PathSteps { get; init; } = [];

    /// <summary>For each bin, the estimated relative bias of the step; NaN where it could not be assessed.</summary>
    public double[] StepBias { get; init; } = [];

    /// <summary>One standard error of each <see cref="StepBias"/>.</summary>
    public double[] StepBiasError { get; init; } = [];

    /// <summary>The compiled steps. They are not stored, and a new plan brings those of its pilots.</summary>
    public KernelCache Kernels { get; init; } = new(Problem);

    public long PilotSteps { get; init; }

    public Diagnostic[] Warnings { get; init; } = [];

    public PlanSummary Summary => new()
    {
        Bias = Ladder.Method,
        Rungs = Ladder.Rungs.Length,
        Scheme = Stepping.Scheme,
        TimeStep = Stepping.IsFixed ? Step : null,
        StepFraction = Stepping.IsFixed ? null : Step,
        Precision = Options.TargetPrecision,
        PilotSteps = PilotSteps,
    };

    public double StepsPerPath(int rung) => PathSteps[rung];

    public Block RunBlock(long index, int rung, int paths, CancellationToken cancellation = default)
    {
        var stop = Ladder.Stop(rung, Edges, Options.Horizon);
        var order = new BlockOrder(Options.Seed!.Value, 0, index, rung, paths, Step, stop) { Censors = stop == Options.Horizon };
        return PathFaultException.Reported(() => Kernels.Run(Ladder, Stepping, order, cancellation));
    }

    /// <summary>Adds what the plan knows to an estimate made from its paths.</summary>
    public Density Annotate(Density density) => StepVerdict.On(density with { Plan = Summary, Warnings = [.. Warnings, .. density.Warnings] }, this);
}
