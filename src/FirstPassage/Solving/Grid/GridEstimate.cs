namespace FirstPassage.Solving.Grid;

/// <summary>A target's value, and the parts of its error.</summary>
internal readonly record struct GridValue(double Value, double InSpace, double InTime, double FromCut)
{
    public static GridValue Unknown => new(double.NaN, double.PositiveInfinity, 0, 0);

    public double Error => InSpace + InTime + FromCut;
}

/// <summary>
/// A march and three checks of it, each of which changes one thing. Their differences give the errors.
/// </summary>
/// <param name="Plain">The march.</param>
/// <param name="Richer">With polynomials of one degree more.</param>
/// <param name="Exit">The exit of interest.</param>
/// <param name="LeastError">What is added to every error, for what the checks share.</param>
internal sealed record GridEstimate(FluxHistory Plain, FluxHistory Richer, int? Exit, double LeastError)
{
    // Halved steps leave 1/15 of the difference as their error, but more where a break lowers the order.
    private const double TimeShare = 0.25;

    // How much of the difference at a neighbouring time counts.
    private const double NeighbourShare = 0.5;

    // The march with its tail as that looked at half the time.
    private readonly FluxHistory earlier = Plain with
    {
        Tail = Plain.Tail is { } tail
            ? DensityTail.Of(tail.Kind, Plain, Math.Max(0, Plain.StepAt(Plain.End / 2) - 1), Exit)
            : null,
    };

    /// <summary>With the shortest steps that were tried, and with steps of twice that length.</summary>
    public (FluxHistory Short, FluxHistory Long) Steps { get; init; } = (Plain, Plain);

    /// <summary>With the cut moved in by a strip, and with edges that absorb.</summary>
    public FluxHistory Narrower { get; init; } = Plain;

    /// <summary>
    /// The value has both improvements. The error in space is that of the plain march, and so on the safe side.
    /// </summary>
    public GridValue Of(GridTarget target)
    {
        var (plain, richer, halved) = (target.Of(Plain), target.Of(Richer), target.Of(Steps.Short));
        if (double.IsInfinity(plain) && plain == richer && Plain.Tail is { Kind: TailKind.PowerLaw })
        {
            return new(plain, 0, 0, 0);
        }

        var (inSpace, inTime) = (Math.Abs(richer - plain), Math.Abs(halved - target.Of(Steps.Long)));
        foreach (var neighbour in target.Neighbours(Plain))
        {
            // Where the neighbour is the smaller, the same error is a smaller share of the target.
            var near = neighbour.Of(Plain);
            var share = NeighbourShare * Math.Exp(Math.Min(0, near - plain));
            inSpace = Larger(inSpace, share * Math.Abs(neighbour.Of(Richer) - near));
            inTime = Larger(inTime, share * Math.Abs(neighbour.Of(Steps.Short) - neighbour.Of(Steps.Long)));
        }

        var fromTail = Plain.Tail is null ? 0 : Math.Abs(target.Of(earlier) - plain);
        return new(
            richer + halved - plain,
            OrInfinite(inSpace) + LeastError,
            OrInfinite((TimeShare * inTime) + fromTail),
            OrInfinite(FromCut(target, plain)));
    }

    // A neighbour that is lost in noise leaves the target in doubt.
    private static double Larger(double own, double neighbour) =>
        Math.Max(own, double.IsNaN(neighbour) ? 1 : neighbour);

    private static double OrInfinite(double error) => double.IsNaN(error) ? double.PositiveInfinity : error;

    private double FromCut(GridTarget target, double plain)
    {
        var difference = Math.Abs(target.Of(Narrower) - plain);
        if (target is not SurvivalTarget { Time: var time })
        {
            return difference;
        }

        // What only the nearer cut loses would count as surviving for ever, and says nothing of the further one.
        var inside = Math.Abs(Narrower.Inside(time) - Plain.Inside(time));
        var lost = Math.Exp(Math.Log(Math.Abs(Plain.LostBy(time))) - plain);
        return double.MinNumber(difference, inside + lost);
    }
}
