using FirstPassage.Simulation;

namespace FirstPassage.Proposals.HTransform;

/// <summary>
/// The automatic bias in one dimension. If h(x, t) is the mean of a reward R(T) from there on, the shift S ∂ln h/∂x
/// gives each path the weight h(start)/R(T), which does not scatter at a given T. Each rung has a reward for some part
/// of the range. The weights used are the paths' true likelihood ratios, so an error in h costs variance and never
/// biases the result.
/// </summary>
internal static class TiltedBias
{
    /// <summary>The deviation of the passage time, as a part of its mean, below which noise counts as weak.</summary>
    public const double WeakNoise = 0.01;

    // The first mesh reaches e^−20. It is remade, a few times at most and with room to spare, if a rung goes deeper by
    // more than a quarter of the domain's own margin.
    private const double FirstDepth = 20, DepthSlack = 5, DepthGrowth = 1.15;
    private const int MostRemakes = 4;

    // The merits under which a bin gets new rungs, and gets a box early. Where the noise is weak, narrow rewards are
    // beyond the mesh, so they are tried only for bins that have next to nothing.
    private const double PoorMerit = 0.15, BoxMerit = 0.02, WeakNoiseMerit = 0.01;

    // Nearly every path of a sharp box lands in its bin, so this part of the usual trial shows what it is worth.
    private const double SharpEffort = 0.35;

    // The second round of windows has this part of the first one's width.
    private const double Narrowing = 0.25;

    public static BiasLadder Design(
        Problem problem, double[] edges, int? exit, Pilot pilot, CancellationToken cancellation)
    {
        var start = problem.StartTime;
        double[] seen = [.. edges.Where(edge => !(edge > pilot.Options.Horizon))];
        var bins = seen.Zip(seen.Skip(1), (low, high) => new TargetBin(Math.Max(low, start), high, start));
        TargetBin[] targets = [.. bins.Where(target => target.Width > 0)];
        if (targets.Length == 0 || problem.Diffusion[0][0].IsZero)
        {
            return BiasLadder.Direct(problem);
        }

        // How far out paths matter depends on how unlikely the range's end is, which only a mesh can tell.
        var (coordinate, span) = (new NormalizedCoordinate(problem, exit), seen[^1] - start);
        var depth = FirstDepth;
        for (var attempt = 0; ; attempt++)
        {
            var domain = TruncatedDomain.Of(coordinate, span, depth);
            if (domain.IsPole && !coordinate.IsLogarithmic)
            {
                coordinate = coordinate.Around(domain.Length);
                domain = TruncatedDomain.Of(coordinate, span, depth);
            }

            var mesh = new GradedMesh(coordinate, domain, targets[0].High - start, span);
            var maker = new RungMaker(mesh, seen, cancellation);
            bool IsTooShort() =>
                domain.Far == FarBoundary.Open && maker.Depth > depth + DepthSlack && attempt < MostRemakes;
            if (DesignOn(mesh, maker, new(problem, mesh, seen, pilot), targets, IsTooShort) is { } ladder)
            {
                return ladder;
            }

            depth = DepthGrowth * maker.Depth;
        }
    }

    // Null if the mesh turns out not to reach far enough.
    private static BiasLadder? DesignOn(
        GradedMesh mesh, RungMaker maker, PilotEvaluation trials, TargetBin[] targets, Func<bool> isTooShort)
    {
        var coordinate = mesh.Coordinate;
        if (maker.ForCalibration() is { Length: > 0 } probes)
        {
            maker.Calibration = trials.Calibrate(probes);
        }

        var probe = (coordinate.DependsOnTime ? [] : maker.Exponential([targets[^1]])).FirstOrDefault()
            ?? maker.Windows([targets[^1]], 1).FirstOrDefault();
        if (isTooShort())
        {
            return null;
        }

        var isWeak = probe?.Deviation / (probe?.Mean - coordinate.StartTime) < WeakNoise;

        // What the equations alone can foresee is put right before any path is run, since each trial compiles a kernel.
        var tilts = coordinate.DependsOnTime ? [] : maker.Exponential(targets);
        var windows = maker.Windows([.. targets.Where(target => coordinate.DependsOnTime || !maker.Serves(target))], 1);
        TargetBin[] steep = [.. targets.Where(maker.IsSteep)];
        var boxes = maker.Boxes(steep);
        var needsSurvival = windows.Count > 0 || mesh.Domain.Leaks;
        List<CandidateRung> required = [maker.Unbiased(), .. needsSurvival ? maker.Survival(targets[^1]) : []];
        if (isTooShort())
        {
            return null;
        }

        trials.Try([.. required, .. tilts, .. windows, .. boxes], maker.Depth);
        Func<TargetBin[], List<CandidateRung>>[] remedies =
        [
            poor => coordinate.DependsOnTime ? [] : maker.Windows([.. poor.Except(steep)], 1),
            _ => trials.IsUneven && !isWeak ? maker.Levelled(targets, trials.Levelling) : [],
            _ => isWeak ? [] : maker.Boxes(trials.Poor(targets, BoxMerit)),
            _ => trials.IsUneven && !isWeak ? maker.Levelled(targets, trials.Levelling) : [],
            poor => maker.Windows(poor, Narrowing),
            poor => maker.Boxes(poor),
        ];
        foreach (var remedy in remedies)
        {
            var rungs = remedy(trials.Poor(targets, isWeak ? WeakNoiseMerit : PoorMerit));
            if (isTooShort())
            {
                return null;
            }

            trials.Try(rungs, maker.Depth);
        }

        var sharp = trials.RepaysBoxes && maker.SharesBoxes(targets) ? maker.Boxes(targets, isSharp: true) : [];
        trials.Try(sharp, maker.Depth, SharpEffort);
        var knees = isWeak ? [] : maker.Knees(targets, trials.Levelling);
        trials.Try(knees, maker.Depth);
        return trials.Choose([.. required, .. knees]);
    }
}
