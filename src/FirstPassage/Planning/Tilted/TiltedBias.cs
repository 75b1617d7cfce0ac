using FirstPassage.Sampling;

namespace FirstPassage.Planning.Tilted;

/// <summary>
/// The automatic bias in one dimension. If h(x, t) is the mean of a reward R(T) from there on, the shift S ∂ln h/∂x gives each path
/// the weight h(start)/R(T), which does not scatter at a given T. Each rung has a reward for some part of the range.
/// The weights used are the paths' true likelihood ratios, so an error in h costs variance and never biases the result.
/// </summary>
internal static class TiltedBias
{
    // A bin with less merit than this gets rungs of the next kind.
    private const double Poor = 0.15;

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
            var mesh = new Mesh(frame, Extent.Of(frame, span, depth), targets[0].High - start, span);
            var maker = new RungMaker(mesh, seen, cancellation);
            bool IsTooShort() => mesh.Extent.Far == FarEnd.Open && maker.Depth > depth + 5 && attempt < 4;
            if (Climb(maker, new(problem, mesh, seen, pilot), frame, mesh.Extent, targets, IsTooShort) is { } ladder)
            {
                return ladder;
            }

            depth = 1.15 * maker.Depth;
        }
    }

    // Null if the mesh turns out not to reach far enough.
    private static BiasLadder? Climb(RungMaker maker, Audition audition, Frame frame, Extent extent, Target[] targets, Func<bool> isTooShort)
    {
        List<Rung> First(Target[] some) => frame.DependsOnTime ? maker.Windows(some, 1) : maker.Exponential(some);
        var probe = First([targets[^1]]).FirstOrDefault();
        if (isTooShort())
        {
            return null;
        }

        if (probe?.Deviation < (frame.DependsOnTime ? 0.03 : 2e-5) * (probe?.Mean - frame.StartTime))
        {
            maker.Lag = audition.Lag(probe!);
        }

        List<Rung> required = [maker.Unbiased()];
        audition.Try([.. required, .. First(targets)]);

        bool IsSteep(Target target) => Math.Abs(maker.SlopeNear(target) ?? 0) * target.Width > 6;
        Func<Target[], List<Rung>>[] remedies =
        [
            poor => frame.DependsOnTime ? [] : maker.Windows(poor, 1),
            poor => [.. maker.Windows([.. poor.Where(target => !IsSteep(target))], 0.25), .. maker.Boxes([.. poor.Where(IsSteep)])],
            poor => maker.Boxes([.. poor.Where(target => !IsSteep(target))]),
        ];
        var windowed = frame.DependsOnTime;
        foreach (var remedy in remedies)
        {
            var rungs = remedy([.. targets.Where(target => audition.Merit(target) < Poor)]);
            if (isTooShort())
            {
                return null;
            }

            windowed |= rungs.Count > 0;
            audition.Try(rungs);
        }

        if ((windowed || extent.Leaks) && audition.Survivors < 0.05)
        {
            var survival = maker.Survival(targets[^1]);
            required.AddRange(survival);
            audition.Try(survival);
        }

        return audition.Choose(required);
    }
}
