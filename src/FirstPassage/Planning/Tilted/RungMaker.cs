namespace FirstPassage.Planning.Tilted;

/// <summary>Makes rungs for given bins on one mesh, by each of the rewards there are.</summary>
internal sealed class RungMaker(Mesh mesh, double[] edges, CancellationToken cancellation)
{
    private const int MostTilts = 500;

    // Limits on the backward equation's node-steps, about a second's worth, and on its tables' rows, 32 bytes each.
    private const long MostWork = 30_000_000, MostRows = 750_000;

    private readonly List<Tilt> tilts = [];
    private readonly double start = mesh.Frame.StartTime;
    private Riccati? riccati;
    private BackwardEquation? backward;
    private long rows;

    /// <summary>The greatest depth, on the late side of the peak, of any rung so far.</summary>
    public double Depth => tilts.Where(tilt => tilt.Slope > 0).Select(tilt => tilt.Depth).DefaultIfEmpty().Max();

    /// <summary>How much later paths really pass than the mesh says. At weak noise even a small part of the time is many deviations.</summary>
    public double Lag { get; set; }

    private double Span => edges[^1] - start;

    private BackwardEquation Backward => backward ??= new(mesh, Span);

    private bool IsSpent => Backward.Work > MostWork || rows > MostRows;

    public Rung Unbiased() => new(new([new double[mesh.Nodes.Length]], 0), edges[^1], 0, edges[^1]);

    /// <summary>Rungs with the reward exp(λT). The weight then depends on T alone.</summary>
    public List<Rung> Exponential(Target[] targets)
    {
        riccati ??= new(mesh, Span);
        var rungs = March(targets, (target, last, lead) => target.Aim(lambda => Lagged(riccati.Solve(lambda)), last?.Slope ?? (-1 / (target.High - start)), lead));

        // An exponential tail is sampled flattest by a tilt whose mean lies well past the range.
        if (rungs.Count > 0 && tilts[^1] is { Slope: > 0 } last && last.Deviation > 0.4 * (last.Mean - start)
            && new Target(start + (2.5 * Span), start + (2.5 * Span), start).Aim(riccati.Solve, last.Slope, false) is { } flat)
        {
            rungs.Add(new(flat.Tabulate(), edges[^1], flat.Deviation, edges[^1]));
        }

        return rungs;
    }

    /// <summary>Rungs with the reward exp(λT) times a Gaussian window, which holds T in place where no λ alone can.</summary>
    /// <param name="targets">The bins.</param>
    /// <param name="narrowing">The width of the windows, as a part of the widest that is useful.</param>
    public List<Rung> Windows(Target[] targets, double narrowing) => March(targets, (target, last, lead) =>
    {
        var elapsed = target.Middle - start;
        var width = Math.Max(0.5 * target.Width, narrowing * Math.Clamp((edges[^1] - edges[0]) / 8, 0.04 * elapsed, 0.3 * elapsed));
        var centre = target.Middle + (lead && target.Width < width ? 0.5 * width : 0);
        return target.Aim(lambda => IsSpent ? null : Lagged(Backward.Solve(new(centre, centre, width, lambda), centre)), SlopeNear(target) ?? 0, lead);
    });

    /// <summary>A rung for each bin, with a reward that is level across it. It needs no aim, and wastes no paths where the density is steep.</summary>
    public List<Rung> Boxes(Target[] targets)
    {
        var rungs = new List<Rung>();
        foreach (var target in targets.TakeWhile(_ => !IsSpent))
        {
            cancellation.ThrowIfCancellationRequested();
            var slope = SlopeNear(target) ?? 0;
            var reward = new Reward(target.Low, target.High, 1 / Math.Max(4 / target.Width, Math.Abs(slope)));
            if (Backward.Solve(reward, slope > 0 ? target.Low : target.High) is { } tilt)
            {
                rungs.Add(Keep(tilt, target.High));
            }
        }

        return rungs;
    }

    /// <summary>A rung whose paths outlive the range by whatever way is likeliest, which may be never to pass at all.</summary>
    public List<Rung> Survival(Target last)
    {
        var width = 1 / Math.Max(4 / Span, Math.Abs(SlopeNear(last) ?? 0));
        return Backward.Solve(new(edges[^1], double.PositiveInfinity, width), edges[^1]) is { } tilt ? [Keep(tilt, edges[^1])] : [];
    }

    /// <summary>−d ln(density)/dt, from the tilt that came nearest.</summary>
    public double? SlopeNear(Target target) => tilts.MinBy(tilt => Math.Abs(tilt.Mean - target.Centre(tilt.Slope)))?.Slope;

    private Tilt? Lagged(Tilt? tilt) => tilt is null ? null : tilt with { Mean = tilt.Mean + Lag };

    // Aims at each bin that the rung before does not serve. After a failure it skips ever more bins, which are likely to fail too.
    private List<Rung> March(Target[] targets, Func<Target, Tilt?, bool, Tilt?> aim)
    {
        var rungs = new List<Rung>();
        Tilt? last = null;
        for (int i = 0, stride = 1; i < targets.Length && rungs.Count < MostTilts; i += stride)
        {
            cancellation.ThrowIfCancellationRequested();
            var isEnd = i == 0 || i == targets.Length - 1;
            if (last is not null && !isEnd && targets[i].IsServedBy(last))
            {
                continue;
            }

            var tilt = aim(targets[i], last, !isEnd);
            stride = tilt is null ? stride + 1 + (stride / 4) : 1;
            if (tilt is not null)
            {
                last = tilt;
                rungs.Add(Keep(tilt, Math.Max(targets[i].High, tilt.Mean + (6 * tilt.Deviation))));
            }
        }

        return rungs;
    }

    private Rung Keep(Tilt tilt, double stop)
    {
        var grid = tilt.Tabulate();
        rows += mesh.Cells * (grid.Clock?.Intervals ?? 0);
        tilts.Add(tilt);
        return new(grid, tilt.Mean, tilt.Deviation, edges.FirstOrDefault(edge => edge >= stop, edges[^1]));
    }
}
