using FirstPassage.Formulas;
using FirstPassage.Problems;

namespace FirstPassage;

/// <summary>How noise that depends on the state is read.</summary>
public enum Calculus
{
    /// <summary>The diffusion is taken at the start of each increment.</summary>
    Ito,

    /// <summary>The diffusion is taken at its middle.</summary>
    Stratonovich,
}

/// <summary>
/// A Langevin process dx = drift dt + diffusion dW, its start and its boundaries. It is immutable and valid.
/// </summary>
public sealed class Problem
{
    private Problem(ProblemParts parts, Interval? interval)
    {
        (Parts, Interval) = (parts, interval);
        Diffusion = Array.ConvertAll(parts.Diffusion, Inside);
        var induced = parts.Calculus == Calculus.Ito ? null : NoiseInducedDrift();
        Drift = Inside(induced is null ? parts.Drift : [.. parts.Drift.Zip(induced, (drift, extra) => drift + extra)]);
        StartLaws = HasRandomStart ? parts.StartLaws : Array.ConvertAll(parts.Start, x => (StartLaw)x);
        Absorbers = parts.Absorbers.Length > 0 ? parts.Absorbers : interval!.Surfaces(absorbing: true);
        Walls = parts.Absorbers.Length > 0 ? parts.Walls : interval!.Surfaces(absorbing: false);
    }

    /// <summary>The number of variables.</summary>
    public int Dimension => Start.Length;

    /// <summary>What the problem was built from; <c>Build(Parts with { … })</c> gives a variant.</summary>
    internal ProblemParts Parts { get; }

    internal int Noises => Diffusion[0].Length;

    internal string[] Variables => Parts.Variables;

    /// <summary>The Itô drift.</summary>
    internal Expr[] Drift { get; }

    internal Expr[][] Diffusion { get; }

    /// <summary>The start; or with a random one, a typical point: each variable's median.</summary>
    internal double[] Start => Parts.Start;

    /// <summary>Whether some variable's start is drawn. A method must then follow the laws, or refuse.</summary>
    internal bool HasRandomStart => Parts.StartLaws.Length > 0;

    /// <summary>Each variable's law, which may be a point. <see cref="StartRegion"/> draws from them.</summary>
    internal StartLaw[] StartLaws { get; }

    internal double StartTime => Parts.StartTime;

    /// <summary>Functions that are positive inside the region, in the order that numbers the exits.</summary>
    internal Expr[] Absorbers { get; }

    internal Expr[] Walls { get; }

    /// <summary>
    /// The region in one dimension; null in several, or where conditions cannot be turned into positions.
    /// </summary>
    internal Interval? Interval { get; }

    internal Diagnostic[] Notes => Parts.Notes;

    internal Symbols Symbols => Parts.Symbols;

    internal Expr[] Formulas => [.. Drift, .. Diffusion.SelectMany(row => row), .. Absorbers, .. Walls];

    internal bool HasNoise => Diffusion.Any(row => row.Any(entry => !entry.IsZero));

    internal bool IsAdditive => Diffusion.All(row => row.All(entry => entry.IsConstant));

    internal bool DependsOnTime => Formulas.Any(formula => formula.DependsOnTime);

    /// <summary>A problem in one variable, x.</summary>
    /// <param name="drift">A formula in x and t.</param>
    /// <param name="diffusion">A formula in x and t: the factor of dW.</param>
    /// <param name="start">Where x is at t = 0.</param>
    /// <param name="absorb">Where a path ends, on either side of the start. It may depend on t.</param>
    /// <param name="reflect">A wall on the other side, which may be at the start and may depend on t.</param>
    /// <param name="alsoAbsorb">A second absorber on the other side, in place of a wall.</param>
    /// <param name="calculus">The default is Itô.</param>
    /// <param name="symbols">The constants and tables that the formulas use.</param>
    /// <exception cref="InputException">A formula or the arrangement is invalid.</exception>
    public static Problem Create(
        Formula drift, Formula diffusion, Formula start, Formula absorb,
        Formula? reflect = null, Formula? alsoAbsorb = null, Calculus calculus = Calculus.Ito, Symbols? symbols = null)
    {
        symbols ??= Symbols.Empty;
        ProblemChecks.Variables(["x"], symbols);
        var (ofDrift, ofNoise) = (Parse(drift, symbols, ["x"], "drift"), Parse(diffusion, symbols, ["x"], "diffusion"));
        var parts = OnLine(ofDrift, ofNoise, start, absorb, reflect, alsoAbsorb, symbols);
        return Build(parts with { Calculus = calculus });
    }

    /// <summary>
    /// A problem in one variable from C# functions of (x, t), which must be safe to call from several threads.
    /// They are called one path at a time, so runs are several times slower than with formulas, and say so.
    /// One that never reads its second argument, such as <c>(x, _) =&gt; -x</c>, counts as independent of time.
    /// </summary>
    /// <param name="drift">The drift at (x, t).</param>
    /// <param name="diffusion">The factor of dW at (x, t).</param>
    /// <param name="start">Where x is at t = 0.</param>
    /// <param name="absorb">Where a path ends, on either side of the start. It may depend on t.</param>
    /// <param name="reflect">A wall on the other side, which may be at the start and may depend on t.</param>
    /// <param name="alsoAbsorb">A second absorber on the other side, in place of a wall.</param>
    /// <param name="calculus">The default is Itô.</param>
    /// <exception cref="InputException">The arrangement is invalid.</exception>
    public static Problem FromFunctions(
        Func<double, double, double> drift, Func<double, double, double> diffusion, Formula start, Formula absorb,
        Formula? reflect = null, Formula? alsoAbsorb = null, Calculus calculus = Calculus.Ito)
    {
        ArgumentNullException.ThrowIfNull(drift);
        ArgumentNullException.ThrowIfNull(diffusion);
        static Expr Call(Func<double, double, double> function) =>
            Expr.Call(function, Expr.Variable(0), DelegateUse.IgnoresLastArgument(function) ? 0 : Expr.Time);
        var parts = OnLine(Call(drift), Call(diffusion), start, absorb, reflect, alsoAbsorb, Symbols.Empty);
        var note = new Diagnostic(
            "slow-functions",
            "C# functions are called one path at a time, which is several times slower. Give formulas for full speed.");
        return Build(parts with { Calculus = calculus, Notes = [note] });
    }

    /// <summary>A problem in up to 32 variables, driven by up to 64 Wiener processes.</summary>
    /// <param name="variables">Their names.</param>
    /// <param name="drift">A formula for each variable.</param>
    /// <param name="diffusion">A row for each variable, and a column for each Wiener process.</param>
    /// <param name="start">The variables at t = 0.</param>
    /// <param name="absorb">Inequalities such as <c>"x + y &lt;= 0"</c>. The first that holds ends the path.</param>
    /// <param name="reflect">
    /// Inequalities that hold behind walls. Paths are turned back along the noise's normal to the wall.
    /// </param>
    /// <param name="calculus">The default is Itô.</param>
    /// <param name="symbols">The constants and tables that the formulas use.</param>
    /// <exception cref="InputException">A formula, a shape or the start is invalid.</exception>
    public static Problem Create(
        IReadOnlyList<string> variables, IReadOnlyList<Formula> drift, IReadOnlyList<IReadOnlyList<Formula>> diffusion,
        IReadOnlyList<Formula> start, IReadOnlyList<string> absorb, IReadOnlyList<string>? reflect = null,
        Calculus calculus = Calculus.Ito, Symbols? symbols = null)
    {
        string[] names = [.. variables];
        symbols ??= Symbols.Empty;
        reflect ??= [];
        int[] rows = [.. diffusion.Select(row => row.Count)];
        ProblemChecks.Variables(names, symbols);
        ProblemChecks.Shapes(names.Length, drift.Count, rows, start.Count, absorb.Count, reflect.Count);
        Expr[] ParseAll(IEnumerable<Formula> formulas, string key) =>
            [.. formulas.Select(formula => Parse(formula, symbols, names, key))];
        return Build(new(
            names,
            ParseAll(drift, "drift"),
            [.. diffusion.Select(row => ParseAll(row, "diffusion"))],
            [.. start.Select(value => symbols.Evaluate(value.ToString(), "start"))])
        {
            Absorbers = [.. absorb.Select(condition => Parser.ParseSurface(condition, symbols, names, "absorb"))],
            Walls = [.. reflect.Select(condition => Parser.ParseSurface(condition, symbols, names, "reflect"))],
            Calculus = calculus,
            Symbols = symbols,
        });
    }

    /// <summary>The same process and boundaries, with a start that is drawn afresh for each path.</summary>
    /// <param name="laws">A law or a number for each variable. They are drawn independently.</param>
    /// <exception cref="InputException">A law reaches outside the region.</exception>
    public Problem WithStart(params IReadOnlyList<StartLaw> laws)
    {
        ArgumentNullException.ThrowIfNull(laws);
        StartLaw[] given = [.. laws.Select(law => law ?? throw new ArgumentNullException(nameof(laws)))];

        // A boundary given by its position keeps the side that it has, wherever the new start is.
        if (Interval is not null && given is [{ IsPoint: false } only])
        {
            given = [StartRegion.Confined(only, Interval, Parts)];
        }

        var start = Array.ConvertAll(given, law => law.Median);
        return Build(Parts with { Start = start, StartLaws = given.All(law => law.IsPoint) ? [] : given });
    }

    internal static Problem Build(ProblemParts parts)
    {
        int[] rows = [.. parts.Diffusion.Select(row => row.Length)];
        var absorbers = parts.Absorbers.Length + parts.AbsorbAt.Length;
        ProblemChecks.Shapes(
            parts.Variables.Length, parts.Drift.Length, rows, parts.Start.Length, absorbers, parts.Walls.Length);
        parts = SingularStart.WithLimits(parts);
        ProblemChecks.StartIsInside(parts);
        var interval = parts.AbsorbAt.Length > 0 ? Interval.Around(parts) : Interval.FromConditions(parts);
        ProblemChecks.FiniteAtStart(parts);
        if (interval is not null && parts.StartLaws is [var law])
        {
            parts = parts with { StartLaws = [StartRegion.Confined(law, interval, parts)] };
        }

        var problem = new Problem(parts, interval);
        if (problem.HasRandomStart)
        {
            new StartRegion(problem).Check();
        }

        return problem;
    }

    /// <summary>A state for a message, such as "x = 1, y = 2".</summary>
    internal static string Describe(string[] variables, double[] state) =>
        string.Join(", ", variables.Select((name, i) => $"{name} = {Words.Number(state[i])}"));

    /// <summary>The Itô drift less the Stratonovich drift: half the sum over the columns S of (S·∇)S.</summary>
    internal Expr[] NoiseInducedDrift()
    {
        var turns = Enumerable.Range(0, Noises).Select(j => Derivatives.Along(Column(j), Column(j))).ToArray();
        return [.. Enumerable.Range(0, Dimension).Select(i => 0.5 * Expr.Sum(turns.Select(turn => turn[i])))];
    }

    /// <summary>Formulas simplified by what holds in the region: |x| is x where x cannot be negative.</summary>
    internal Expr[] Inside(params Expr[] formulas)
    {
        var (x, size) = (Expr.Variable(0), Expr.Abs(Expr.Variable(0)));
        var isPositive = Interval?.Lower?.Position is { IsConstant: true, Value: > 0 };
        return isPositive ? Expr.Substitute(formulas, node => node.Equals(size) ? x : null) : formulas;
    }

    /// <summary>How one Wiener process moves the variables.</summary>
    internal Expr[] Column(int noise) => Array.ConvertAll(Diffusion, row => row[noise]);

    private static Expr Parse(Formula formula, Symbols symbols, string[] variables, string key) =>
        Parser.Parse((formula ?? throw new ArgumentNullException(key)).ToString(), symbols, variables, key);

    private static ProblemParts OnLine(
        Expr drift, Expr diffusion, Formula start, Formula absorb, Formula? reflect, Formula? alsoAbsorb,
        Symbols symbols)
    {
        ArgumentNullException.ThrowIfNull(start);
        Formula[] absorbers = alsoAbsorb is null ? [absorb] : [absorb, alsoAbsorb];
        return new(["x"], [drift], [[diffusion]], [symbols.Evaluate(start.ToString(), "start")])
        {
            AbsorbAt = [.. absorbers.Select(position => Parse(position, symbols, [], "absorb"))],
            ReflectAt = reflect is null ? null : Parse(reflect, symbols, [], "reflect"),
            Symbols = symbols,
        };
    }
}
