using FirstPassage.Formulas;

namespace FirstPassage.Problems;

/// <summary>A time at which formulas pass from one piece to the next, with a jump or a kink.</summary>
/// <param name="Time">The time, exact to rounding.</param>
/// <param name="Before">A time within rounding of it at which all formulas are still on their earlier piece.</param>
/// <param name="After">Likewise, one at which they are on their later piece.</param>
/// <param name="BoundaryJumps">Whether an absorber or a wall moves by a finite distance.</param>
/// <param name="CoefficientsJump">Whether the drift or the diffusion changes by a finite amount.</param>
internal sealed record TimeBreak(double Time, double Before, double After, bool BoundaryJumps, bool CoefficientsJump);

/// <summary>
/// The times at which formulas break in time alone: where a comparison, abs, min, max or floor of t switches, and
/// where a held or linear table of t has a row.
/// </summary>
/// <param name="Items">The breaks in order.</param>
/// <param name="CompleteUntil">The end of the span, or an earlier time if there were too many to find.</param>
internal sealed record TimeBreaks(TimeBreak[] Items, double CompleteUntil)
{
    // Times that agree to this part are one break, written in two ways.
    private const double SameTime = 1e-14;

    // A change is a jump if it is this many times the change over as short a time on either side, and over rounding.
    private const double Sudden = 100, Rounding = 1e-13;

    /// <summary>The breaks strictly between two times, of which the second may be infinite.</summary>
    public static TimeBreaks Within(Problem problem, double from, double to, int most = Table.MaxRows)
    {
        Expr[] coefficients = [.. problem.Drift, .. problem.Diffusion.SelectMany(row => row)];
        return Within(coefficients, [.. problem.Absorbers, .. problem.Walls], problem.Start, from, to, most);
    }

    /// <summary>The same for any formulas. Jumps are looked for at the given state and at two others near it.</summary>
    public static TimeBreaks Within(
        Expr[] coefficients, Expr[] boundaries, double[] state, double from, double to, int most = Table.MaxRows)
    {
        var (crossings, until) = SwitchSearch.Find([.. coefficients, .. boundaries], from, to, most);
        var (boundaryJumps, coefficientsJump) = (JumpTest(boundaries, state), JumpTest(coefficients, state));
        var items = new List<TimeBreak>();
        for (int first = 0, last = 0; first < crossings.Count; first = ++last)
        {
            var (time, before, _) = crossings[first];
            while (last + 1 < crossings.Count && crossings[last + 1].Before - before <= SameTime * Math.Abs(time))
            {
                last++;
            }

            var after = crossings[last].After;
            if (time > from && time < to && time <= until)
            {
                items.Add(new(time, before, after, boundaryJumps(before, after), coefficientsJump(before, after)));
            }
        }

        return items.Count > most ? new([.. items[..most]], items[most].Before) : new([.. items], until);
    }

    /// <summary>Whether the formulas have any node that can break in time alone.</summary>
    public static bool CanOccur(IEnumerable<Expr> formulas) => Expr.InOrder(formulas).Exists(SwitchSearch.IsSwitch);

    /// <summary>
    /// Whether a node depends on time alone and is constant between breaks. A step that ends on a break should take
    /// such a node at its middle, so that all of its stages see one piece.
    /// </summary>
    public static bool IsPiecewiseConstant(Expr node) => node is { DependsOnTime: true, DependsOnState: false }
        && (node.Op is Op.Less or Op.LessOrEqual or Op.Equal or Op.Floor
            || (node.Payload is Table { Interpolation: not Interpolation.Cubic } table && node.Value == table.Degree));

    private static Func<double, double, bool> JumpTest(Expr[] formulas, double[] state)
    {
        var stepwise = formulas.Where(formula => Expr.InOrder([formula]).Exists(IsPiecewiseConstant));
        var evaluator = new Evaluator([.. stepwise]);

        // A jump may vanish at the state itself, as that of x·floor(t) does at 0. The offsets are arbitrary.
        double[] Moved(double part) => [.. state.Select((x, i) => x + (part * (x == 0 ? 1 : x) / Math.Sqrt(i + 2)))];
        double[][] states = [state, Moved(0.1), Moved(-0.1)];
        return (before, after) => Array.Exists(states, x =>
        {
            double[] left = evaluator.Evaluate(x, before), right = evaluator.Evaluate(x, after);
            var width = 2 * (after - before);
            double[] earlier = evaluator.Evaluate(x, before - width), later = evaluator.Evaluate(x, after + width);
            return Enumerable.Range(0, left.Length).Any(i =>
            {
                var smooth = Math.Abs(left[i] - earlier[i]) + Math.Abs(later[i] - right[i]);
                var rounding = Rounding * Math.Min(Math.Abs(left[i]), Math.Abs(right[i]));
                return Math.Abs(right[i] - left[i]) > (Sudden * smooth) + rounding;
            });
        });
    }
}
