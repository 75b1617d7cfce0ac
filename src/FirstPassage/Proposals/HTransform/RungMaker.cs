namespace FirstPassage.Proposals.HTransform;

/// <summary>Makes rungs for given bins on one mesh, by each of the rewards there are.</summary>
internal sealed partial class RungMaker(GradedMesh mesh, double[] edges, CancellationToken cancellation)
{
    // Limits on the tilts of one pass, on the backward equation's node-steps, a few seconds' worth, and on its tables'
    // rows, 32 bytes each.
    private const int MostTilts = 500;
    private const long MostWork = 60_000_000, MostRows = 1_500_000;

    // The values that `narrowest` takes.
    private const double Finest = 0.004, Usual = 0.04, Widest = 0.25;

    // A window wider than this part of the time gone by, and which the paths fill to this part, shows strong noise.
    private const double WideWindow = 0.03, Filled = 0.95;

    // At most, a window is this part of the range and this part of the time gone by.
    private const double RangePart = 0.125, ElapsedPart = 0.3;

    // Under this deviation, as a part of the mean time, the mesh's error matters: far sooner with implicit steps.
    private const double CalibrateStepped = 0.02, CalibrateExact = 2e-5;

    // A rung's paths are followed this many deviations past their mean, and calibration goes as far to either side.
    private const double FarDeviations = 6;

    // A law nearly as wide as its mean spends most of its paths on early times, and a window does better.
    private const double WidestExponential = 0.6;

    // In deviations: a bin this near to a rung needs no other. The first and last bins have no neighbour to help.
    private const double ServedAtEnd = 0.3, Served = 0.8, ServedByExponential = 1.2;

    // In widths of a levelled window: how far it leads its first bin, serves beyond its centre, and is followed.
    private const double LevelledLead = 0.7, LevelledCover = 0.8, LevelledStop = 4;

    // The flank of the reward for survival is no narrower at first than this part of the span. It is narrowed until
    // the mean time is within so many widths of the end.
    private const double SurvivalPart = 0.01, SurvivalMiss = 1.5;
    private const int SurvivalTries = 6;

    private readonly List<Tilt> tilts = [], exponential = [];
    private readonly HashSet<TargetBin> boxed = [];
    private readonly double start = mesh.Coordinate.StartTime;
    private Riccati? riccati;
    private BackwardEquation? backward;
    private long rows;

    // The least width of a window, as a part of the time gone by. At weak noise the mesh smears the passage time far
    // more than the noise does, and the window must be wider than that. Where the noise fills a window, the mesh can
    // follow a much narrower one.
    private double narrowest = Usual;

    /// <summary>
    /// The greatest depth so far of a rung whose paths may go far out: a late one, or any if an absorber that counts
    /// lies that way.
    /// </summary>
    public double Depth => tilts.Where(tilt => tilt.Slope > 0 || mesh.Coordinate.Far == FarBoundary.Wanted)
        .Select(tilt => tilt.Depth).DefaultIfEmpty().Max();

    /// <summary>
    /// The real mean passage time for the mesh's. At weak noise even a small part of the time is many deviations.
    /// </summary>
    public Func<double, double> Calibration { get; set; } = mean => mean;

    private double Span => edges[^1] - start;

    private Riccati Riccati => riccati ??= new(mesh, Span);

    private BackwardEquation Backward => backward ??= new(mesh, Span);

    private bool IsSpent => Backward.Work > MostWork || rows > MostRows;

    public CandidateRung Unbiased() => new(new([new double[mesh.Nodes.Length]], 0), edges[^1], 0, edges[^1]);

    /// <summary>
    /// A rung on either side of the peak, if the noise is so weak that the mesh's error in a mean time may exceed the
    /// spread.
    /// </summary>
    public CandidateRung[] ForCalibration()
    {
        var end = edges[^1];
        Tilt? Solve(double lambda) => mesh.Coordinate.DependsOnTime
            ? Backward.Solve(new(end, end, Widest * Span, lambda), end)
            : Riccati.Solve(lambda);
        var limit = mesh.Coordinate.DependsOnTime ? CalibrateStepped : CalibrateExact;
        if (Solve(-1 / Span) is not { } peak || peak.Deviation > limit * (peak.Mean - start))
        {
            return [];
        }

        narrowest = Widest;
        Tilt?[] sides = [Solve(-FarDeviations / peak.Deviation), Solve(FarDeviations / peak.Deviation)];
        return [.. sides.OfType<Tilt>().Select(tilt => RungOf(tilt, end))];
    }

    /// <summary>Rungs with the reward exp(λT). The weight then depends on T alone.</summary>
    public List<CandidateRung> Exponential(TargetBin[] targets)
    {
        exponential.Clear();
        return March(targets, (target, last, lead) =>
        {
            var guess = last?.Slope ?? (-1 / (target.High - start));
            var tilt = target.Aim(lambda => Calibrated(Riccati.Solve(lambda)), guess, lead);
            if (tilt is null || tilt.Deviation > WidestExponential * (tilt.Mean - start))
            {
                return null;
            }

            exponential.Add(tilt);
            return tilt;
        });
    }

    /// <summary>
    /// Rungs with the reward exp(λT) times a Gaussian window, which holds T in place where no λ alone can.
    /// </summary>
    /// <param name="targets">The bins.</param>
    /// <param name="narrowing">The width of the windows, as a part of the widest that is useful.</param>
    public List<CandidateRung> Windows(TargetBin[] targets, double narrowing) => March(targets, (target, _, lead) =>
    {
        var width = Width(target, narrowing);
        var centre = target.Middle + (lead && target.Width < width && narrowest < Widest ? 0.5 * width : 0);
        Tilt? Solve(double lambda) =>
            IsSpent ? null : Calibrated(Backward.Solve(new(centre, centre, width, lambda), centre));
        var tilt = target.Aim(Solve, SlopeNear(target) ?? 0, lead);
        var isFilled = tilt?.Deviation > Filled * width && width > WideWindow * (target.Middle - start);
        narrowest = isFilled ? Finest : narrowest;
        return tilt;
    });

    /// <summary>
    /// Rungs with windows on a reward that levels the density, as a periodic force or a valley between two peaks calls
    /// for.
    /// </summary>
    public List<CandidateRung> Levelled(TargetBin[] targets, FlatHistogramWeight? levelling)
    {
        var rungs = new List<CandidateRung>();
        var covered = double.NegativeInfinity;
        foreach (var target in targets.Where(target => levelling is not null && target.Middle > covered && !IsSpent))
        {
            cancellation.ThrowIfCancellationRequested();
            var width = Width(target, 1);
            var lead = target.Width < width ? LevelledLead * width : 0;
            var centre = Math.Min(target.Middle + lead, targets[^1].Middle);
            covered = centre + (LevelledCover * width);
            if (Backward.Solve(new(centre, centre, width, Levelling: levelling), centre) is { } tilt)
            {
                rungs.Add(RungOf(tilt, centre + (LevelledStop * width)));
            }
        }

        return rungs;
    }

    /// <summary>
    /// A rung whose paths outlive the range by whatever way is likeliest, which may be never to pass at all.
    /// </summary>
    public List<CandidateRung> Survival(TargetBin last)
    {
        var width = Math.Max(1 / Math.Max(1 / RangePart / Span, Math.Abs(SlopeNear(last) ?? 0)), SurvivalPart * Span);
        for (var tries = 0; tries < SurvivalTries; tries++, width /= 3)
        {
            var tilt = Backward.Solve(new(edges[^1], double.PositiveInfinity, width), edges[^1]);
            if (tilt is not null && edges[^1] - tilt.Mean < SurvivalMiss * width)
            {
                return [RungOf(tilt, edges[^1]) with { Deviation = 0 }];
            }
        }

        return [];
    }

    /// <summary>Whether the latest <see cref="Exponential"/> rungs land on a bin.</summary>
    public bool Serves(TargetBin target) => exponential.Exists(tilt => target.Miss(tilt) < ServedByExponential);

    // Windows are some bins wide, but narrow beside the time gone by, so that the density's logarithm is nearly
    // straight across one.
    private double Width(TargetBin target, double narrowing)
    {
        var elapsed = target.Middle - start;
        var widest = Math.Clamp((edges[^1] - edges[0]) * RangePart, narrowest * elapsed, ElapsedPart * elapsed);
        return Math.Max(0.5 * target.Width, narrowing * widest);
    }

    private Tilt? Nearest(TargetBin target) => tilts.MinBy(tilt => Math.Abs(tilt.Mean - target.Centre(tilt.Slope)));

    // −d ln(density)/dt.
    private double? SlopeNear(TargetBin target) => Nearest(target)?.Slope;

    private Tilt? Calibrated(Tilt? tilt) => tilt is null ? null : tilt with { Mean = Calibration(tilt.Mean) };

    // Aims at each bin that the rung before does not serve. After a failure it skips ever more bins, which are likely
    // to fail too.
    private List<CandidateRung> March(TargetBin[] targets, Func<TargetBin, Tilt?, bool, Tilt?> aim)
    {
        var rungs = new List<CandidateRung>();
        Tilt? last = null;
        for (int i = 0, stride = 1; i < targets.Length && rungs.Count < MostTilts; i += stride)
        {
            cancellation.ThrowIfCancellationRequested();
            var isEnd = i == 0 || i == targets.Length - 1;
            if (last is not null && targets[i].Miss(last) < (isEnd ? ServedAtEnd : Served))
            {
                continue;
            }

            var tilt = aim(targets[i], last, !isEnd);
            stride = tilt is null ? stride + 1 + (stride / 4) : 1;
            if (tilt is not null)
            {
                last = tilt;
                tilts.Add(tilt);
                rungs.Add(RungOf(tilt, Math.Max(targets[i].High, tilt.Mean + (FarDeviations * tilt.Deviation))));
            }
        }

        return rungs;
    }

    private CandidateRung RungOf(Tilt tilt, double stop)
    {
        var grid = tilt.Tabulate();
        rows += mesh.Cells * (grid.Times?.Intervals ?? 0);
        return new(grid, tilt.Mean, tilt.Deviation, edges.FirstOrDefault(edge => edge >= stop, edges[^1]));
    }
}
