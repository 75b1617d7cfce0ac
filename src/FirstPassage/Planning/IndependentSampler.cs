using FirstPassage.Estimation;
using FirstPassage.Numerics;
using FirstPassage.Proposals;
using FirstPassage.Simulation;

namespace FirstPassage.Planning;

/// <summary>Plans a run of independent paths: designs their biases, unless the user has, and then their step.</summary>
internal sealed class IndependentSampler(Pilot pilot) : ISampler
{
    // The rough cost comes from about so many paths for each bin, and at least the second number on each rung.
    private const int PathsPerBin = 40, FewestPaths = 64;

    // Runs take steps about this many times finer than those paths do.
    private const double UsualRefinement = 2.5;

    // Cohorts must be free to save this factor in paths, since their steps are dearer.
    private const double LeastGain = 1.5;

    private readonly Problem problem = pilot.Problem;
    private readonly RunOptions options = pilot.Options;
    private BiasLadder? ladder;

    public Pilot Pilot => pilot;

    /// <summary>The user's own biases; null for the automatic ones.</summary>
    public BiasLadder? Manual { get; } =
        pilot.Options.Bias.IsAuto ? null : ManualBias.Ladder(pilot.Problem, pilot.Options.Bias);

    public InputException? Objection => null;

    public long PilotSteps => pilot.Steps;

    public double PilotWork => pilot.Work;

    // Every option that speaks of single paths asks for independent ones, and a rough run has too few to share noise.
    private bool GainsFromCohorts =>
        options is { Sampler: SamplerKind.Auto, Bias.IsAuto: true, TimeStep: null, Scheme: Scheme.Auto }
        && options is { Estimator: Estimator.Naive, Subsamples: null, IsForTotals: false }
        && !problem.HasRandomStart && LocalRates.IsDriftDominated(problem)
        && options.TargetPrecision * options.TargetPrecision * Allocation.LeastInCohorts * LeastGain < 1;

    Plan ISampler.Plan(double[] edges) => Plan(edges);

    public PathPlan Plan(double[] edges)
    {
        var biases = Ladder(edges);
        pilot.InCohorts = GainsFromCohorts;
        var plan = new StepChoice(problem, edges, biases, pilot).Choose();
        if (Manual is not null)
        {
            ManualBias.RequireArrivals(plan, pilot);
        }

        return plan with
        {
            Kernels = pilot.Kernels,
            StepCost = pilot.CostOf(plan.Ladder, plan.Stepping),
            Warnings = plan.Ladder.Warnings,
        };
    }

    /// <summary>A plan; null if a path goes wrong, or if its trials would take more work than is allowed.</summary>
    /// <param name="edges">The bin edges.</param>
    /// <param name="forBiases">The work allowed for designing the biases.</param>
    /// <param name="inAll">That for the step as well.</param>
    public PathPlan? TryPlan(double[] edges, double forBiases, double inAll)
    {
        var began = pilot.Work;
        try
        {
            pilot.Limit = began + Math.Min(forBiases, inAll);
            Ladder(edges);
            pilot.Limit = began + inAll;
            return Plan(edges);
        }
        catch (Exception error) when (error is WorkLimitException or PathFaultException)
        {
            pilot.Kernels.Clear();
            return null;
        }
    }

    /// <summary>The work of a run to the precision, from a few coarse paths, before the step is chosen.</summary>
    public double RoughWork(double[] edges)
    {
        var biases = Ladder(edges);
        try
        {
            var perRung = Math.Max(PathsPerBin * edges.Length / biases.Rungs.Length, FewestPaths);
            var tally = pilot.Run(biases, edges, perRung);
            var paths = Allocation.ForPrecision(tally, options.TargetPrecision!.Value);
            var steps = paths.Select((count, rung) => (double)count * tally.Steps(rung) / tally.Paths(rung)).Sum();
            return UsualRefinement * steps * pilot.CostOf(biases, pilot.Adaptive(edges[^1]));
        }
        catch (PathFaultException)
        {
            return double.PositiveInfinity;
        }
    }

    private BiasLadder Ladder(double[] edges)
    {
        pilot.Span = Math.Min(edges[^1], options.Horizon ?? double.PositiveInfinity) - problem.StartTime;
        return ladder ??= Manual is null
            ? ProposalDesigners.For(problem, pilot).Design(edges)
            : ManualBias.Over(problem, Manual, edges, options.Horizon);
    }
}
