using FirstPassage.Formulas;
using FirstPassage.Numerics;
using FirstPassage.Problems;

namespace FirstPassage.Inflation;

/// <summary>A potential at one field value. The canonical field χ has dχ = √K dφ, with K the kinetic term.</summary>
/// <param name="Value">V, above 0.</param>
/// <param name="Slope">L = d ln V/dχ.</param>
/// <param name="Jacobian">dφ/dχ = 1/√K.</param>
internal readonly record struct PotentialPoint(double Value, double Slope, double Jacobian = 1)
{
    /// <summary>The slow-roll estimate of ε₁.</summary>
    public double Epsilon => Slope * Slope / 2;

    /// <summary>24π²/V. Crossing a barrier is suppressed by exp(−Δ), where Δ is the fall of this number.</summary>
    public double Action => 24 * Math.PI * Math.PI / Value;
}

/// <summary>The potential and kinetic term of one field, with checks that name the field value at fault.</summary>
internal sealed class Potential
{
    // A point this near to 0, as a share of the field's range, is 0 but for rounding, and messages say 0.
    private const double RoundsToZero = 1e-12;

    private const string NeedsPositive = "Inflation needs V > 0: change the potential, or";

    private readonly Formula formula;
    private readonly Formula? kinetic;
    private readonly Evaluator evaluator;
    private Evaluator? curvature;

    public Potential(Formula formula, Symbols symbols, string field = "phi", Formula? kinetic = null)
    {
        ProblemChecks.Variables([field], symbols, "fields");
        Expr Parse(Formula text, string key) => Parser.Parse(text.ToString(), symbols, [field], key, allowTime: false);

        (this.formula, this.kinetic, Field) = (formula, kinetic, field);
        Value = Parse(formula, "potential");
        Kinetic = kinetic is null ? 1 : Parse(kinetic, "kinetic");
        Jacobian = 1 / Expr.Sqrt(Kinetic);
        Slope = CanonicalDerivative(Value) / Value;
        evaluator = new Evaluator([Value, Slope, Jacobian]);
    }

    public string Field { get; }

    public Expr Value { get; }

    /// <summary>L = d ln V/dχ.</summary>
    public Expr Slope { get; }

    /// <summary>dφ/dχ = 1/√K.</summary>
    public Expr Jacobian { get; }

    private Expr Kinetic { get; }

    public static InputException Unusable(double value, string place) => new(
        value switch
        {
            < 0 => $"The potential is negative ({Words.Number(value)}) at {place}. "
                + $"{NeedsPositive} keep the field away from there.",
            0 => $"The potential is 0 at {place}. {NeedsPositive} keep the field away from there.",
            _ => $"The potential or its slope is not a finite number at {place}. "
                + "Check the formula there; a table must cover every value that the field takes.",
        },
        "potential");

    public static InputException Trapped(string place, string how) => new(
        $"The potential traps the field at {place}: {how}, so inflation never ends. "
        + "Change the potential, or set end before that point.",
        "potential");

    public static InputException NeverInflates(string place, double epsilon) => new(
        $"The potential does not inflate at {place}: epsilon_1 = {Words.Number(epsilon)} there, "
        + "and it must be below 1. Start where the potential is flatter.",
        "start");

    /// <summary>The same formulas with other constants and tables.</summary>
    public Potential With(Symbols symbols) => new(formula, symbols, Field, kinetic);

    /// <summary>The derivative of a formula in the field with respect to χ.</summary>
    public Expr CanonicalDerivative(Expr of) => of.Derivative(Expr.Variable(0)) * Jacobian;

    /// <summary>Evaluates the potential, and says whether it is usable.</summary>
    public bool TryAt(double phi, out PotentialPoint point)
    {
        Span<double> results = stackalloc double[3];
        evaluator.Evaluate([phi], 0, results);
        point = new(results[0], results[1], results[2]);
        return IsPositive(point.Value) && IsPositive(point.Jacobian) && double.IsFinite(point.Slope);
    }

    /// <exception cref="InputException">V or K is not positive there, or not finite.</exception>
    public PotentialPoint At(double phi) => TryAt(phi, out var point) ? point : throw Unusable(point, Name(phi));

    /// <summary>dL/dχ.</summary>
    public double Curvature(double phi) => (curvature ??= new Evaluator([CanonicalDerivative(Slope)])).At(phi);

    /// <summary>The field value as messages give it.</summary>
    public string Name(double phi) => $"{Field} = {Words.Number(phi)}";

    /// <summary>The same, but 0 for a value that is smaller than the given resolution.</summary>
    public string Name(double phi, double resolution) => Name(Math.Abs(phi) < Math.Abs(resolution) ? 0 : phi);

    /// <summary>The error for the first unusable field value between a usable one and an unusable one.</summary>
    public InputException UnusableBetween(double good, double bad)
    {
        TryAt(bad, out var beyond);
        var edge = Bisection.FirstWhere(good, bad, phi => !TryAt(phi, out _));
        var place = Name(edge, RoundsToZero * (bad - good));
        return beyond.Value < 0
            ? new($"The potential turns negative at {place}. {NeedsPositive} set end before that point.", "potential")
            : Unusable(beyond, place);
    }

    private static bool IsPositive(double value) => value is > 0 and < double.PositiveInfinity;

    private static InputException Unusable(PotentialPoint point, string place) => IsPositive(point.Jacobian)
        ? Unusable(point.Value, place)
        : new(
            $"The kinetic term is not a finite number above 0 at {place}. Change it, or keep the field from there.",
            "kinetic");
}
