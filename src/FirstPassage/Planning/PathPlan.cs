using FirstPassage.Estimation;
using FirstPassage.Simulation;

namespace FirstPassage.Planning;

/// <summary>The plan of a run of independent paths.</summary>
/// <param name="Problem">The problem.</param>
/// <param name="Options">The options, with their seed.</param>
/// <param name="Edges">The bin edges.</param>
/// <param name="Ladder">The biases.</param>
/// <param name="Stepping">The scheme.</param>
/// <param name="Step">The size of the step, in the sense of <paramref name="Stepping"/>.</param>
/// <param name="Pilot">Trial paths on every rung, which tell how to share out the work. Any cohorts are kept.</param>
internal sealed record PathPlan(
    Problem Problem, RunOptions Options, double[] Edges, BiasLadder Ladder, Stepping Stepping, double Step, Tally Pilot)
    : Plan(Problem, Options, Edges, Stepping, Step)
{
    /// <summary>For each bin, the estimated relative bias of the step; NaN where it could not be assessed.</summary>
    public double[] StepBias { get; init; } = [];

    /// <summary>One standard error of each <see cref="StepBias"/>.</summary>
    public double[] StepBiasError { get; init; } = [];

    /// <summary>What trial populations found in the bins; null if the paths are not checked that way.</summary>
    public RouteCheck? Check { get; init; }

    /// <summary>The solver's curve, if planning asked for it. It is not stored.</summary>
    public ReferenceCurve? Reference { get; init; }

    /// <summary>Whether the pilot paths already find clearly less than the populations did.</summary>
    public bool IsContradicted => Check?.Lacking(Pilot.Estimate()).Length > 0;

    /// <summary>The compiled steps. They are not stored, and a new plan brings those of its pilots.</summary>
    public KernelCache Kernels { get; init; } = new(Problem);

    /// <summary>Whether blocks say where their paths left. It changes no path, and is not stored.</summary>
    public bool RecordsExits { get; init; }

    /// <summary>Reads the steps of a block. It is not stored.</summary>
    public IStepObserver? Observer { get; init; }

    public override PlanSummary Summary => base.Summary with { Bias = Ladder.Method, Rungs = Ladder.Rungs.Length };

    public override double ExpectedWork
    {
        get
        {
            var paths = Options.TargetPrecision is { } precision
                ? Allocation.ForPrecision(Pilot, precision).Select(count => (double)count)
                : Allocation.Shares(Pilot).Select(share => share * Options.Paths!.Value);
            var work = StepCost * paths.Zip(PathSteps, (count, steps) => count * steps).Sum();
            return Ladder.Warnings.Length > 0 && Options.Paths is null ? double.PositiveInfinity : work;
        }
    }

    /// <summary>The relative variance of the worst bin, times the paths, in a run to a precision.</summary>
    public double Variance =>
        Options.TargetPrecision is { } error ? error * error * Allocation.ForPrecision(Pilot, error).Sum() : double.NaN;

    /// <summary>The variables whose values a plan's samples hold. On a line the exit's number says all.</summary>
    public static string[] SampledVariables(Plan plan) =>
        plan.Problem.Dimension > 1 ? GivenVariables.Names(plan.Problem) : [];

    /// <summary>A plan whose blocks hold all that samples do.</summary>
    public static Plan ForSamples(Plan plan) =>
        plan is PathPlan paths ? paths with { RecordsExits = SampledVariables(plan).Length > 0 } : plan;

    public override ITally EmptyTally() => new Tally(Edges, Ladder.Rungs.Length, Options.Exit, Options.Subsamples);

    public override Density Estimate(ITally tally) => Annotate(((Tally)tally).Estimate(Options.Estimator));

    /// <summary>Adds what the plan knows to an estimate made from its paths.</summary>
    public Density Annotate(Density density)
    {
        density = density with { Plan = Summary, Warnings = [.. Warnings, .. density.Warnings] };
        density = StepVerdict.On(density, StepBias, StepBiasError, isGiven: Options.TimeStep is not null);
        return Check?.On(density) ?? density;
    }

    protected override Block Sample(long index, int rung, int paths, CancellationToken cancellation)
    {
        var stop = Ladder.Stop(rung, Edges, Options.Horizon);
        var order = new BlockOrder(Options.Seed!.Value, 0, index, rung, paths, Step, stop)
        {
            Censors = stop == Options.Horizon,
            InCohorts = Pilot.HasCohorts,
            RecordsExits = RecordsExits,
            Observer = Observer,
        };
        var block = Kernels.Run(Ladder, Stepping, order, cancellation);
        GivenVariables.Restore(Problem, block.Positions);
        return block;
    }
}
