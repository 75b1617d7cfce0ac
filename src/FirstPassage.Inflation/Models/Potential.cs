using FirstPassage.Formulas;
using FirstPassage.Problems;

namespace FirstPassage.Inflation;

/// <summary>A potential at one field value.</summary>
/// <param name="Value">V, above 0.</param>
/// <param name="Slope">L = V′/V.</param>
internal readonly record struct PotentialPoint(double Value, double Slope)
{
    /// <summary>The slow-roll estimate of ε₁.</summary>
    public double Epsilon => Slope * Slope / 2;

    /// <summary>The variable in which barriers are measured: crossing one is suppressed by exp(−Δ), Δ the fall of 24π²/V.</summary>
    public double Action => 24 * Math.PI * Math.PI / Value;
}

/// <summary>The potential of one field, with checks that name the field value at fault.</summary>
internal sealed class Potential
{
    private readonly Formula formula;
    private readonly Evaluator evaluator;
    private Evaluator? curvature;

    public Potential(Formula formula, Symbols symbols, string field = "phi")
    {
        ProblemChecks.Variables([field], symbols, "fields");
        (this.formula, Field) = (formula, field);
        Value = Parser.Parse(formula.ToString(), symbols, [field], "potential", allowTime: false);
        Slope = Value.Derivative(Expr.Variable(0)) / Value;
        evaluator = new Evaluator([Value, Slope]);
    }

    public string Field { get; }

    public Expr Value { get; }

    /// <summary>L = V′/V.</summary>
    public Expr Slope { get; }

    /// <summary>The same formula with other constants and tables.</summary>
    public Potential With(Symbols symbols) => new(formula, symbols, Field);

    /// <summary>Evaluates V and L, and says whether they are usable.</summary>
    public bool TryAt(double phi, out PotentialPoint point)
    {
        Span<double> results = stackalloc double[2];
        evaluator.Evaluate([phi], 0, results);
        point = new(results[0], results[1]);
        return point.Value is > 0 and < double.PositiveInfinity && double.IsFinite(point.Slope);
    }

    /// <exception cref="InputException">V is not positive there, or not finite.</exception>
    public PotentialPoint At(double phi) => TryAt(phi, out var point) ? point : throw Unusable(point.Value, Name(phi));

    /// <summary>dL/dφ.</summary>
    public double Curvature(double phi) => (curvature ??= new Evaluator([Slope.Derivative(Expr.Variable(0))])).At(phi);

    /// <summary>The field value as messages give it.</summary>
    public string Name(double phi) => $"{Field} = {Words.Number(phi)}";

    /// <summary>The error for the first unusable field value between a usable one and an unusable one.</summary>
    public InputException UnusableBetween(double good, double bad)
    {
        TryAt(bad, out var beyond);
        var edge = Onset.Find(good, bad, phi => !TryAt(phi, out _));
        var place = Name(Math.Abs(edge) < 1e-12 * Math.Abs(bad - good) ? 0 : edge);
        return beyond.Value < 0
            ? new InputException($"The potential turns negative at {place}. Inflation needs V > 0: change the potential, or set end before that point.", "potential")
            : Unusable(beyond.Value, place);
    }

    public static InputException Unusable(double value, string place) => new(
        value switch
        {
            < 0 => $"The potential is negative ({Words.Number(value)}) at {place}. Inflation needs V > 0: change the potential, or keep the field away from there.",
            0 => $"The potential is 0 at {place}. Inflation needs V > 0: change the potential, or keep the field away from there.",
            _ => $"The potential or its slope is not a finite number at {place}. Check the formula there; a table must cover every value that the field takes.",
        },
        "potential");

    public static InputException Trapped(string place, string how) => new(
        $"The potential traps the field at {place}: {how}, so inflation never ends. Change the potential, or set end before that point.", "potential");

    public static InputException NeverInflates(string place, double epsilon) => new(
        $"The potential does not inflate at {place}: epsilon_1 = {Words.Number(epsilon)} there, and it must be below 1. Start where the potential is flatter.", "start");
}
