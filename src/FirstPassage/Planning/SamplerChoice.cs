using FirstPassage.Estimation;
using FirstPassage.Formulas;
using FirstPassage.Problems;
using FirstPassage.Simulation;
using FirstPassage.Solving;

namespace FirstPassage.Planning;

/// <summary>
/// Picks the sampler. The one that usually suits the problem plans first. If its run would be long, the other plans
/// too, and the cheaper is taken. Paths under an automatic bias are always checked, by the solver or by populations.
/// </summary>
internal sealed class SamplerChoice
{
    // A run of less than this many plain steps, a few seconds, cannot repay a second plan.
    private const double Cheap = 3e8;

    // Populations seldom take fewer plain steps than this for each effective path in each bin, planning included.
    private const double DearPath = 2000;

    // Where one quadratic describes the paths, their biases take far less than this work, about a second, to design.
    private const double QuickDesign = 6e7;

    // A path fills one bin, so the relative variance of paths is about the number of bins, and at weak noise that of
    // populations is no less. Only from this many times more may the other sampler do much better.
    private const double Uneven = 4;

    // A range is early if it ends this many standard deviations before arrivals are common.
    private const double EarlyDeviations = 2;

    // The second plan may take this part of the work that the first one's run would, or of the limit.
    private const double SecondPlanShare = 0.25;

    // A check by populations may take this part of the run's own work, and the second number in any case. Where drift
    // dominates, a route is either found or missed whole, which the third number is enough to show.
    private const double CheckShare = 0.1, LeastCheck = 1e8, LeastCheckAtWeakNoise = 2e7;

    private readonly Problem problem;
    private readonly RunOptions options;

    public SamplerChoice(Problem problem, RunOptions options, CancellationToken cancellation)
    {
        (this.problem, this.options) = (problem, options);
        Paths = new(new(problem, options, cancellation));
        Populations = new(new(problem, options, cancellation));
        if (options.Sampler == SamplerKind.Population && Populations.Objection is { } objection)
        {
            throw objection;
        }
    }

    /// <summary>Whether the run only sizes another, so that nothing of it is reported and it needs no check.</summary>
    public bool IsScout { get; init; }

    public IndependentSampler Paths { get; }

    public PopulationSampler Populations { get; }

    // A count of paths, a bias and a fixed step each describe independent paths.
    private bool IsOpen => options is { Sampler: SamplerKind.Auto, Paths: null, Bias.IsAuto: true, TimeStep: null }
        && Populations.Objection is null
        && problem.HasNoise;

    public Plan Plan(double[] edges)
    {
        var plan = options.Sampler == SamplerKind.Population ? Populations.Plan(edges)
            : !IsOpen ? Checked(Paths.Plan(edges))
            : HasExactBias(edges) ? OnLine(edges)
            : HasSharpRoutes(edges) ? PathsFirst(edges)
            : PopulationsFirst(edges);
        ISampler[] samplers = [Paths, Populations];
        return plan with
        {
            PilotSteps = samplers.Sum(sampler => sampler.PilotSteps),
            PilotWork = samplers.Sum(sampler => sampler.PilotWork),
        };
    }

    // On a line the bias comes from the backward equation. Its mesh needs one start, boundaries that do not jump, and
    // formulas that stay finite to the end.
    private bool HasExactBias(double[] edges) => problem is { Interval: not null, HasRandomStart: false }
        && new Evaluator([.. problem.Formulas]).Evaluate(problem.Start, edges[^1]).All(double.IsFinite)
        && !(problem.DependsOnTime
            && TimeBreaks.Within(problem, problem.StartTime, edges[^1]).Items.Any(item => item.BoundaryJumps));

    // At weak noise, and long before most paths arrive, each route keeps close to a minimum-action path.
    private bool HasSharpRoutes(double[] edges) => !problem.HasRandomStart
        && (LocalRates.IsDriftDominated(problem)
            || LocalRates.EarlyRarity(problem)(edges[^1] - problem.StartTime) > EarlyDeviations * EarlyDeviations);

    private Plan OnLine(double[] edges)
    {
        var expected = Paths.RoughWork(edges);
        return CheaperPopulations(edges, expected)
            ?? PathsUnlessWorse(Paths.Plan(edges), mayBeCheaper: !IsDear(edges, expected));
    }

    private Plan PathsFirst(double[] edges) =>
        Paths.TryPlan(edges, QuickDesign, Allowance(options.MaxSteps)) is { ExpectedWork: < double.MaxValue } paths
            ? PathsUnlessWorse(paths, mayBeCheaper: paths.Variance > Uneven * edges.Length)
            : PopulationsFirst(edges);

    private Plan PathsUnlessWorse(PathPlan paths, bool mayBeCheaper)
    {
        if (mayBeCheaper && CheaperPopulations(paths.Edges, paths.ExpectedWork) is { } other)
        {
            return other;
        }

        paths = Checked(paths);
        return paths.IsContradicted ? Populations.Plan(paths.Edges) : paths;
    }

    private Plan? CheaperPopulations(double[] edges, double expected) =>
        IsDear(edges, expected) ? Populations.TryPlan(edges, Allowance(expected), expected) : null;

    private bool IsDear(double[] edges, double work) =>
        work > Cheap && work * Math.Pow(options.TargetPrecision!.Value, 2) > DearPath * (edges.Length - 1);

    private Plan PopulationsFirst(double[] edges)
    {
        var populations = Populations.Plan(edges);
        var expected = populations.ExpectedWork;

        // Where particles can wander, paths are the cheaper only for bins that are far out of their reach.
        var isUneven = populations is PopulationPlan own && (!own.ReachesAll || own.Variance > Uneven * edges.Length);
        var paths = isUneven && expected > options.MaxSteps
            ? Paths.TryPlan(edges, Allowance(expected), Allowance(expected))
            : null;
        var isBetter = paths?.ExpectedWork < expected
            && (double.IsFinite(expected) || paths.Pilot.Estimate().Bins.Count(StepGap.Tells) > Populations.Reached);
        return isBetter && Checked(paths!) is { IsContradicted: false } sound ? sound : populations;
    }

    private double Allowance(double expected) => SecondPlanShare * Math.Min(expected, options.MaxSteps);

    private PathPlan Checked(PathPlan plan)
    {
        if (!options.Bias.IsAuto || !problem.HasNoise || IsScout)
        {
            return IsScout ? plan with { Reference = ReferenceCurve.Unsolved } : plan;
        }

        // On a line the solver is all but free. In a plane it is tried once the run has shown what it may cost.
        if (problem.Dimension == 1)
        {
            var reference = ReferenceDensity.Of(problem, plan.Edges, options.Exit);
            plan = plan with { Reference = reference ?? ReferenceCurve.Unsolved };
            if (reference is not null)
            {
                return plan;
            }
        }

        // Where no trial path arrived there is nothing to compare, so whatever the run finds stays unchecked.
        if (plan.Pilot.Estimate().Bins.All(bin => bin.Count == 0))
        {
            var unknown = Array.ConvertAll(plan.Edges[1..], _ => double.NaN);
            return plan with { Check = new(unknown, unknown) };
        }

        var least = LocalRates.IsDriftDominated(problem) ? LeastCheckAtWeakNoise : LeastCheck;
        var work = Math.Max(CheckShare * Math.Min(plan.ExpectedWork, options.MaxSteps), least);
        return plan with { Check = Populations.Check(plan, work) };
    }
}
