using FirstPassage.Formulas;

namespace FirstPassage.Simulation;

/// <summary>
/// One smooth surface of an absorber. Conditions joined by "or" give a face each. So do those joined by "and", but each
/// of them absorbs only where the others hold, which is judged at the foot of the path on it.
/// </summary>
/// <param name="Exit">The absorber's number.</param>
/// <param name="Surface">The surface.</param>
internal sealed record Face(int Exit, Surface Surface)
{
    // A foot may lie behind a wall by this part of the path's own gap to it, since it is found by two Newton steps.
    private const double FootError = 0.1;

    // A face is a hole in a wall if so many Newton steps onto it close the wall's gap to this part.
    private const int NewtonSteps = 30;
    private const double Coincident = 1e-6;

    // The gap that a face is taken to have where it does not absorb.
    private const double FarAway = 1e100;

    public Expr Gap => Surface.Gap;

    /// <summary>The gaps of the other conditions. The face has an edge where one changes sign at the foot.</summary>
    public Expr[] Edges { get; private init; } = [];

    /// <summary>The point of the surface that noise reaches most easily, if the face has edges.</summary>
    public Expr[] Foot { get; private init; } = [];

    /// <summary>1 where the face absorbs at the foot, and otherwise 0.</summary>
    public Expr IsLive { get; private init; } = 1;

    /// <summary>Whether it only catches steps that end inside a solid whose faces are listed apart.</summary>
    public bool IsSolid { get; private init; }

    /// <summary>The wall in which it is a hole; null if there is none.</summary>
    public int? Wall { get; private init; }

    /// <summary>Whether it hides edges in a formula that could not be taken apart.</summary>
    public bool HidesEdges => !IsSolid && Surface.Gradient.Length > 1
        && Expr.InOrder([Gap]).Exists(node => node is { Op: Op.Min or Op.Max or Op.If, DependsOnState: true });

    public static Face[] Of(Problem problem) =>
    [
        .. from absorber in problem.Absorbers.Index()
           from gap in Terms(absorber.Item, Op.Min)
           from face in OfSolid(problem, absorber.Index, gap)
           select face,
    ];

    /// <summary>The gap to each of the conditions that "or" joins, in every absorber.</summary>
    public static Expr[] Gaps(Problem problem) => [.. problem.Absorbers.SelectMany(gap => Terms(gap, Op.Min))];

    /// <summary>The gap at the two ends of a step, which are far away if the face does not absorb there.</summary>
    public (Expr Before, Expr After) Across(StepProgram step)
    {
        var absorbs = Absorbs(step);
        return (Expr.If(absorbs, step.Layout.Here(Gap)[0], FarAway), Expr.If(absorbs, step.AtEnd(Gap), FarAway));
    }

    /// <summary>Whether it absorbs at the place where the step most likely touched it, if it did.</summary>
    public Expr Absorbs(StepProgram step)
    {
        if (IsLive.IsConstant)
        {
            return IsLive;
        }

        var (before, after) = (step.Layout.Here(Gap)[0], Expr.At([Gap], step.Unreflected, step.Time)[0]);
        var part = before / (before + Expr.Abs(after));
        Expr[] touch = [.. step.Layout.State.Zip(step.Unreflected, (from, to) => from + (part * (to - from)))];
        return Expr.If(Expr.Less(0, before), Expr.At([IsLive], touch, step.Layout.Now + (part * step.Duration))[0], 0);
    }

    private static Expr[] Terms(Expr gap, Op join) =>
        gap.Op == join && gap.Arguments.Any(term => term.DependsOnState)
            ? [.. gap.Arguments.SelectMany(term => Terms(term, join))]
            : [gap];

    private static Face[] OfSolid(Problem problem, int exit, Expr gap)
    {
        var terms = Terms(gap, Op.Max);
        if (terms.Length == 1)
        {
            return [new(exit, new(problem, gap))];
        }

        // The solid behind a hole has its other faces behind the wall, where no path goes.
        bool IsHole(Face face) =>
            face.Wall is not null && new Evaluator(face.Gap).At(problem.Start, problem.StartTime) > 0;
        Face[] sides = [.. terms.Where(term => term.DependsOnState).Select(term => Side(problem, exit, term, terms))];
        var holes = Array.FindAll(sides, IsHole);
        return [new(exit, new(problem, gap)) { IsSolid = true }, .. holes.Length > 0 ? holes : sides];
    }

    private static Face Side(Problem problem, int exit, Expr term, Expr[] terms)
    {
        var surface = new Surface(problem, term);
        var (wall, others) = (WallOf(problem, surface), Array.FindAll(terms, other => !other.Equals(term)));
        Expr[] foot = [.. surface.Conormal.Select((along, i) => Expr.Variable(i) - (term * along))];
        foot = surface.IsPlane ? foot : Expr.At(foot, foot, Expr.Time);
        Expr[] walls = [.. problem.Walls.Where((_, index) => index != wall)];
        static Expr IsInFront(Expr atFoot, Expr own) => Expr.LessOrEqual(0, atFoot + (FootError * Expr.Abs(own)));
        Expr[] tests =
        [
            .. Expr.At(others, foot, Expr.Time).Select(edge => Expr.LessOrEqual(edge, 0)),
            .. Expr.At(walls, foot, Expr.Time).Zip(walls, IsInFront),
        ];
        return new(exit, surface)
        {
            Edges = Array.FindAll(others, edge => edge.DependsOnState),
            Foot = foot,
            IsLive = tests.Aggregate((Expr)1, (all, test) => Expr.If(test, all, 0)),
            Wall = wall,
        };
    }

    // Two points are taken onto the surface from beside the start, which may itself be a centre with no way to go.
    private static int? WallOf(Problem problem, Surface surface)
    {
        var move = new Evaluator([.. surface.Normal.Select((along, i) => Expr.Variable(i) - (surface.Gap * along))]);
        double[] Foot(double offset)
        {
            double[] state = [.. problem.Start.Select((x, i) => x + (offset * (x == 0 ? 1 : x) / Math.Sqrt(i + 2)))];
            return Enumerable.Range(0, NewtonSteps).Aggregate(state, (at, _) => move.Evaluate(at, problem.StartTime));
        }

        double[][] feet = [Foot(0.1), Foot(-0.07)];
        bool Holds(Expr wall)
        {
            var steepness = Expr.Sum(Derivatives.Gradient(wall, problem.Dimension).Select(Expr.Abs));
            var closeness = new Evaluator(Expr.Abs(wall) / steepness);
            double Distance(double[] foot) => foot.Zip(problem.Start, (x, start) => Math.Abs(x - start)).Max();
            return feet.All(foot => closeness.At(foot, problem.StartTime) <= Coincident * Distance(foot));
        }

        return Array.FindIndex(problem.Walls, Holds) is >= 0 and var found ? found : null;
    }
}
