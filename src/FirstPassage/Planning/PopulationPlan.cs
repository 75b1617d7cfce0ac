using FirstPassage.Estimation;
using FirstPassage.Simulation;
using FirstPassage.Simulation.Populations;

namespace FirstPassage.Planning;

/// <summary>
/// The plan of a run whose blocks are populations. Most give the estimate. The others take coarser steps, and their
/// difference from the estimate shows the bias of the step at the precision that the run has really reached. If
/// that is too large, the run goes on at a finer step.
/// </summary>
/// <param name="Problem">The problem.</param>
/// <param name="Options">The options, with their seed.</param>
/// <param name="Edges">The bin edges.</param>
/// <param name="Guide">The slices and their importance.</param>
/// <param name="Stepping">The scheme.</param>
/// <param name="Step">The step fraction of the estimate.</param>
internal sealed record PopulationPlan(
    Problem Problem, RunOptions Options, double[] Edges, PopulationGuide Guide, Stepping Stepping, double Step)
    : Plan(Problem, Options, Edges, Stepping, Step)
{
    /// <summary>The coarse steps are this many times longer: at the usual fraction, one between two pauses.</summary>
    public const double Coarsening = DefensivePush.FewestSteps;

    /// <summary>The paths at the coarse step for each at the fine one. They give the bias to half an error.</summary>
    public const double CoarseShare = 0.2;

    /// <summary>The fewest populations of the estimate. Their scatter gives an error to an eighth of itself.</summary>
    public const int FewestPopulations = 40;

    // The error from so few coarse populations has Student's tails, which this factor allows for.
    private const double WideTails = 1.25;

    /// <summary>The particles that a population should have.</summary>
    public int Size { get; init; }

    /// <summary>The relative variance of the worst bin, times the paths, as the pilots found it.</summary>
    public double Variance { get; init; }

    /// <summary>Whether the pilots reached every bin.</summary>
    public bool ReachesAll { get; init; }

    /// <summary>How many times the bias of the fine step the difference between the two steps is taken to be.</summary>
    public double Magnification { get; init; }

    /// <summary>The compiled step. It is not stored, and a new plan brings that of its pilots.</summary>
    public Lazy<ParticleKernel> Kernel { get; init; } = new(() => new(Problem, Stepping));

    public override PlanSummary Summary => base.Summary with
    {
        Sampler = SamplerKind.Population,
        Bias = Guide.Pushes ? "guided populations" : "populations",
        Rungs = 2,
    };

    public override double ExpectedWork => !ReachesAll
        ? double.PositiveInfinity
        : PathsFor(Options, Variance, Size) * (PathSteps[0] + (CoarseShare * PathSteps[1])) * StepCost;

    /// <summary>The paths at the fine step that meet the goal.</summary>
    public static double PathsFor(RunOptions options, double variance, int size) => options.TargetPrecision is { } error
        ? Math.Max(variance / (error * error), FewestPopulations * size)
        : options.Paths!.Value / (1 + CoarseShare);

    /// <summary>The rung that gives the estimate, and the one that checks its step.</summary>
    public static (int Estimate, int Check) RungsInUse(long finerPopulations) =>
        finerPopulations >= FewestPopulations
            ? (PopulationTally.Finer, PopulationTally.Fine)
            : (PopulationTally.Fine, PopulationTally.Coarse);

    public override ITally EmptyTally() => new PopulationTally(Edges, Problem.Absorbers.Length, Options.Exit);

    public override Density Estimate(ITally tally)
    {
        var sums = (PopulationTally)tally;
        var (rung, check) = RungsInUse(sums[PopulationTally.Finer].Populations);
        var density = new PopulationEstimator(sums, rung, Options.Horizon).Estimate();
        var summary = Summary with { StepFraction = Summary.StepFraction * StepFactor(rung) };
        density = density with { Plan = summary, Warnings = [.. Warnings, .. density.Warnings] };
        var gap = StepGap.Between(sums[check], sums[rung], Edges.Length - 1);
        var bias = Array.ConvertAll(gap.Values, log => Math.Exp(log / Magnification) - 1);
        var errors = Array.ConvertAll(gap.Errors, error => WideTails * error / Magnification);
        return StepVerdict.On(density, bias, errors, isGiven: false);
    }

    protected override Block Sample(long index, int rung, int paths, CancellationToken cancellation)
    {
        var random = new RandomStream(Options.Seed!.Value, 0, index);
        var order = PopulationOrder.For(Options, Edges, paths, StepFactor(rung) * Step, random);
        order = order with { DropsFaults = rung == PopulationTally.Coarse };
        using var population = new Population(Kernel.Value, order, Guide.Exploration, cancellation);
        population.Follow(Guide);
        return population.Finish(index, rung);
    }

    private static double StepFactor(int rung) =>
        rung switch { PopulationTally.Coarse => Coarsening, PopulationTally.Finer => 1 / Coarsening, _ => 1 };
}
