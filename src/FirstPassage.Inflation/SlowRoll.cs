using FirstPassage.Formulas;
using FirstPassage.Problems;

namespace FirstPassage.Inflation;

/// <summary>
/// Stochastic slow-roll inflation, dφᵢ = −(∂ᵢV/V) dN + (H/2π) dWᵢ with H² = V/3, as a first-passage problem in the
/// number of e-folds. The reduced Planck mass is 1. If slow roll breaks on the way, every result of the problem carries
/// a warning.
/// </summary>
public static class SlowRoll
{
    /// <summary>One field, <c>phi</c>, which may roll either way.</summary>
    /// <param name="potential">V as a formula in <c>phi</c>.</param>
    /// <param name="start">The field at N = 0.</param>
    /// <param name="end">
    /// The field at which inflation ends. By default it is where ε₁ = 1, on both sides of a hilltop that noise can
    /// cross.
    /// </param>
    /// <param name="reflect">A wall on the other side of the start, or at it. By default there is none.</param>
    /// <param name="symbols">The constants and tables that the formulas use.</param>
    /// <exception cref="InputException">
    /// The potential is negative, traps the field or does not inflate. The message says where.
    /// </exception>
    public static Problem Create(
        Formula potential, Formula start, Formula? end = null, Formula? reflect = null, Symbols? symbols = null)
    {
        ArgumentNullException.ThrowIfNull(potential);
        ArgumentNullException.ThrowIfNull(start);
        symbols ??= Symbols.Empty;
        return Create(new Potential(potential, symbols), start, end is null ? [] : [end], reflect, symbols);
    }

    /// <summary>
    /// One field, <c>phi</c>, with the kinetic term K(φ)(∂φ)²/2. The equation is that of the canonical field, so the
    /// e-folds do not depend on the choice of φ.
    /// </summary>
    /// <param name="potential">V as a formula in <c>phi</c>.</param>
    /// <param name="kinetic">K as a formula in <c>phi</c>, above 0.</param>
    /// <param name="start">φ at N = 0.</param>
    /// <param name="end">φ where inflation ends. By default it is where ε₁ = 1.</param>
    /// <param name="reflect">A wall on the other side of the start, or at it. By default there is none.</param>
    /// <param name="symbols">The constants and tables that the formulas use.</param>
    /// <exception cref="InputException">V or K is negative, or the field is trapped or does not inflate.</exception>
    public static Problem CreateNonCanonical(
        Formula potential, Formula kinetic, Formula start,
        Formula? end = null, Formula? reflect = null, Symbols? symbols = null)
    {
        ArgumentNullException.ThrowIfNull(potential);
        ArgumentNullException.ThrowIfNull(kinetic);
        ArgumentNullException.ThrowIfNull(start);
        symbols ??= Symbols.Empty;
        Formula[] ends = end is null ? [] : [end];
        return Create(new Potential(potential, symbols, "phi", kinetic), start, ends, reflect, symbols);
    }

    /// <summary>Up to 32 fields with independent noises.</summary>
    /// <param name="fields">Their names.</param>
    /// <param name="potential">V as a formula in the fields.</param>
    /// <param name="start">The fields at N = 0.</param>
    /// <param name="end">
    /// Inequalities such as <c>"phi^2 + chi^2 &lt;= 2"</c>; the first that holds ends inflation. By default it ends
    /// where ε₁ = 1.
    /// </param>
    /// <param name="reflect">Inequalities that hold behind walls. By default there are none.</param>
    /// <param name="symbols">The constants and tables that the formulas use.</param>
    /// <exception cref="InputException">
    /// The potential is negative, traps the fields or does not inflate. The message says where.
    /// </exception>
    public static Problem Create(
        IReadOnlyList<string> fields, Formula potential, IReadOnlyList<Formula> start,
        IReadOnlyList<string>? end = null, IReadOnlyList<string>? reflect = null, Symbols? symbols = null)
    {
        ArgumentNullException.ThrowIfNull(fields);
        ArgumentNullException.ThrowIfNull(potential);
        ArgumentNullException.ThrowIfNull(start);
        string[] names = [.. fields];
        symbols ??= Symbols.Empty;
        ProblemChecks.Variables(names, symbols, "fields");
        if (start.Count != names.Length)
        {
            var list = string.Join(", ", names);
            throw new InputException(
                $"start must have one value for each of the fields {list}, but it has {start.Count}.", "start");
        }

        var value = Parser.Parse(potential.ToString(), symbols, names, "potential", allowTime: false);
        var slopes = Array.ConvertAll(Derivatives.Gradient(value, names.Length), gradient => gradient / value);
        Expr[] Surfaces(IReadOnlyList<string>? conditions, string key) =>
            [.. (conditions ?? []).Select(condition => Parser.ParseSurface(condition, symbols, names, key))];

        Expr[] ends = end is null or [] ? [2 - Expr.Dot(slopes, slopes)] : Surfaces(end, "end");
        double[] origin = [.. start.Select(phi => symbols.Evaluate(phi.ToString(), "start"))];
        var valley = new Valley(names, value, slopes, ends);
        valley.CheckStart(origin);
        if (!ends.Any(surface => surface.DependsOnState || surface.DependsOnTime))
        {
            throw new InputException(
                "Inflation never ends: epsilon_1, or the condition given, is the same everywhere. "
                + "Give end as a condition on the fields.",
                "end");
        }

        var problem = Problem.Build(Parts(names, value, slopes, origin, symbols) with
        {
            Absorbers = ends,
            Walls = Surfaces(reflect, "reflect"),
        });
        var notes = problem.Interval is { } interval
            ? Survey(new Potential(potential, symbols, names[0]), origin[0], interval)
            : valley.Survey(origin);
        return Problem.Build(problem.Parts with { Notes = notes });
    }

    /// <summary>One field with no end, one, or one on each side.</summary>
    internal static Problem Create(
        Potential potential, Formula start, Formula[] ends, Formula? reflect, Symbols symbols)
    {
        var origin = symbols.Evaluate(start.ToString(), "start");
        potential.At(origin);
        var canonical = Parts([potential.Field], potential.Value, [potential.Slope], [origin], symbols);

        // Itô's rule takes the equation from the canonical field to φ.
        var (jacobian, noise) = (potential.Jacobian, canonical.Diffusion[0][0]);
        var itoDrift = 0.5 * noise * noise * potential.CanonicalDerivative(jacobian);
        var search = new EndSearch(potential);
        var found = ends.Length > 0 ? [] : search.Ends(origin).Take(reflect is null ? 2 : 1).ToArray();
        var parts = canonical with
        {
            Drift = [(jacobian * canonical.Drift[0]) + itoDrift],
            Diffusion = [[jacobian * noise]],
            AbsorbAt = ends.Length > 0
                ? Array.ConvertAll(ends, end => Parser.Parse(end.ToString(), symbols, [], "end"))
                : Array.ConvertAll(found, end => (Expr)end),
            ReflectAt = reflect is null ? null : Parser.Parse(reflect.ToString(), symbols, [], "reflect"),
        };
        var notes = Survey(potential, origin, Interval.Around(parts));
        return Problem.Build(parts with { Notes = [.. notes, .. found.Take(1).SelectMany(search.Warnings)] });
    }

    private static ProblemParts Parts(string[] fields, Expr potential, Expr[] slopes, double[] start, Symbols symbols)
    {
        var noise = Expr.Sqrt(potential / (12 * Math.PI * Math.PI));
        Expr[][] diffusion = [.. fields.Select((_, i) => fields.Select((_, j) => i == j ? noise : 0).ToArray())];
        var drift = Array.ConvertAll(slopes, slope => -slope);
        return new(fields, drift, diffusion, start) { Symbols = symbols, AbsorbKey = "end", TimeName = "N" };
    }

    // The field makes for the absorber downhill. On the other side the potential need only be usable.
    private static Diagnostic[] Survey(Potential potential, double start, Interval interval)
    {
        var rises = interval.Upper is { Absorbs: true }
            && (interval.Lower is not { Absorbs: true } || potential.At(start).Slope < 0);
        var (ahead, behind) = rises ? (interval.Upper!, interval.Lower) : (interval.Lower!, interval.Upper);
        if (behind?.At(0) is { } back && back != start)
        {
            Descent.Sample(potential, start, back);
        }

        return ahead.Position.IsConstant ? Descent.Survey(potential, start, ahead.Position.Value) : [];
    }
}
