using FirstPassage.Numerics;

namespace FirstPassage.Solving.Grid;

/// <summary>
/// Refines the mesh, the steps and the cut for some targets. Each round marches forward and maps the errors. Once the
/// map looks good the march is checked. A check that fails tells how much lower the map has to be.
/// </summary>
internal sealed class GridRefinement(GridFactory factory, GridMesh mesh)
{
    // The sums of the error map at which a check usually passes, as multiples of the aim. That in space is far larger
    // than the error, since it adds the sizes of terms that mostly cancel, and belongs to a degree lower.
    private const double SpaceAim = 600, TimeAim = 2.5, CutAim = 1;

    // A march is still checked when its steps are this far from their aim, since the check can shorten them.
    private const double TimeLeeway = 5;

    // While the targets are made of numerical noise, that fills the outer strips too. Only this share moves the cut.
    private const double CutInNoise = 0.05;

    // After a failed check: the shares of the aim for the errors in space and time, and the bounds on the change.
    private const double SpaceShare = 0.5, TimeShare = 0.2, MostTightening = 0.05, MostLoosening = 2;

    // A round halves at most this share of the cells, and leaves those that together have this share of the error.
    private const double MarkedShare = 0.3, UnmarkedError = 0.1;

    // A cell is halved along each axis that has this share of its error.
    private const double AxisShare = 0.4;

    // What another round and its check cost, in marches of this round.
    private const double NextRoundCost = 12;

    // After this share of the work, targets that are still far from settled are given up.
    private const double Patience = 0.25;

    // Whole checks that gain less than this have met an error that no refinement removes.
    private const double LeastGain = 0.9;

    // The start of a range is often its hardest part. If only this share of the time fails, later marches end there.
    private const double EarlyShare = 0.5;

    private const int MostRounds = 60;

    public GridMesh Mesh { get; set; } = mesh;

    /// <summary>Adds every checked march to a list. Targets that were given up have large errors in them.</summary>
    /// <exception cref="WorkLimitException">The work ran out in a march.</exception>
    public void Run(TargetProgress progress, MarchGoal goal, List<GridEstimate> estimates, WorkBudget work)
    {
        var (allowed, limits, aim) = (work.Left, StepLimits.None, progress.Aim);
        var (spaceAim, timeAim, worst) = (SpaceAim * aim, TimeAim * aim, double.PositiveInfinity);
        for (var round = 1; round <= MostRounds; round++)
        {
            var before = work.Left;
            var solver = factory.Solver(factory.Space(Mesh, work), work, keepsFactors: true);
            var march = new GridMarch(solver, goal, limits);
            var reserve = round < MostRounds ? NextRoundCost * (before - work.Left) : double.PositiveInfinity;
            progress.Note(march.History, givesUp: work.Left < Math.Max((1 - Patience) * allowed, reserve));
            if (!progress.Live.Any())
            {
                return;
            }

            var (map, open) = (new ErrorMap(march, progress.Worth(march.History)), march.Solver.Space.OpenSides);
            var crowded = progress.HasSettled ? CutAim * aim : CutInNoise * progress.Groups;
            var sides = Array.FindAll(open, side => map.Sides[side] > crowded);
            var looksGood = map.InSpace < spaceAim && map.InTime < TimeLeeway * timeAim && sides.Length == 0;
            if (work.Left < reserve || (looksGood && progress.AreAllNumbers))
            {
                var estimate = CheckSpace(march, work);
                bool FailsOnlyEarly() => progress.LastFailure(estimate) <= EarlyShare * goal.Time;
                var isWhole = FailsOnlyEarly() || work.Left < reserve;
                estimate = isWhole ? CheckRest(march, estimate, progress, estimates, work) : estimate;
                var (errors, largest) = (progress.Largest(estimate), progress.Live.Max(one => estimate.Of(one).Error));
                if (isWhole && largest > aim && FailsOnlyEarly())
                {
                    goal = goal with { Time = progress.LastFailure(estimate), Extent = MarchExtent.Nothing };
                    progress.KeepUntil(goal.Time);
                }
                else if (isWhole && (largest <= aim || largest > LeastGain * worst || work.Left < reserve))
                {
                    return;
                }

                progress.Note(estimate);
                (map, worst) = (new(march, progress.Worth(march.History)), isWhole ? largest : worst);
                spaceAim = errors.InSpace < 1 ? Rescaled(map.InSpace, SpaceShare * aim / errors.InSpace) : spaceAim;
                timeAim = isWhole ? Rescaled(map.InTime, TimeShare * aim / errors.InTime) : timeAim;
                var fullest = errors.FromCut > aim / 4 ? map.Sides.Max() : double.PositiveInfinity;
                sides = Array.FindAll(open, side => map.Sides[side] >= fullest / 10);
                looksGood = errors.InSpace < 1;
            }

            // A map of numerical noise may be low by chance, so the mesh is refined until the targets have settled.
            var trustsMap = progress.HasSettled || (looksGood && progress.AreAllNumbers);
            limits = map.Limits(timeAim);
            Mesh = sides.Aggregate(Refined(march, map, trustsMap ? spaceAim : 0), (wider, side) => wider.Widened(side));
        }
    }

    private static double Rescaled(double sum, double factor) =>
        sum * Math.Clamp(factor, MostTightening, MostLoosening);

    private static GridMesh Refined(GridMarch march, ErrorMap map, double aim)
    {
        List<(CutCell Cell, int Axis)> cuts = [];
        var (space, left) = (march.Solver.Space, map.InSpace);
        var enough = left > aim ? Math.Max(aim / 3, UnmarkedError * left) : left;
        var largest = map.Cells.Index().OrderByDescending(cell => cell.Item.X + cell.Item.Y);
        var most = (int)(MarkedShare * map.Cells.Length) + 1;
        foreach (var (cell, error) in largest.Take(most).TakeWhile(_ => left > enough))
        {
            var axes = Enumerable.Range(0, 2).Where(axis => error[axis] >= AxisShare * (error.X + error.Y));
            cuts.AddRange(axes.Select(axis => (space.Cells[cell].Cell, axis)));
            left -= error.X + error.Y;
        }

        return space.Mesh.Refined(cuts.ToLookup(cut => cut.Cell, cut => cut.Axis));
    }

    private GridEstimate CheckSpace(GridMarch march, WorkBudget work)
    {
        var richer = march.Repeat(factory.Solver(factory.Space(Mesh, work, extraDegree: 1), work), 1);
        return new(march.History, richer, march.Exit, factory.UnseenError);
    }

    private GridEstimate CheckRest(
        GridMarch march, GridEstimate estimate, TargetProgress progress, List<GridEstimate> estimates, WorkBudget work)
    {
        var space = march.Solver.Space;
        var narrower = space.OpenSides.Aggregate(Mesh, (rest, side) => rest.Narrowed(side));
        if (narrower != Mesh || space.Faces.Exists(face => face.Border.Kind == BorderKind.Edge))
        {
            var solver = factory.Solver(factory.Space(narrower, work), work, edgesAbsorb: true);
            estimate = estimate with { Narrower = march.Repeat(solver, 1) };
        }

        // Where only the steps fall short, halving them once more costs less than another round.
        for (var parts = 2; parts <= 4; parts *= 2)
        {
            var shorter = march.Repeat(factory.Solver(space, work, parts: parts), parts);
            estimates.Add(estimate = estimate with { Steps = (shorter, estimate.Steps.Short) });
            var values = progress.Live.Select(estimate.Of).Where(value => value.Error > progress.Aim).ToArray();
            if (values.Length == 0 || values.Any(value => value.Error - (LeastGain * value.InTime) > progress.Aim))
            {
                break;
            }
        }

        return estimate;
    }
}
