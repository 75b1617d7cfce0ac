using FirstPassage.Numerics;

namespace FirstPassage.Solving.Grid;

/// <summary>
/// Finds targets for one process. A search begins on the mesh of the last like it, and all results are kept.
/// </summary>
internal sealed class GridSession(PlaneProcess process, double tolerance)
{
    // The first step, as a share of the first time that matters.
    private const double FirstShare = 0.1;

    // The cells and the steps both grow in proportion to the sharpness of the peak. Here they pass the limit of work.
    private const double MostSharpness = 120;

    // A search over all time begins with a mesh for this multiple of the time by which most paths arrive.
    private const double LifetimeShare = 3;

    // Two degrees that differ by this much may both give numerical noise, so their difference bounds nothing.
    private const double Unresolved = 0.2;

    // So many targets steer a search. Others between them are as accurate.
    private const int MostTargets = 400;

    private readonly PlaneRegion region = new(process);
    private readonly HashSet<(GridTarget, double)> sought = [];
    private readonly List<GridEstimate> estimates = [];

    // One for searches that end at a time, and one for those over all time, which need less of the far tail.
    private readonly GridRefinement?[] refinements = new GridRefinement?[2];
    private PlaneEquation? equation;
    private TrialPaths? lifetime;
    private bool? hasEndlessExcursions;

    public bool DependsOnTime { get; } =
        process.Coefficients.Concat(process.Gaps).Any(formula => formula.DependsOnTime);

    /// <summary>The checked marches so far.</summary>
    public IReadOnlyList<GridEstimate> Estimates => estimates;

    /// <summary>The trial paths that go on until they arrive.</summary>
    public TrialPaths Lifetime(WorkBudget work) => lifetime ??= new(process, double.PositiveInfinity, work);

    /// <summary>The most accurate value so far.</summary>
    public GridValue Best(GridTarget target) => Estimates
        .Select(estimate => estimate.Of(target))
        .Where(value => value.InSpace < Unresolved)
        .Prepend(GridValue.Unknown)
        .MinBy(value => value.Error);

    /// <summary>Refines for targets, unless each is known well enough or has been sought before.</summary>
    /// <param name="targets">The targets, with neighbours in time next to each other.</param>
    /// <param name="goal">How far to march.</param>
    /// <param name="firstTime">The first time that they need.</param>
    /// <param name="aim">The error wanted.</param>
    /// <param name="work">The limit.</param>
    /// <exception cref="UnsolvableException">The noise is too weak, or the grid cannot hold the problem.</exception>
    public void Seek(GridTarget[] targets, MarchGoal goal, double firstTime, double aim, WorkBudget work)
    {
        var stride = 1 + (targets.Length / MostTargets);
        targets = [.. targets.Where((_, i) => i % stride == 0 || i == targets.Length - 1)];
        if (targets.All(target => sought.Contains((target, aim)) || Best(target).Error <= aim))
        {
            return;
        }

        sought.UnionWith(targets.Select(target => (target, aim)));
        var horizon = goal.Time;
        if (goal.Extent != MarchExtent.Nothing)
        {
            // Where the formulas change with time, a long wait would have to be marched through in short steps.
            if (!Lifetime(work).Arrives || (DependsOnTime && Lifetime(work).Amplification > 1))
            {
                return;
            }

            horizon = Math.Max(horizon, LifetimeShare * Lifetime(work).Late);
            bool AllowsPowerLaw() => hasEndlessExcursions ??= Lifetime(work).HasEndlessExcursions(work);
            goal = goal with { AllowsPowerLaw = AllowsPowerLaw };
        }

        var trial = new TrialPaths(process, horizon, work);
        if (trial.Arrives ? trial.Sharpness > MostSharpness : !Lifetime(work).Arrives)
        {
            throw new UnsolvableException(
                "The noise is too weak for the solver's grid, or no path reaches an absorber. "
                + "Sample the problem instead.",
                "diffusion");
        }

        if (!trial.Arrives)
        {
            return;
        }

        try
        {
            goal = goal with { FirstStep = FirstShare * Math.Min(firstTime, trial.Early) };
            var progress = new TargetProgress(targets, aim);
            Prepare(trial, horizon, goal.Extent).Run(progress, goal, estimates, work);
            GridTarget[] live = [.. progress.Live];
            if (progress.HasGivenUp && live.Any(target => Best(target).Error > aim))
            {
                // The mesh is full of cells for the targets that were given up. The others do better on a new one.
                Array.Clear(refinements);
                goal = goal with { FirstStep = FirstShare * trial.Early };
                Prepare(trial, horizon, goal.Extent).Run(new(live, aim), goal, estimates, work);
            }
        }
        catch (WorkLimitException)
        {
            // What was checked before the work ran out stands, with its errors.
        }
    }

    private GridRefinement Prepare(TrialPaths trial, double horizon, MarchExtent extent)
    {
        var starts = process.Start.Bulk;
        var spread = 0.25 * starts.Size;
        var scale = new PlanePoint(Math.Max(trial.Scale.X, spread.X), Math.Max(trial.Scale.Y, spread.Y));
        var reach = trial.Reach.Including(starts.Low).Including(starts.High);
        var moves = process.Gaps.Any(gap => gap.DependsOnTime);
        foreach (var curve in moves ? region.BoundaryCurves : [])
        {
            // In the frame of a moving absorber, paths meet it where it was at first.
            reach = reach.Including(curve.Project(default, trial.Scale) ?? default);
        }

        equation ??= new(process, region, moves ? MovingFrame.Following(process, region, trial, horizon) : null);
        equation.SurveySignals(horizon);
        var refinement = refinements[extent == MarchExtent.Nothing ? 0 : 1] ??=
            new(new(equation, process.Start, tolerance), GridMesh.Around(region, scale, reach));
        refinement.Mesh = refinement.Mesh.Covering(reach);
        return refinement;
    }
}
