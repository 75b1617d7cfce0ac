namespace FirstPassage.Proposals.HTransform;

// Boxes: rewards that are level across one bin. They need no aim, and waste no paths where the density is steep.
internal sealed partial class RungMaker
{
    // A flank is a fifth of the bin at most, and falls this many times faster than the density rises.
    private const double FlanksPerBin = 5, Outpace = 1.5;

    // Paths in a flank are lost to the bin, so those of a sharp box are narrow and begin this part of a width inside
    // it. Narrower ones gain little, and the equation's usual steps would round the box off far more than these do.
    private const double SharpFlanksPerBin = 16, SharpInset = 0.6;
    private const int SharpStepsPerRow = 16;

    // If paths leave the box, the next try takes a slope between these multiples of the inverse of the flank's width.
    private const double LeastSteepening = 1.3, MostSteepening = 10;
    private const int BoxTries = 4;

    // Bins share a solution if their widths agree to rounding, and their slopes to this part.
    private const double SameWidth = 1e-6, SameSlope = 0.3;

    // A bin is steep if ln density changes by this much across it. A box needs noise well above the weak limit.
    private const double SteepChange = 6, BoxNoise = 5 * TiltedBias.WeakNoise;

    /// <summary>Whether one solution, put forward in time, can serve many of these bins.</summary>
    public bool SharesBoxes(TargetBin[] targets) =>
        !mesh.Coordinate.DependsOnTime && targets.Skip(1).All(target => IsAsWide(target, targets[^1]));

    /// <summary>A box for each bin that has none yet.</summary>
    /// <param name="targets">The bins.</param>
    /// <param name="isSharp">Whether nearly every path should land in its bin, so that counts barely vary.</param>
    public List<CandidateRung> Boxes(TargetBin[] targets, bool isSharp = false)
    {
        var rungs = new List<CandidateRung>();
        (Tilt Tilt, TargetBin Bin, double Slope)? later = null;
        foreach (var target in targets.Reverse().Where(boxed.Add))
        {
            cancellation.ThrowIfCancellationRequested();
            var slope = SlopeNear(target) ?? 0;

            // If nothing depends on time, a later bin's h serves this one too, with the time put forward.
            if (!mesh.Coordinate.DependsOnTime && later is var (tilt, model, modelSlope)
                && IsAsWide(target, model)
                && Math.Abs(slope - modelSlope) <= (SameSlope * Math.Abs(modelSlope)) + (1 / target.Width))
            {
                var (grid, ahead) = (tilt.Tabulate(), model.Low - target.Low);
                var moved = grid with { Times = grid.Times! with { Focus = grid.Times.Focus - ahead } };
                rungs.Add(new(moved, tilt.Mean - ahead, tilt.Deviation, target.High));
                continue;
            }

            if (Box(target, slope, isSharp) is { } solved)
            {
                later = (solved, target, slope);
                rungs.Add(RungOf(solved, target.High));
            }
        }

        return rungs;
    }

    /// <summary>A box for each bin in which the density turns sharply. It takes in both kinds of path.</summary>
    public List<CandidateRung> Knees(TargetBin[] targets, FlatHistogramWeight? levelling) =>
    [
        .. from target in targets
           let tilt = levelling?.Knee(target) is { } slope ? Box(target, Outpace * slope, isSharp: false) : null
           where tilt is not null
           select RungOf(tilt, target.High),
    ];

    /// <summary>
    /// Whether the paths that matter to a bin are a sliver of those that land in it, and a box could pick them out.
    /// </summary>
    public bool IsSteep(TargetBin target) => Nearest(target) is { } tilt
        && Math.Abs(tilt.Slope) * Math.Min(target.Width, 2 * tilt.Deviation) > SteepChange
        && tilt.Deviation > BoxNoise * (tilt.Mean - start);

    private static bool IsAsWide(TargetBin a, TargetBin b) => Math.Abs((a.Width / b.Width) - 1) < SameWidth;

    // The density carries paths over the edge that it rises towards, so that flank begins inside the bin.
    // If they go over all the same, how far tells the slope.
    private Tilt? Box(TargetBin target, double slope, bool isSharp)
    {
        var (flanks, margin) = isSharp ? (SharpFlanksPerBin, SharpInset) : (FlanksPerBin, 0);
        Tilt? tilt = null;
        for (var tries = 0; tries < BoxTries && !IsSpent; tries++)
        {
            var width = 1 / Math.Max(flanks / target.Width, Outpace * Math.Abs(slope));
            var inset = 2 * Math.Abs(slope) * width * width;
            var (low, high) = slope > 0 ? (target.Low + inset, target.High) : (target.Low, target.High - inset);
            var reward = new Reward(low + (margin * width), high - (margin * width), width);
            tilt = isSharp
                ? Backward.Solve(reward, 0.5 * (low + high), SharpStepsPerRow)
                : Backward.Solve(reward, slope > 0 ? low : high);
            if (tilt is null || (tilt.Mean > target.Low - (0.5 * width) && tilt.Mean < target.High + (0.5 * width)))
            {
                break;
            }

            var steeper = Math.Clamp(Math.Abs(tilt.Slope), LeastSteepening / width, MostSteepening / width);
            slope = Math.CopySign(steeper, tilt.Slope);
        }

        return tilt;
    }
}
