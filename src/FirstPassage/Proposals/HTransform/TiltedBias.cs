using FirstPassage.Simulation;

namespace FirstPassage.Proposals.HTransform;

/// <summary>
/// The automatic bias in one dimension. If h(x, t) is the mean of a reward R(T) from there on, the shift S ∂ln h/∂x gives each path
/// the weight h(start)/R(T), which does not scatter at a given T. Each rung has a reward for some part of the range.
/// The weights used are the paths' true likelihood ratios, so an error in h costs variance and never biases the result.
/// </summary>
internal static class TiltedBias
{
    /// <summary>The deviation of the passage time, as a part of its mean, below which noise counts as weak.</summary>
    public const double WeakNoise = 0.01;

    public static BiasLadder Design(Problem problem, double[] edges, int? exit, Pilot pilot, CancellationToken cancellation)
    {
        var start = problem.StartTime;
        double[] seen = [.. edges.Where(edge => !(edge > pilot.Options.Horizon))];
        Target[] targets = [.. seen.Zip(seen.Skip(1), (low, high) => new Target(Math.Max(low, start), high, start)).Where(target => target.Width > 0)];
        if (targets.Length == 0 || problem.Diffusion[0][0].IsZero)
        {
            return BiasLadder.Direct(problem);
        }

        // How far out paths matter depends on how unlikely the range's end is, which only a mesh can tell.
        var (frame, span) = (new Frame(problem, exit), seen[^1] - start);
        var depth = 20.0;
        for (var attempt = 0; ; attempt++)
        {
            var extent = Extent.Of(frame, span, depth);
            if (extent.IsPole && !frame.IsLogarithmic)
            {
                frame = frame.Around(extent.Length);
                extent = Extent.Of(frame, span, depth);
            }

            var mesh = new Mesh(frame, extent, targets[0].High - start, span);
            var maker = new RungMaker(mesh, seen, cancellation);
            bool IsTooShort() => mesh.Extent.Far == FarEnd.Open && maker.Depth > depth + 5 && attempt < 4;
            if (Climb(maker, new(problem, mesh, seen, pilot), mesh, targets, IsTooShort) is { } ladder)
            {
                return ladder;
            }

            depth = 1.15 * maker.Depth;
        }
    }

    // Null if the mesh turns out not to reach far enough.
    private static BiasLadder? Climb(RungMaker maker, Audition audition, Mesh mesh, Target[] targets, Func<bool> isTooShort)
    {
        var frame = mesh.Frame;
        if (maker.Gauges() is { Length: > 0 } gauges)
        {
            maker.Calibration = audition.Calibrate(gauges);
        }

        var probe = (frame.DependsOnTime ? [] : maker.Exponential([targets[^1]])).FirstOrDefault() ?? maker.Windows([targets[^1]], 1).FirstOrDefault();
        if (isTooShort())
        {
            return null;
        }

        var spread = probe?.Deviation / (probe?.Mean - frame.StartTime);

        // What the equations alone can foresee is put right before any path is run, since each trial compiles a kernel.
        var tilts = frame.DependsOnTime ? [] : maker.Exponential(targets);
        var windows = maker.Windows([.. targets.Where(target => frame.DependsOnTime || !maker.Serves(target))], 1);
        Target[] steep = [.. targets.Where(maker.IsSteep)];
        var boxes = maker.Boxes(steep);
        List<Rung> required = [maker.Unbiased(), .. windows.Count > 0 || mesh.Extent.Leaks ? maker.Survival(targets[^1]) : []];
        if (isTooShort())
        {
            return null;
        }

        audition.Try([.. required, .. tilts, .. windows, .. boxes], maker.Depth);
        Func<Target[], List<Rung>>[] remedies =
        [
            poor => frame.DependsOnTime ? [] : maker.Windows([.. poor.Except(steep)], 1),
            _ => audition.IsUneven && !(spread < WeakNoise) ? maker.Levelled(targets, audition.Relief) : [],
            _ => spread < WeakNoise ? [] : maker.Boxes(audition.Poor(targets, 0.02)),
            _ => audition.IsUneven && !(spread < WeakNoise) ? maker.Levelled(targets, audition.Relief) : [],
            poor => maker.Windows(poor, 0.25),
            poor => maker.Boxes(poor),
        ];
        foreach (var remedy in remedies)
        {
            // Where the noise is this weak, narrow rewards are beyond the mesh, so they are tried only for bins that have next to nothing.
            var rungs = remedy(audition.Poor(targets, spread < WeakNoise ? 0.01 : 0.15));
            if (isTooShort())
            {
                return null;
            }

            audition.Try(rungs, maker.Depth);
        }

        var knees = spread < WeakNoise ? [] : maker.Knees(targets, audition.Relief);
        audition.Try(knees, maker.Depth);
        return audition.Choose([.. required, .. knees]);
    }
}
