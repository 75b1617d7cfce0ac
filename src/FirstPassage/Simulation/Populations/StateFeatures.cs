using FirstPassage.Formulas;
using FirstPassage.Formulas.Vectors;

namespace FirstPassage.Simulation.Populations;

/// <summary>
/// The numbers by which a particle is judged, recorded when it pauses. The log of its importance is piecewise linear
/// in the first <see cref="Basis"/> of them: the variables, and functions of the gaps to the absorbers, which no change
/// of variables alters.
/// </summary>
internal sealed class StateFeatures : IStepPart
{
    // Only so many faces, the nearest at the start, have features; and only the second number have their speeds.
    private const int MostFaces = 16, MostSpeeds = 2;

    // Beside an absorber, the chance of lasting goes as the gap. It is blurred by this part of the distance that noise
    // and drift cover in one slice.
    private const double Blur = 0.3;

    // Keeps a log finite.
    private const double Tiny = 1e-300;

    private readonly Expr[] values;

    public StateFeatures(Problem problem)
    {
        problem = new NoiselessEdges(problem).Truncated();
        double Distance(Surface face) =>
            new Evaluator(face.Gap * face.Gap / face.Variance).At(problem.Start, problem.StartTime);
        var all = Face.Gaps(problem).Select(gap => new Surface(problem, gap));
        Surface[] faces = [.. all.OrderBy(Distance).Take(MostFaces)];
        Expr[] gaps = [.. faces.Select(face => face.Gap)];
        Expr[] speeds = [.. faces.Take(MostSpeeds).Select(face => face.Velocity).Where(speed => speed.DependsOnState)];

        // A barrier is roughly a quadratic in a gap and its speed. What is linear in the variables adds nothing.
        Expr[] phase = faces.Length <= MostSpeeds ? [gaps[0], .. speeds.Take(1)] : [];
        var products = phase.SelectMany((a, i) => phase.Take(i + 1).Select(b => a * b));

        // Between two faces that oppose each other the importance has a valley, and a fit that lacks a curve for it may
        // give one of them up.
        bool Oppose(Surface a, Surface b) =>
            new Evaluator(Expr.Dot(a.Noise, b.Noise)).At(problem.Start, problem.StartTime) < 0;
        var opposed = faces.Where((face, i) => faces.Length > MostSpeeds && faces[..i].Any(near => Oppose(face, near)));
        products = products.Concat(opposed.Select(face => face.Gap * face.Gap));
        bool IsCurved(Expr formula) => Derivatives.Gradient(formula, problem.Dimension).Any(x => x.DependsOnState);
        var sideways = SidewaysSpeed(problem);
        var curved = gaps.Concat(speeds).Concat(products).Concat(sideways.Select(each => each.Square));
        Expr[] plain = [.. Layout.Rows(0, problem.Dimension), .. curved.Where(IsCurved).Distinct()];
        (Expr Value, Expr[] Noise)[] logged =
        [
            .. faces.Where(face => !face.Variance.IsZero).Select(face => (Blurred(face), face.Noise)),
            .. sideways.Select(each => (each.Square + each.Blur + Tiny, new Surface(problem, each.Square).Noise)),
        ];
        (Dimension, Basis) = (problem.Dimension, plain.Length + logged.Length);
        values = [.. plain, .. logged.Select(each => Expr.Log(each.Value)), .. gaps.Union(speeds).Except(plain)];
        Gaps = [.. gaps.Select(gap => Array.IndexOf(values, gap)).Distinct()];
        Speeds = [.. speeds.Select(speed => Array.IndexOf(values, speed)).Distinct()];
        var ridge = Enumerable.Range(Basis - sideways.Length, sideways.Length);
        Explored = [.. Speeds.Union(Enumerable.Range(0, Dimension)).Union(ridge).Except(Gaps)];
        Push = new(
        [
            .. plain.Select(formula => new Surface(problem, formula).Noise),
            .. logged.Select(each => Array.ConvertAll(each.Noise, noise => noise * (1 / each.Value))),
        ]);
    }

    public int Dimension { get; }

    /// <summary>The number of features that importance is fitted to.</summary>
    public int Basis { get; }

    public int Count => values.Length;

    /// <summary>The features that are gaps.</summary>
    public int[] Gaps { get; }

    /// <summary>The features that are speeds of gaps.</summary>
    public int[] Speeds { get; }

    /// <summary>The features besides the gaps that exploring particles spread along.</summary>
    public int[] Explored { get; }

    /// <summary>The push along the slopes of the importance in these features.</summary>
    public DefensivePush Push { get; }

    /// <summary>The first of the rows in which a flagged lane has its features, after the variables.</summary>
    public int FirstRow { get; private set; }

    /// <summary>
    /// The row in which a flagged lane has the sum of its variables' sizes; NaN if it lives where the coefficients are
    /// undefined.
    /// </summary>
    public int SizeRow { get; private set; }

    private static Expr SliceLength => Expr.Parameter(DefensivePush.SliceLength);

    public void AddTo(StepProgram step)
    {
        (FirstRow, SizeRow) = (step.Layout.Reserve(Count - Dimension), step.Layout.Reserve(1));
        static bool IsPartial(Expr node) => node.DependsOnState
            && (node.Op is Op.Log or Op.Spline or Op.Call || (node.Op == Op.Power && !double.IsInteger(node.Value)));
        var coefficients = step.Problem.Drift.Concat(step.Problem.Diffusion.SelectMany(row => row));
        var sum = step.AtEnd(Expr.Sum(coefficients.Where(formula => Expr.InOrder([formula]).Exists(IsPartial))));
        var undefined = Expr.If(Expr.Less(0, step.Survival), Expr.If(Expr.Equal(sum, sum), 0, double.NaN), 0);
        step.WhenFlagged.Add(new(SizeRow, Expr.Sum(step.State.Select(Expr.Abs)) + undefined));
        var features = values[Dimension..].Select(step.AtEnd);
        step.WhenFlagged.AddRange(features.Select((value, k) => new Assignment(FirstRow + k, value)));
    }

    private static Expr Blurred(Surface face) =>
        Expr.Greater(face.Gap, 0) + (Blur * Expr.Sqrt(face.Variance * SliceLength)) + Tiny;

    // The square of the drift across its first direction. Where weak noise topples a path off a ridge, this grows
    // exponentially, and the passage time goes as its log over many powers of ten.
    private static (Expr Square, Expr Blur)[] SidewaysSpeed(Problem problem)
    {
        if (problem.Dimension == 1 || !LocalRates.IsDriftDominated(problem))
        {
            return [];
        }

        var first = new Evaluator(problem.Drift).Evaluate(problem.Start, problem.StartTime);
        var length = Math.Sqrt(first.Sum(rate => rate * rate));
        Expr[] direction = [.. first.Select(rate => (Expr)(length > 0 ? rate / length : 0))];
        var along = Expr.Dot(direction, problem.Drift);
        Expr[] across = [.. problem.Drift.Zip(direction, (rate, unit) => rate - (unit * along))];
        var blur = Expr.Sum(across.Select(rate => new Surface(problem, rate).Variance)) * SliceLength;
        var square = Expr.Dot(across, across);
        return square.DependsOnState ? [(square, blur)] : [];
    }
}
