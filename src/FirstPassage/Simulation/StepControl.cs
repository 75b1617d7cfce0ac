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
    private const double AbsorberMargin = 3, WallMargin = 2, SwitchMargin = 4;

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

    private readonly Problem problem;
    private readonly Layout layout;
    private readonly LocalRates rates;
    private readonly Expr eta, finest;
    private Expr density;

    public StepControl(Problem problem, BiasLadder ladder, Layout layout, Stepping stepping)
    {
        (this.problem, this.layout, Switches) = (problem, layout, new(problem));
        rates = new(problem, stepping.Span);
        var tick = stepping.Tick(problem);
        JustAfterNow = Switches.Times.Length > 0 ? layout.Now + tick : layout.Now;
        Jumps = new(problem, layout, Switches, JustAfterNow);
        Expr Last(Expr shift, int j) =>
            shift.DependsOnState || shift.DependsOnTime ? Expr.Variable(layout.LastShift + j) : shift;
        LastShift = [.. ladder.Shift.Select(Last)];

        // The caps keep a path from stalling at a singular point, and recede as η shrinks.
        eta = stepping.IsFixed ? Expr.Min(rates.Typical * layout.Step, 0.5) : layout.Step;
        var fastest = MostDriftRate * rates.Typical / eta;
        var ofNoise = Capped(rates.OfNoise, 2 * rates.Typical / eta);
        var rate = Here(rates.OfClock + Capped(rates.OfDrift, fastest) + ofNoise);
        Taming = rates.OfDrift.DependsOnState ? Expr.Lesser(fastest / Here(rates.OfDrift), 1) : 1;
        AtJump = Expr.If(Expr.Less(Taming, 1), RungeKuttaScheme.Unsound, 0);
        density = (stepping.IsFixed ? 1 : rate) * (1 / layout.Step);
        finest = density * (1 / eta);

        FollowBias(ladder);
        FollowBoundaries();
        FollowFeatures(NarrowFeatures.InSpace(problem, stepping.Span));
        FollowSwitches();

        Expr Sooner(Expr later, double time) => Expr.If(Expr.Less(JustAfterNow, time), Expr.Min(later, time), later);
        var until = Switches.Times.Reverse().Aggregate(layout.Stop, Sooner);
        Duration = Expr.Greater(tick, Expr.Lesser(until - layout.Now, 1 / density));
    }

    public Switches Switches { get; }

    public DriftJumps Jumps { get; }

    public Expr Duration { get; }

    /// <summary>The drift's slope, if it has a feature steeper than a step's start can tell; or 0.</summary>
    public Expr Steepness { get; private set; } = 0;

    /// <summary>The time, moved just past any switch that the last step ended on.</summary>
    public Expr JustAfterNow { get; }

    public Expr[] LastShift { get; }

    /// <summary>Huge where the step may cross a jump or root in the diffusion, or a pole in the drift; or 0.</summary>
    public Expr AtJump { get; private set; }

    /// <summary>1, but less beside a pole that the shortest step cannot resolve, lest it hurl paths away.</summary>
    public Expr Taming { get; }

    // NaN gives the cap.
    private static Expr Capped(Expr value, Expr cap) => value.IsConstant ? value : Expr.Lesser(value, cap);

    private void Demand(Expr steps) => density = Expr.Greater(steps, density);

    private Expr Here(Expr formula) => Expr.At([formula], layout.State, JustAfterNow)[0];

    private void FollowBias(BiasLadder ladder)
    {
        if (!ladder.Rate.IsZero)
        {
            var rate = ladder.RateLags ? Expr.Variable(layout.LastRate) : Here(ladder.Rate);
            Demand(rate * (Stepping.UsualFraction / eta));
        }
    }

    private void FollowBoundaries()
    {
        var onApproach = 1 / (eta * eta * rates.Approach);
        var surfaces = problem.Absorbers.Concat(problem.Walls);
        var bending = Expr.Sum(surfaces.Select(gap => new Surface(problem, gap).Bending / Expr.Abs(gap)));
        if (!bending.IsZero)
        {
            Demand(Capped(Here(bending) * (1 / eta), finest + onApproach));
        }

        var lastRefinement = Math.Clamp(rates.Peclet / ModestPeclet, 1, MostLastRefinement);
        var atAbsorber = (lastRefinement * finest) + onApproach + (LastStepsPerShift * Expr.Dot(LastShift, LastShift));
        foreach (var gap in problem.Absorbers)
        {
            Demand(Capped(layout.BoundaryRefinement * Crowding(gap, AbsorberMargin), atAbsorber));
        }

        foreach (var gap in problem.Walls)
        {
            Demand(Capped(layout.BoundaryRefinement * Crowding(gap, WallMargin), 2 * finest));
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

        var switches = Switches.Surfaces.Select(surface => (surface.Gap, surface.InDiffusion, Cap(surface.Condition)));
        var roots = new NoiselessEdges(problem).Gaps.Select(gap => (gap, true, 2 * rates.Typical / (eta * eta)));
        foreach (var (gap, inDiffusion, cap) in switches.Concat(roots))
        {
            var crowding = Crowding(gap, SwitchMargin);
            Demand(Capped(crowding, cap));
            AtJump = inDiffusion ? Expr.If(Expr.Less(crowding, cap), AtJump, RungeKuttaScheme.Unsound) : AtJump;
        }
    }

    // How often a variable crosses a feature of that inverse width.
    private Expr FeatureRate(Expr inverse, int variable)
    {
        var row = problem.Diffusion[variable];
        var speed = Expr.Abs(problem.Drift[variable] + Expr.Dot(row, LastShift));
        return 0.5 * inverse * (speed + (0.5 * inverse * Expr.Dot(row, row)));
    }

    // The steps per unit time that keep the surface so many standard deviations away, and drift at most half the way.
    private Expr Crowding(Expr gap, double deviations)
    {
        var surface = new Surface(problem, gap);
        var nearness = 1 / Expr.Abs(gap);
        var push = Expr.Dot(surface.Noise, LastShift);
        var speed = push.IsZero
            ? Expr.Abs(surface.Velocity)
            : Expr.Greater(Expr.Abs(surface.Velocity + push), CancelledSpeed * Expr.Abs(push));
        return Here(nearness * ((deviations * deviations * surface.Variance * nearness) + (2 * speed)));
    }
}
