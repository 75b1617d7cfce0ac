namespace FirstPassage.Proposals.HTransform;

/// <summary>Makes rungs for given bins on one mesh, by each of the rewards there are.</summary>
internal sealed class RungMaker(Mesh mesh, double[] edges, CancellationToken cancellation)
{
    private const int MostTilts = 500;
    private const double Finest = 0.004, Usual = 0.04, Widest = 0.25;

    // Limits on the backward equation's node-steps, a few seconds' worth, and on its tables' rows, 32 bytes each.
    private const long MostWork = 60_000_000, MostRows = 1_500_000;

    private readonly List<Tilt> tilts = [], exponential = [];
    private readonly HashSet<Target> boxed = [];
    private readonly double start = mesh.Frame.StartTime;
    private Riccati? riccati;
    private BackwardEquation? backward;
    private long rows;

    // The least width of a window, as a part of the time gone by. At weak noise the mesh smears the passage time far more than the noise
    // does, and the window must be wider than that. Where the noise fills a window, the mesh can follow a much narrower one.
    private double narrowest = Usual;

    /// <summary>The greatest depth, on the late side of the peak, of any rung so far.</summary>
    public double Depth => tilts.Where(tilt => tilt.Slope > 0).Select(tilt => tilt.Depth).DefaultIfEmpty().Max();

    /// <summary>The real mean passage time for the mesh's. At weak noise even a small part of the time is many deviations.</summary>
    public Func<double, double> Calibration { get; set; } = mean => mean;

    private double Span => edges[^1] - start;

    private Riccati Riccati => riccati ??= new(mesh, Span);

    private BackwardEquation Backward => backward ??= new(mesh, Span);

    private bool IsSpent => Backward.Work > MostWork || rows > MostRows;

    public Rung Unbiased() => new(new([new double[mesh.Nodes.Length]], 0), edges[^1], 0, edges[^1]);

    /// <summary>A rung on either side of the peak, if the noise is so weak that the mesh's error in a mean time may exceed the spread.</summary>
    public Rung[] Gauges()
    {
        var end = edges[^1];
        Tilt? Solve(double lambda) => mesh.Frame.DependsOnTime ? Backward.Solve(new(end, end, Widest * Span, lambda), end) : Riccati.Solve(lambda);
        if (Solve(-1 / Span) is not { } peak || peak.Deviation > (mesh.Frame.DependsOnTime ? 0.02 : 2e-5) * (peak.Mean - start))
        {
            return [];
        }

        narrowest = Widest;
        return [.. new[] { Solve(-6 / peak.Deviation), Solve(6 / peak.Deviation) }.OfType<Tilt>().Select(tilt => Rung(tilt, end))];
    }

    /// <summary>Rungs with the reward exp(λT). The weight then depends on T alone.</summary>
    public List<Rung> Exponential(Target[] targets)
    {
        exponential.Clear();
        return March(targets, (target, last, lead) =>
        {
            // A law as wide as an exponential one spends most of its paths on early times, and a window does better.
            var tilt = target.Aim(lambda => Calibrated(Riccati.Solve(lambda)), last?.Slope ?? (-1 / (target.High - start)), lead);
            if (tilt is null || tilt.Deviation > 0.6 * (tilt.Mean - start))
            {
                return null;
            }

            exponential.Add(tilt);
            return tilt;
        });
    }

    /// <summary>Rungs with the reward exp(λT) times a Gaussian window, which holds T in place where no λ alone can.</summary>
    /// <param name="targets">The bins.</param>
    /// <param name="narrowing">The width of the windows, as a part of the widest that is useful.</param>
    public List<Rung> Windows(Target[] targets, double narrowing) => March(targets, (target, _, lead) =>
    {
        var width = Width(target, narrowing);
        var centre = target.Middle + (lead && target.Width < width && narrowest < Widest ? 0.5 * width : 0);
        var tilt = target.Aim(lambda => IsSpent ? null : Calibrated(Backward.Solve(new(centre, centre, width, lambda), centre)), SlopeNear(target) ?? 0, lead);
        narrowest = tilt?.Deviation > 0.95 * width && width > 0.03 * (target.Middle - start) ? Finest : narrowest;
        return tilt;
    });

    /// <summary>Rungs with windows on a reward that levels the density, as a periodic force or a valley between two peaks calls for.</summary>
    public List<Rung> Levelled(Target[] targets, Relief? relief)
    {
        var rungs = new List<Rung>();
        var covered = double.NegativeInfinity;
        foreach (var target in targets.Where(target => relief is not null && target.Middle > covered && !IsSpent))
        {
            cancellation.ThrowIfCancellationRequested();
            var width = Width(target, 1);
            var centre = Math.Min(target.Middle + (target.Width < width ? 0.7 * width : 0), targets[^1].Middle);
            covered = centre + (0.8 * width);
            if (Backward.Solve(new(centre, centre, width, Relief: relief), centre) is { } tilt)
            {
                rungs.Add(Rung(tilt, centre + (4 * width)));
            }
        }

        return rungs;
    }

    /// <summary>A rung for each bin, with a reward that is level across it. It needs no aim, and wastes no paths where the density is steep.</summary>
    public List<Rung> Boxes(Target[] targets)
    {
        var rungs = new List<Rung>();
        (Tilt Tilt, Target Target, double Slope)? later = null;
        foreach (var target in targets.Reverse().Where(boxed.Add))
        {
            cancellation.ThrowIfCancellationRequested();
            var slope = SlopeNear(target) ?? 0;

            // If nothing depends on time, a later bin's h serves this one too, with the clock put forward.
            if (!mesh.Frame.DependsOnTime && later is var (tilt, model, modelSlope)
                && Math.Abs(target.Width / model.Width - 1) < 1e-6 && Math.Abs(slope - modelSlope) <= (0.3 * Math.Abs(modelSlope)) + (1 / target.Width))
            {
                var (grid, ahead) = (tilt.Tabulate(), model.Low - target.Low);
                rungs.Add(new(grid with { Clock = grid.Clock! with { Focus = grid.Clock.Focus - ahead } }, tilt.Mean - ahead, tilt.Deviation, target.High));
                continue;
            }

            if (Box(target, slope) is { } solved)
            {
                later = (solved, target, slope);
                rungs.Add(Rung(solved, target.High));
            }
        }

        return rungs;
    }

    /// <summary>A box for each bin in which the density turns sharply. It takes in both kinds of path.</summary>
    public List<Rung> Knees(Target[] targets, Relief? relief) =>
    [
        .. from target in targets
           let tilt = relief?.Knee(target) is { } slope ? Box(target, 1.5 * slope) : null
           where tilt is not null
           select Rung(tilt, target.High),
    ];

    /// <summary>A rung whose paths outlive the range by whatever way is likeliest, which may be never to pass at all.</summary>
    public List<Rung> Survival(Target last)
    {
        var width = Math.Max(1 / Math.Max(8 / Span, Math.Abs(SlopeNear(last) ?? 0)), 0.01 * Span);
        for (var tries = 0; tries < 6; tries++, width /= 3)
        {
            if (Backward.Solve(new(edges[^1], double.PositiveInfinity, width), edges[^1]) is { } tilt && edges[^1] - tilt.Mean < 1.5 * width)
            {
                return [Rung(tilt, edges[^1]) with { Deviation = 0 }];
            }
        }

        return [];
    }

    /// <summary>Whether the latest <see cref="Exponential"/> rungs land on a bin.</summary>
    public bool Serves(Target target) => exponential.Exists(tilt => target.Miss(tilt) < 1.2);

    /// <summary>Whether the paths that matter to a bin are a sliver of those that land in it, and a box could pick them out.</summary>
    public bool IsSteep(Target target) => Nearest(target) is { } tilt
        && Math.Abs(tilt.Slope) * Math.Min(target.Width, 2 * tilt.Deviation) > 6 && tilt.Deviation > 5 * TiltedBias.WeakNoise * (tilt.Mean - start);

    // The density carries paths over the edge that it rises towards, so that flank begins inside the bin.
    // If they go over all the same, how far tells the slope.
    private Tilt? Box(Target target, double slope)
    {
        Tilt? tilt = null;
        for (var tries = 0; tries < 4 && !IsSpent; tries++)
        {
            var width = 1 / Math.Max(5 / target.Width, 1.5 * Math.Abs(slope));
            var inset = 2 * Math.Abs(slope) * width * width;
            var reward = slope > 0 ? new Reward(target.Low + inset, target.High, width) : new(target.Low, target.High - inset, width);
            tilt = Backward.Solve(reward, slope > 0 ? reward.Low : reward.High);
            if (tilt is null || (tilt.Mean > target.Low - (0.5 * width) && tilt.Mean < target.High + (0.5 * width)))
            {
                break;
            }

            slope = Math.CopySign(Math.Clamp(Math.Abs(tilt.Slope), 1.3 / width, 10 / width), tilt.Slope);
        }

        return tilt;
    }

    // Windows are some bins wide, but narrow beside the time gone by, so that the density's logarithm is nearly straight across one.
    private double Width(Target target, double narrowing)
    {
        var elapsed = target.Middle - start;
        return Math.Max(0.5 * target.Width, narrowing * Math.Clamp((edges[^1] - edges[0]) / 8, narrowest * elapsed, 0.3 * elapsed));
    }

    private Tilt? Nearest(Target target) => tilts.MinBy(tilt => Math.Abs(tilt.Mean - target.Centre(tilt.Slope)));

    // −d ln(density)/dt.
    private double? SlopeNear(Target target) => Nearest(target)?.Slope;

    private Tilt? Calibrated(Tilt? tilt) => tilt is null ? null : tilt with { Mean = Calibration(tilt.Mean) };

    // Aims at each bin that the rung before does not serve. After a failure it skips ever more bins, which are likely to fail too.
    private List<Rung> March(Target[] targets, Func<Target, Tilt?, bool, Tilt?> aim)
    {
        var rungs = new List<Rung>();
        Tilt? last = null;
        for (int i = 0, stride = 1; i < targets.Length && rungs.Count < MostTilts; i += stride)
        {
            cancellation.ThrowIfCancellationRequested();
            var isEnd = i == 0 || i == targets.Length - 1;
            if (last is not null && targets[i].Miss(last) < (isEnd ? 0.3 : 0.8))
            {
                continue;
            }

            var tilt = aim(targets[i], last, !isEnd);
            stride = tilt is null ? stride + 1 + (stride / 4) : 1;
            if (tilt is not null)
            {
                last = tilt;
                tilts.Add(tilt);
                rungs.Add(Rung(tilt, Math.Max(targets[i].High, tilt.Mean + (6 * tilt.Deviation))));
            }
        }

        return rungs;
    }

    private Rung Rung(Tilt tilt, double stop)
    {
        var grid = tilt.Tabulate();
        rows += mesh.Cells * (grid.Clock?.Intervals ?? 0);
        return new(grid, tilt.Mean, tilt.Deviation, edges.FirstOrDefault(edge => edge >= stop, edges[^1]));
    }
}
