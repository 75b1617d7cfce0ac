using FirstPassage.Formulas;

namespace FirstPassage.Simulation;

/// <summary>
/// The length of each lane's next step, from what is known before it is taken. In the open it is a fraction η of the
/// process's own time scale. Towards a boundary it shrinks to η² of that, so that the rules used there, which are of
/// first order, leave an error of second order in η.
/// </summary>
internal sealed class StepControl
{
    private readonly Problem problem;
    private readonly Layout layout;

    public StepControl(Problem problem, BiasLadder ladder, Layout layout, Stepping stepping)
    {
        (this.problem, this.layout, Switches) = (problem, layout, new(problem));
        var pace = new Pace(problem, stepping.Span);
        var tick = stepping.Tick(problem);
        JustAfterNow = Switches.Times.Length > 0 ? layout.Now + tick : layout.Now;
        Jumps = new(problem, layout, Switches, JustAfterNow);
        LastShift = [.. ladder.Shift.Select((shift, j) => shift.DependsOnState || shift.DependsOnTime ? Expr.Variable(layout.LastShift + j) : shift)];

        // All in steps per unit time. The caps keep a path from stalling at a singular point, and recede as η shrinks.
        var eta = stepping.IsFixed ? Expr.Min(pace.Typical * layout.Step, 0.5) : layout.Step;
        var fastest = 1e4 * pace.Typical / eta;
        var rate = Here(pace.OfClock + Capped(pace.OfDrift, fastest) + Capped(pace.OfNoise, 2 * pace.Typical / eta));
        Taming = pace.OfDrift.DependsOnState ? Expr.Lesser(fastest / Here(pace.OfDrift), 1) : 1;
        var open = (stepping.IsFixed ? 1 : rate) * (1 / layout.Step);
        var finest = open * (1 / eta);

        // Drift halves the way to an absorber at each step, so at weak noise a much finer last step costs only a few more.
        var atAbsorber = (Math.Clamp(pace.Peclet / 50, 1, 16) * finest) + (1 / (eta * eta * pace.Approach)) + (8 * Expr.Dot(LastShift, LastShift));

        var density = ladder.Rate.IsZero ? open : Expr.Greater((ladder.RateLags ? Expr.Variable(layout.LastRate) : Here(ladder.Rate)) * (0.25 / eta), open);
        if (Expr.Sum(problem.Absorbers.Concat(problem.Walls).Select(gap => new Surface(problem, gap).Bending / Expr.Abs(gap))) is { IsZero: false } bending)
        {
            density = Expr.Greater(Capped(Here(bending) * (1 / eta), finest + (1 / (eta * eta * pace.Approach))), density);
        }

        density = problem.Absorbers.Aggregate(density, (most, gap) => Expr.Greater(Capped(layout.Care * Crowding(gap, 3), atAbsorber), most));
        density = problem.Walls.Aggregate(density, (most, gap) => Expr.Greater(Capped(layout.Care * Crowding(gap, 2), 2 * finest), most));
        var features = Features.InSpace(problem, stepping.Span);
        if (Expr.Sum(features.Select((feature, i) => FeatureRate(feature.Inverse, i))) is { IsZero: false } crossing)
        {
            // The coefficients may be level on both sides of a cliff, and then set no time scale for the steps that cross it.
            var cap = features.Any(feature => feature.IsCliff) ? Expr.Greater(finest, pace.Typical / (eta * eta)) : finest;
            density = Expr.Greater(Capped(Here(crossing) * (1 / eta), 4 * cap), density);
            Steepness = pace.Slope;
        }

        AtJump = Expr.If(Expr.Less(Taming, 1), 1e300, 0);

        // Paths that are pushed over a jump against the drift are rare, and their number is the more sensitive to the step the harder the push.
        Expr AtSwitch(Expr condition) => (4 * finest) + ((Expr.Dot(LastShift, LastShift) + Capped(Jumps.Rate(condition), 1e3 * pace.Typical)) * (0.1 / (eta * eta)));
        var roots = new NoiselessEdges(problem).Gaps.Select(gap => (gap, true, 2 * pace.Typical / (eta * eta)));
        foreach (var (gap, inDiffusion, cap) in Switches.Surfaces.Select(surface => (surface.Gap, surface.InDiffusion, AtSwitch(surface.Condition))).Concat(roots))
        {
            // A long step must all but never cross: its error does not shrink with η, so refinement cannot see it.
            var crowding = Crowding(gap, 4);
            density = Expr.Greater(Capped(crowding, cap), density);
            AtJump = inDiffusion ? Expr.If(Expr.Less(crowding, cap), AtJump, 1e300) : AtJump;
        }

        var until = Switches.Times.Reverse().Aggregate(layout.Stop, (later, time) => Expr.If(Expr.Less(JustAfterNow, time), Expr.Min(later, time), later));
        Duration = Expr.Greater(tick, Expr.Lesser(until - layout.Now, 1 / density));
    }

    public Switches Switches { get; }

    public DriftJumps Jumps { get; }

    public Expr Duration { get; }

    /// <summary>The slope of the drift, if it has a feature that may be steeper than the step's start can tell; otherwise 0.</summary>
    public Expr Steepness { get; } = 0;

    /// <summary>The time, moved just past any switch that the last step ended on.</summary>
    public Expr JustAfterNow { get; }

    public Expr[] LastShift { get; }

    /// <summary>Huge where the step may cross a jump or a root in the diffusion, or a pole in the drift; otherwise 0.</summary>
    public Expr AtJump { get; }

    /// <summary>1, but less beside a pole in the drift that the shortest step cannot resolve, which would otherwise hurl paths away.</summary>
    public Expr Taming { get; }

    // NaN gives the cap.
    private static Expr Capped(Expr value, Expr cap) => value.IsConstant ? value : Expr.Lesser(value, cap);

    private Expr Here(Expr formula) => Expr.At([formula], layout.State, JustAfterNow)[0];

    // How often a variable crosses a feature of that inverse width.
    private Expr FeatureRate(Expr inverse, int variable)
    {
        var row = problem.Diffusion[variable];
        return 0.5 * inverse * (Expr.Abs(problem.Drift[variable] + Expr.Dot(row, LastShift)) + (0.5 * inverse * Expr.Dot(row, row)));
    }

    // The steps per unit time that keep the surface so many standard deviations away, and cover at most half the way by drift.
    private Expr Crowding(Expr gap, double deviations)
    {
        var surface = new Surface(problem, gap);
        var nearness = 1 / Expr.Abs(gap);

        // A bias that cancels the drift counts too: the weight covers the whole of the last step, and would scatter widely over a long one.
        var push = Expr.Dot(surface.Noise, LastShift);
        var speed = push.IsZero ? Expr.Abs(surface.Velocity) : Expr.Greater(Expr.Abs(surface.Velocity + push), 0.6 * Expr.Abs(push));
        return Here(nearness * ((deviations * deviations * surface.Variance * nearness) + (2 * speed)));
    }
}
