using FirstPassage.Formulas;

namespace FirstPassage.Simulation;

/// <summary>
/// The length of each lane's next step, from what is known before it is taken. In the open it is a fraction η of the
/// process's own time scale. Towards a surface it shrinks to η² of that, so that the rules used there, which are of
/// first order, leave an error of second order in η. Each cause asks for so many steps per unit time, and the
/// greatest demand is met.
/// </summary>
internal sealed class StepControl
{
    // A step keeps each kind of surface this many standard deviations away, until it is as short as it may be.
    // A long step must all but never cross a switch: its error does not shrink with η, so refinement cannot see it.
    private const double AbsorberMargin = 3, WallMargin = 2, EdgeMargin = 3.5, SwitchMargin = 4;

    // Beside a pole, the drift may ask for this many times the steps of the start. It keeps a path from stalling.
    private const double MostDriftRate = 1e4;

    // Likewise for the time over which noise hides a jump in the drift.
    private const double MostJumpRate = 1e3;

    // At weak noise the drift halves the way to an absorber at each step, so a much finer last step costs only a few
    // more. It is finer by the Péclet number over the first of these, up to the second.
    private const double ModestPeclet = 50, MostLastRefinement = 16;

    // The weight covers the whole of the last step, so that step is kept to an eighth of 1/shift².
    private const double LastStepsPerShift = 8;

    // The same share of a shift's square, over η², for steps that are pushed over a jump.
    private const double JumpStepsPerShift = 0.1;

    // A shift that cancels the drift still counts with this part of its speed, for the same reason.
    private const double CancelledSpeed = 0.6;

    // An edge, or a path that grazes, is followed this many times closer than a smooth absorber, in time. Steps halve
    // their way there, so the cost grows only as its log, and a hole 1e-2 of the region across needs no finer η.
    private const double EdgeRefinement = 2e5;

    // Two surfaces whose noises are correlated less than this are crossed independently, to within the step's error.
    private const double Correlated = 0.05;

    // Only so many surfaces are compared in pairs.
    private const int MostPaired = 8;

    // A rounding error in the count of steps that are left must not add one.
    private const double CountSlack = 1e-3;

    private readonly Problem problem;
    private readonly Layout layout;
    private readonly LocalRates rates;
    private readonly Switch[] switches;
    private readonly Expr eta, finest, onApproach;
    private readonly bool isSliced;
    private Expr density;

    public StepControl(Problem problem, Kernel kernel)
    {
        var (ladder, stepping) = (kernel.Ladder, kernel.Stepping);
        (this.problem, layout, switches, isSliced) = (problem, kernel.Layout, Switch.Of(problem), stepping.IsSliced);
        rates = new(problem, stepping.Span);
        Jumps = new(problem, layout, switches);
        Expr Last(Expr shift, int j) =>
            isSliced ? 0 : shift.DependsOnState || shift.DependsOnTime ? Expr.Variable(layout.LastShift + j) : shift;
        LastShift = [.. ladder.Shift.Select(Last)];

        // The caps keep a path from stalling at a singular point, and recede as η shrinks.
        eta = stepping.IsFixed ? Expr.Min(rates.Typical * layout.Step, 0.5) : layout.Step;
        var fastest = MostDriftRate * rates.Typical / eta;
        var ofNoise = Capped(rates.OfNoise, 2 * rates.Typical / eta);
        var rate = Here(rates.OfClock + Capped(rates.OfDrift, fastest) + ofNoise);
        density = (stepping.IsFixed ? 1 : rate) * (1 / layout.Step);
        finest = density * (1 / eta);
        onApproach = 1 / (eta * eta * rates.Approach);

        var faces = Face.Of(problem);
        FollowBias(ladder);
        var smooth = faces.Where(face => !face.IsSolid).Select(face => face.Gap);
        FollowCurvature(smooth.Concat(problem.Walls).Distinct());
        Array.ForEach(Array.FindAll(faces, face => !face.IsSolid), FollowAbsorber);
        FollowWalls();
        FollowCorners([.. faces.Where(face => face is { IsSolid: false, Edges: [] }).Select(face => face.Surface)]);
        FollowFeatures(NarrowFeatures.InSpace(problem, stepping.Span));
        FollowSwitches();

        // Between close pauses the steps are made equal, since a sliver at the end would cost as much as any.
        var left = layout.Stop - layout.Now;
        var length = isSliced
            ? left / Expr.Greater(Expr.Floor((left * density) + (1 - CountSlack)), 1)
            : Expr.Lesser(left, 1 / density);
        Duration = Expr.Greater(0.5 * kernel.Timeline.Tick(layout.Now), length);

        var slope = Here(rates.Slope);
        var isPole = rates.Slope.DependsOnState ? Expr.Less(fastest, slope) : 0;
        TamedDuration = Expr.If(isPole, Expr.Lesser(eta / slope, Duration), Duration);
        SoundBelow = Expr.If(isPole, 0, SoundBelow);
    }

    public DriftJumps Jumps { get; }

    public Expr Duration { get; }

    /// <summary>The drift's slope, if it has a feature steeper than a step's start can tell; or 0.</summary>
    public Expr Steepness { get; private set; } = 0;

    public Expr[] LastShift { get; }

    /// <summary>
    /// A second-order step is sound if it ends below this size. It is 0 where the step may cross a jump or root in the
    /// diffusion, or a pole in the drift.
    /// </summary>
    public Expr SoundBelow { get; private set; } = double.MaxValue;

    /// <summary>How long the drift acts. Beside a pole it is less than the step, lest paths be hurled away.</summary>
    public Expr TamedDuration { get; }

    // NaN gives the cap.
    private static Expr Capped(Expr value, Expr cap) => value.IsConstant ? value : Expr.Lesser(value, cap);

    private void Demand(Expr steps) => density = Expr.Greater(steps, density);

    private Expr Here(Expr formula) => layout.Here(formula)[0];

    private void FollowBias(BiasLadder ladder)
    {
        if (!ladder.Rate.IsZero)
        {
            var rate = ladder.RateLags ? Expr.Variable(layout.LastRate) : Here(ladder.Rate);
            Demand(rate * (Stepping.UsualFraction / eta));
        }
    }

    // A curved surface is resolved to about η² times the time that noise takes over its radius.
    private void FollowCurvature(IEnumerable<Expr> gaps)
    {
        foreach (var surface in gaps.Select(gap => new Surface(problem, gap)))
        {
            if (surface.Bending is { IsZero: false } bending)
            {
                var atSurface = Here(bending * bending / surface.Variance) * (1 / (eta * eta));
                var cap = finest + atSurface + (isSliced ? 0 : onApproach);
                Demand(Capped(Here(bending / Expr.Abs(surface.Gap)) * (1 / eta), cap));
            }
        }
    }

    private void FollowAbsorber(Face face)
    {
        if (face.HidesEdges || face.Edges.Length > 0)
        {
            Demand(Capped(EdgeDemand(face), EdgeRefinement * onApproach));
        }

        if (!isSliced)
        {
            var lastRefinement = Math.Clamp(rates.Peclet / ModestPeclet, 1, MostLastRefinement);
            var cap = (lastRefinement * finest) + onApproach + (LastStepsPerShift * Expr.Dot(LastShift, LastShift));
            Demand(Here(face.IsLive) * Capped(layout.BoundaryRefinement * Crowding(face.Gap, AbsorberMargin), cap));
        }

        if (Grazing.Rate(problem, face.Surface, rates.Typical, isResolved: !isSliced) is { IsZero: false } grazing)
        {
            Demand(Capped(Here(grazing) * (1 / eta), EdgeRefinement * onApproach));
        }
    }

    private void FollowWalls()
    {
        foreach (var gap in problem.Walls)
        {
            Demand(Capped(layout.BoundaryRefinement * Crowding(gap, WallMargin), 2 * finest));
        }
    }

    // Each surface is tested as if it were alone, which is wrong where one step can reach two that share their noise.
    // Steps that shrink towards every absorber have seen to that already.
    private void FollowCorners(Surface[] absorbers)
    {
        var walls = problem.Walls.Select(gap => new Surface(problem, gap));
        Surface[] surfaces = isSliced ? [.. absorbers.Concat(walls).Take(MostPaired)] : [];
        foreach (var (a, b) in surfaces.SelectMany((first, i) => surfaces.Take(i).Select(second => (first, second))))
        {
            var shared = Expr.Power(Expr.Dot(a.Noise, b.Noise), 2) / (a.Variance * b.Variance);
            if (!shared.IsConstant || shared.Value > Correlated * Correlated)
            {
                var both = Here(shared * Expr.Lesser(a.Variance / (a.Gap * a.Gap), b.Variance / (b.Gap * b.Gap)));
                Demand(Capped(both * (1 / eta), (4 * finest) + onApproach));
            }
        }
    }

    private void FollowFeatures((Expr Inverse, bool IsCliff)[] features)
    {
        var crossing = Expr.Sum(features.Select((feature, i) => FeatureRate(feature.Inverse, i)));
        if (!crossing.IsZero)
        {
            // The coefficients may be level on both sides of a cliff, and then set no time scale for crossing it.
            var hasCliff = features.Any(feature => feature.IsCliff);
            var cap = hasCliff ? Expr.Greater(finest, rates.Typical / (eta * eta)) : finest;
            Demand(Capped(Here(crossing) * (1 / eta), 4 * cap));
            Steepness = rates.Slope;
        }
    }

    private void FollowSwitches()
    {
        // Paths that are pushed over a jump against the drift are rare, and their number is the more sensitive to the
        // step the harder the push.
        Expr Cap(Expr condition)
        {
            var push = Expr.Dot(LastShift, LastShift) + Capped(Jumps.Rate(condition), MostJumpRate * rates.Typical);
            return (4 * finest) + (push * (JumpStepsPerShift / (eta * eta)));
        }

        // A step that crosses the edge of a truncated root does no harm, so between close pauses it may come nearer.
        var roots = new NoiselessEdges(problem).Gaps;
        var conditions = switches.Where(item => !roots.Contains(-item.Gap))
            .Select(item => (item.Gap, item.InDiffusion, SwitchMargin, Cap(item.Condition)));
        var rootMargin = isSliced ? WallMargin : SwitchMargin;
        var edges = roots.Select(gap => (gap, true, rootMargin, 2 * rates.Typical / (eta * eta)));
        foreach (var (gap, inDiffusion, margin, cap) in conditions.Concat(edges))
        {
            var crowding = (isSliced ? layout.BoundaryRefinement : 1) * Crowding(gap, margin);
            Demand(Capped(crowding, cap));
            SoundBelow = inDiffusion ? Expr.If(Expr.Less(crowding, cap), SoundBelow, 0) : SoundBelow;
        }
    }

    // How often a variable crosses a feature of that inverse width.
    private Expr FeatureRate(Expr inverse, int variable)
    {
        var row = problem.Diffusion[variable];
        var speed = Expr.Abs(problem.Drift[variable] + Expr.Dot(row, LastShift));
        return 0.5 * inverse * (speed + (0.5 * inverse * Expr.Dot(row, row)));
    }

    // Whether a face absorbs is judged at one point of a step, so few steps may reach both the face and its edge.
    // With a margin of m deviations the flux is low by about Φ(−m), which this m makes fall as η².
    private Expr EdgeDemand(Face face)
    {
        var usual = face.HidesEdges ? SwitchMargin : EdgeMargin;
        var squared = Expr.Max((usual * usual) + (4 * Expr.Log(Stepping.UsualFraction / eta)), WallMargin * WallMargin);

        // The bending sums two directions or more.
        Expr Near(Expr gap, Expr[] noise, Expr velocity, Expr bending) =>
            Crowding(gap, noise, velocity, squared) + (0.25 * squared * bending / Expr.Abs(gap));

        // An edge is met by the path's foot, which moves along the face.
        var own = face.Surface;
        Expr NearEdge(Expr edge)
        {
            var other = new Surface(problem, edge);
            var slant = Expr.Dot(other.Gradient, own.Conormal);
            Expr[] AtFoot(params Expr[] formulas) => Expr.At(formulas, face.Foot, Expr.Time);
            var noise = AtFoot([.. other.Noise.Zip(own.Noise, (its, across) => its - (slant * across))]);
            var velocity = other.Velocity - (slant * own.Velocity);
            var at = AtFoot(edge, velocity, other.Bending + (Expr.Abs(slant) * own.Bending));
            return Near(at[0], noise, at[1], at[2]);
        }

        var nearFace = Near(own.Gap, own.Noise, own.Velocity, own.Bending);
        return Here(face.HidesEdges ? nearFace : Expr.Lesser(Expr.Sum(face.Edges.Select(NearEdge)), nearFace));
    }

    private Expr Crowding(Expr gap, double deviations)
    {
        var surface = new Surface(problem, gap);
        return Here(Crowding(gap, surface.Noise, surface.Velocity, deviations * deviations));
    }

    // The steps per unit time that keep a surface so many standard deviations away, and drift at most half the way.
    private Expr Crowding(Expr gap, Expr[] noise, Expr velocity, Expr squaredDeviations)
    {
        var nearness = 1 / Expr.Abs(gap);
        var push = Expr.Dot(noise, LastShift);
        var speed = push.IsZero
            ? Expr.Abs(velocity)
            : Expr.Greater(Expr.Abs(velocity + push), CancelledSpeed * Expr.Abs(push));
        return nearness * ((squaredDeviations * Expr.Dot(noise, noise) * nearness) + (2 * speed));
    }
}
