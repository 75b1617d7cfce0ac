using FirstPassage.Numerics;

namespace FirstPassage.Solving.Forward;

/// <summary>
/// Goes on from a density with sharp edges: a random start, or the profile when a boundary has jumped. Paths beyond an
/// absorber arrive at once, and those beyond a wall are moved onto it. The noise then acts for a moment, which turns
/// each sharp edge into a layer that a grid can follow. The rest of the profile waits for that moment.
/// </summary>
internal sealed class LayerRestart : IRestart
{
    /// <summary>The moment is this share of the tolerance, times the time in which the profile changes.</summary>
    private const double Brevity = 1e-3;

    /// <summary>The least moment, as a share of the time, in which steps are still well above rounding.</summary>
    private const double Shortest = 2e-9;

    /// <summary>A layer is at most this share of the window, and has no effect 1/share of its widths away.</summary>
    private const double Thin = 1e-3;

    /// <summary>The fewest standard deviations of a layer's tail that an open edge can be continued from.</summary>
    private const double LeastTail = 9;

    /// <summary>Each round fits the cells to the profile on the cells before.</summary>
    private const int FittingRounds = 2;

    private readonly TransformedProcess process;
    private readonly SharpDensity? law;
    private readonly double origin, low, high;

    /// <summary>Lower and upper: the boundary's y, and whether the edge goes on as it was.</summary>
    private readonly (double Limit, bool IsKept)[] sides = new (double, bool)[2];

    private readonly WindowEdge[] edges = new WindowEdge[2];
    private readonly (double Place, double Variance)[] layers;

    private LayerRestart(
        TransformedProcess process,
        SharpDensity density,
        WindowEdge?[] former,
        double origin,
        double within,
        double floor)
    {
        (this.process, this.origin, law) = (process, origin, origin == 0 ? density : null);
        var (width, middle) = (density.High - density.Low, (density.Low + density.High) / 2);
        var thinnest = Math.Pow(Thin * width, 2) / (2 * process.At(middle, origin + within).Spread);
        Lag = Math.Max(Shortest * origin, double.MinNumber(Brevity * process.Resolution.Tolerance * within, thinnest));
        DomainBoundary?[] boundaries = [process.Lower, process.Upper];
        double Limit(int k) => boundaries[k]?.At(origin + Lag).Y ?? Sign(k) * double.PositiveInfinity;
        (low, high) = (Math.Max(density.Low, Limit(0)), Math.Min(density.High, Limit(1)));
        (low, high) = low < high ? (low, high) : low > density.Low ? (low, low) : (high, high);

        double Reach(double place) => Math.Sqrt(2 * (ExtraDepth - floor) * Variance(place));
        for (var k = 0; k < 2; k++)
        {
            var (was, end) = (k == 0 ? density.Low : density.High, k == 0 ? low : high);
            var isKept = former[k] is { } edge && high - low > 2 * Reach(end) && (edge.Boundary is null
                ? end == was
                : !edge.Boundary.HasLeft(was, width, origin * (1 + TimeSegment.Instant)));
            sides[k] = (Limit(k), isKept);
            var isOnBoundary = isKept ? former[k]!.Value.Boundary is not null : Math.Abs(Limit(k) - end) <= Reach(end);
            edges[k] = isOnBoundary
                ? new(boundaries[k], Limit(k))
                : new(null, isKept ? end : end + (Sign(k) * Reach(end))) { Closed = isKept && former[k]!.Value.Closed };
        }

        double[] ends = [.. new[] { low, high }.Where((_, k) => !sides[k].IsKept)];
        layers = [.. ends.Concat(density.Kinks).Select(place => (place, Variance(place)))];
        TrimTails(density, floor);
    }

    public double Lag { get; }

    /// <summary>A layer may stand this far above the level of a profile that fills the window.</summary>
    private static double ExtraDepth => 20;

    /// <summary>The segment that follows an origin; null if its layers cannot be resolved.</summary>
    /// <param name="process">The problem.</param>
    /// <param name="density">The density at the origin.</param>
    /// <param name="former">Its lower and upper edges; null for one at which it just stops.</param>
    /// <param name="origin">The time.</param>
    /// <param name="within">The time in which the profile changes, or the next answer is wanted.</param>
    /// <param name="floor">The level at which the window may end.</param>
    public static TimeSegment? Segment(
        TransformedProcess process,
        SharpDensity density,
        WindowEdge?[] former,
        double origin,
        double within,
        double floor)
    {
        var restart = new LayerRestart(process, density, former, origin, within, floor);
        var (lower, upper, end) = (restart.edges[0], restart.edges[1], origin + restart.Lag);
        var cells = restart.LeavesNoPath ? [] : restart.FirstCells();
        for (var round = 0; round < FittingRounds && cells is { Length: > 0 }; round++)
        {
            var profile = restart.Profile(density, cells, 0);
            var isNumber = double.IsFinite(profile.Psi.Sum());
            cells = isNumber ? CellSpacing.Of(process, profile, lower, upper, end, edgesKept: false) : null;
        }

        return cells is null
            ? null
            : new(origin, end, lower, upper, cells) { Origin = origin, LastBreak = origin, Restart = restart };
    }

    public SegmentEnd Cross(TimeSegment segment, LogProfile? before, int level)
    {
        var density = law ?? SharpDensity.Of(before!);
        var (beyond, kernel) = (Beyond(density), Kernel(density));
        double Prompt(int k) => edges[k].Absorbs && !sides[k].IsKept && !LeavesNoPath
            ? kernel.LogAbsorbed(sides[k].Limit, Variance(sides[k].Limit))
            : double.NegativeInfinity;

        // Where the ends have met, a wall has pushed its paths into the absorber.
        var absorbs = (Lower: process.Lower is { Absorbs: true }, Upper: process.Upper is { Absorbs: true });
        var pushed = beyond.Over((!absorbs.Lower, !absorbs.Upper));
        double Atom(bool counts, double own) =>
            !counts ? double.NegativeInfinity : LeavesNoPath ? LogSpace.Add(own, pushed) : own;
        var profile = LeavesNoPath ? null : Profile(density, segment.Cells, level);
        var equation = new LogFokkerPlanck(process);
        return new(profile, profile is null ? EndPair.None : equation.Currents(segment, profile, segment.To))
        {
            Atoms = new(Atom(absorbs.Lower, beyond.Lower), Atom(absorbs.Upper, beyond.Upper)),
            Spared = LeavesNoPath ? double.NegativeInfinity : LogSpace.Add(density.LogMass(low, high), pushed),
            Prompt = new(Prompt(0), Prompt(1)),
        };
    }

    private static int Sign(int side) => (2 * side) - 1;

    private bool LeavesNoPath => sides[0].Limit >= sides[1].Limit
        || (low == high && (low == sides[0].Limit ? process.Lower : process.Upper)!.Absorbs);

    private double Variance(double y) => Gauss.Integrate(
        u => 4 * Lag * u * process.At(y, (origin * (1 + TimeSegment.Instant)) + (Lag * u * u)).Spread, 0, 1);

    /// <summary>The probability past each boundary. Boundaries that have crossed share it at their middle.</summary>
    private EndPair Beyond(SharpDensity density)
    {
        var (lower, upper) = (sides[0].Limit, sides[1].Limit);
        (lower, upper) = lower > upper ? ((lower + upper) / 2, (lower + upper) / 2) : (lower, upper);
        return law is not null ? EndPair.None : new(
            sides[0].IsKept ? double.NegativeInfinity : density.LogMass(double.NegativeInfinity, lower),
            sides[1].IsKept ? double.NegativeInfinity : density.LogMass(upper, double.PositiveInfinity));
    }

    private HeatKernel Kernel(SharpDensity density)
    {
        var beyond = Beyond(density);
        var mirrors = Enumerable.Range(0, 2).Where(k => !sides[k].IsKept && edges[k].Boundary is not null)
            .Select(k => new Mirror(sides[k].Limit, edges[k].Absorbs, k == 0 ? beyond.Lower : beyond.Upper));
        return new(density, low, high, [.. mirrors]);
    }

    /// <summary>Brings each new open edge in to where the layer's tail meets the floor.</summary>
    private void TrimTails(SharpDensity density, double floor)
    {
        var (kernel, least) = (Kernel(density), floor - Math.Log(edges[1].Place - edges[0].Place));
        foreach (var k in Enumerable.Range(0, 2).Where(k => !sides[k].IsKept && edges[k].IsOpen))
        {
            var end = k == 0 ? low : high;
            var variance = Variance(end);
            var nearest = end + (Sign(k) * LeastTail * Math.Sqrt(variance));
            bool IsUnder(double y) => kernel.LogDensity(y, variance) < least;
            edges[k] = new(null, Bisection.Narrow(nearest, edges[k].Place, IsUnder, halvings: 10).Holds);
        }
    }

    /// <summary>Cells that resolve each layer and its tail, and widen away from them.</summary>
    private double[]? FirstCells()
    {
        var (from, to, resolution) = (edges[0].Place, edges[1].Place, process.Resolution);
        double Beside((double Place, double Variance) layer, double y) => (Math.Sqrt(layer.Variance) / 2)
            + (Resolution.CellGrowth * Math.Abs(Math.Clamp(y, low, high) - layer.Place));
        double Size(double y) =>
            layers.Select(layer => Beside(layer, y)).Append((to - from) / (2 * resolution.LeastCells)).Min();
        List<double> places = [from];
        while (places[^1] < to && places.Count < 2 * CellSpacing.MostCells)
        {
            places.Add(Math.Min(to, places[^1] + Size(places[^1])));
        }

        return places[^1] == to ? CellSpacing.Lay(places, places.ConvertAll(Size)) : null;
    }

    private LogProfile Profile(SharpDensity density, double[] cells, int level)
    {
        var (from, to) = (edges[0].Place, edges[1].Place);
        var (grid, kernel) = (new LineGrid(cells, level, edges[0].Absorbs, edges[1].Absorbs), Kernel(density));
        double Psi(double node)
        {
            var y = from + ((to - from) * node);
            var (place, variance) = layers.Length == 0
                ? (double.PositiveInfinity, 0)
                : layers.MinBy(layer => Math.Abs(layer.Place - y));
            var distance = Math.Abs(y - place);

            // Beside an edge that is kept, the profile moves with it.
            var log = sides[0].IsKept && y - from < Math.Min(distance, to - y) ? density.Log(density.Low + (y - from))
                : sides[1].IsKept && to - y < distance ? density.Log(density.High - (to - y))
                : Thin * distance > Math.Sqrt(variance) && y > low && y < high ? density.Log(y)
                : kernel.LogDensity(y, variance);
            return log - Math.Log(grid.Weight(node));
        }

        return new(grid, from, to, Array.ConvertAll(grid.Nodes, Psi));
    }
}
