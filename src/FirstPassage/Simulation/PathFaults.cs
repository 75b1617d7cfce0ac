using FirstPassage.Formulas;
using FirstPassage.Problems;

namespace FirstPassage.Simulation;

/// <summary>Explains paths that go wrong.</summary>
internal static class PathFaults
{
    // As multiples of the start. Past the first, overflow explains any NaN; past the second, a path has left for good.
    private const double Overflowing = 1e30, Leaving = 1e8;

    // One more product of coefficients this large overflows.
    private const double HugeCoefficient = 1e100;

    /// <summary>
    /// Looks into a step that gave no finite state. It returns if the path has left for infinity, and can so be
    /// counted as never absorbed before a finite stop; otherwise it names the formula and the place.
    /// </summary>
    public static void RequireRunaway(Kernel kernel, int rung, double[] state, double time, double stop)
    {
        var problem = kernel.Problem;
        (string Key, Expr[] Formulas)[] parts =
        [
            ("drift", problem.Drift),
            ("diffusion", [.. problem.Diffusion.SelectMany(row => row)]),
            (problem.Parts.AbsorbKey, problem.Absorbers),
            ("reflect", problem.Walls),
            ("bias", kernel.Ladder.IsManual ? kernel.Ladder.Shift : []),
        ];
        var size = state.Zip(problem.Start).Max(pair => Math.Abs(pair.First) / (1 + Math.Abs(pair.Second)));
        var hasLeft = size > Leaving || problem.Absorbers.Concat(problem.Walls).All(IsFixedPlane);
        foreach (var (key, formulas) in parts)
        {
            var values = new Evaluator(formulas) { Parameters = kernel.Ladder.Rungs[rung] }.Evaluate(state, time);
            hasLeft |= values.Any(value => Math.Abs(value) > HugeCoefficient);
            var isUndefined = values.Any(double.IsNaN) || (key == "bias" && !values.All(double.IsFinite));
            if (isUndefined && !(size > Overflowing))
            {
                throw Undefined(problem, key, state, time, values.Any(double.IsNaN));
            }
        }

        if (!hasLeft)
        {
            // The drift and diffusion were sound, so it is a boundary that was undefined at the end of the step.
            var boundary = problem.Walls.Any(wall => wall.DependsOnTime) ? "reflect" : problem.Parts.AbsorbKey;
            throw Undefined(problem, boundary, state, time, isNaN: true);
        }

        if (!double.IsFinite(stop))
        {
            var message = $"A path ran away to infinity from {Place(problem, state, time)}. {Remedy(kernel)}";
            throw new PathFaultException(message, Culprit(kernel));
        }
    }

    public static PathFaultException Endless(Kernel kernel, double[] state, double time, long steps)
    {
        var place = Place(kernel.Problem, state, time);
        var message = $"No path has ended in the last {Words.Number(steps)} steps; one is at {place}. {Remedy(kernel)}";
        return new(message, Culprit(kernel) ?? "range");
    }

    public static InputException NeverEnds(bool hasManualBias, double? horizon)
    {
        const string None = "No trial path was absorbed, however long it was followed";
        if (horizon is { } time)
        {
            var cause = $"No trial path ended before horizon = {Words.Number(time)}, so there are no times to cover.";
            return new($"{cause} Give a later horizon, or a range.", "horizon");
        }

        return hasManualBias
            ? new($"{None}: the bias drives paths away for ever. Weaken it, or use bias = auto.", "bias")
            : new($"{None}, so there are no times to cover. Give a range.", "range");
    }

    public static PathFaultException Undefined(Problem problem, string key, double[] state, double time, bool isNaN)
    {
        var place = Place(problem, state, time);
        var table = isNaN && TableLimits.Explain(problem, state, time) is { } limit ? limit + " " : "";
        var message = isNaN
            ? $"{key} is NaN (not a number) on a path at {place}. {table}Make the formula or table cover every place "
                + "that paths reach, or keep them out with an absorber or a wall."
            : $"bias pushes along a direction without noise at {place}, so no weight can undo it. "
                + "Make it 0 wherever the diffusion is.";
        return new(message, key, isNaN ? new UndefinedValueException(state, time) : null);
    }

    private static bool IsFixedPlane(Expr gap) => !gap.DependsOnTime
        && Expr.InOrder([gap]).All(node => node.Op is Op.Constant or Op.Variable or Op.Add or Op.Multiply);

    private static string Place(Problem problem, double[] state, double time) =>
        $"{Problem.Describe(problem.Variables, state)}, t = {Words.Number(time)}";

    private static string? Culprit(Kernel kernel) =>
        kernel.Ladder.IsManual && kernel.Ladder.Shift.Any(shift => !shift.IsZero) ? "bias" : null;

    private static string Remedy(Kernel kernel)
    {
        var longerStep = kernel.Stepping.IsFixed ? ", or a longer dt" : "";
        var solve = kernel.Problem.Dimension == 1 ? "; or solve it instead" : "";
        return Culprit(kernel) is null
            ? $"Give a shorter range or a horizon{longerStep}{solve}."
            : "The bias may drive paths away for ever: weaken it, use bias = auto, or give a range or a horizon.";
    }
}
