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

    private readonly Expr[] values;

    public StateFeatures(Problem problem)
    {
        problem = new NoiselessEdges(problem).Truncated();
        double Distance(Surface face) =>
            new Evaluator(face.Gap * face.Gap / face.Variance).At(problem.Start, problem.StartTime);
        Surface[] faces = [.. Face.Gaps(problem).Select(gap => new Surface(problem, gap)).OrderBy(Distance).Take(MostFaces)];
        Expr[] gaps = [.. faces.Select(face => face.Gap)];
        Expr[] speeds = [.. faces.Take(MostSpeeds).Select(face => face.Velocity).Where(speed => speed.DependsOnState)];

        // What is linear in the variables would add nothing to them.
        bool IsCurved(Expr formula) => Derivatives.Gradient(formula, problem.Dimension).Any(slope => slope.DependsOnState);
        Expr[] phase = faces.Length <= MostSpeeds ? [gaps[0], .. speeds.Take(1)] : [];
        var products = phase.SelectMany((a, i) => phase.Take(i + 1).Select(b => a * b));
        var curved = gaps.Concat(speeds).Concat(products).Where(IsCurved).Distinct();
        Expr[] plain = [.. Layout.Rows(0, problem.Dimension), .. curved];
        Expr[] logs = [.. faces.Where(face => !face.Variance.IsZero).Select(Blurred)];
        (Dimension, Basis) = (problem.Dimension, plain.Length + logs.Length);
        values = [.. plain, .. logs.Select(Expr.Log), .. gaps.Concat(speeds).Distinct().Except(plain)];
        Gaps = [.. gaps.Select(gap => Array.IndexOf(values, gap)).Distinct()];
        Speeds = [.. speeds.Select(speed => Array.IndexOf(values, speed)).Distinct()];

        var noisy = faces.Where(face => !face.Variance.IsZero);
        Expr[][] effects =
        [
            .. plain.Select(formula => new Surface(problem, formula).Noise),
            .. noisy.Zip(logs, (face, blurred) => Array.ConvertAll(face.Noise, noise => noise * (1 / blurred))),
        ];
        Push = new(effects);
    }

    public int Dimension { get; }

    /// <summary>The number of features that importance is fitted to.</summary>
    public int Basis { get; }

    public int Count => values.Length;

    /// <summary>The features that are gaps.</summary>
    public int[] Gaps { get; }

    /// <summary>The features that are speeds of gaps.</summary>
    public int[] Speeds { get; }

    /// <summary>The push along the slopes of the importance in these features.</summary>
    public DefensivePush Push { get; }

    /// <summary>The first of the rows in which a flagged lane has its features, after the variables.</summary>
    public int FirstRow { get; private set; }

    /// <summary>The row in which a flagged lane has NaN if the coefficients are undefined where it is, or else 0.</summary>
    public int DefinedRow { get; private set; }

    public void AddTo(StepProgram step)
    {
        (FirstRow, DefinedRow) = (step.Layout.Reserve(Count - Dimension), step.Layout.Reserve(1));
        static bool IsPartial(Expr node) => node.DependsOnState
            && (node.Op is Op.Log or Op.Spline or Op.Call || (node.Op == Op.Power && !double.IsInteger(node.Value)));
        var coefficients = step.Problem.Drift.Concat(step.Problem.Diffusion.SelectMany(row => row));
        var sum = step.AtEnd(Expr.Sum(coefficients.Where(formula => Expr.InOrder([formula]).Exists(IsPartial))));
        step.WhenFlagged.Add(new(DefinedRow, Expr.If(Expr.Equal(sum, sum), 0, double.NaN)));
        step.WhenFlagged.AddRange(values[Dimension..].Select((value, k) => new Assignment(FirstRow + k, step.AtEnd(value))));
    }

    private static Expr Blurred(Surface face) =>
        Expr.Greater(face.Gap, 0) + (Blur * Expr.Sqrt(face.Variance * Expr.Parameter(DefensivePush.SliceLength))) + 1e-300;
}
