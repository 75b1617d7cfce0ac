using FirstPassage.Formulas;

namespace FirstPassage.Simulation;

/// <summary>Explains paths that go wrong.</summary>
internal static class PathFaults
{
    /// <summary>
    /// Looks into a step that gave no finite state. It returns if the path has left for infinity, and can so be counted as
    /// never absorbed before a finite stop; otherwise it names the formula and the place.
    /// </summary>
    public static void RequireRunaway(Kernel kernel, int rung, double[] state, double time, double stop)
    {
        var problem = kernel.Problem;
        (string Key, Expr[] Formulas)[] parts =
        [
            ("drift", problem.Drift), ("diffusion", [.. problem.Diffusion.SelectMany(row => row)]),
            (problem.Parts.AbsorbKey, problem.Absorbers), ("reflect", problem.Walls), ("bias", kernel.Ladder.IsManual ? kernel.Ladder.Shift : []),
        ];
        var size = state.Zip(problem.Start).Max(pair => Math.Abs(pair.First) / (1 + Math.Abs(pair.Second)));
        var far = size > 1e30;
        var huge = size > 1e8 || problem.Absorbers.Concat(problem.Walls).All(IsFixedPlane);
        foreach (var (key, formulas) in parts)
        {
            var values = new Evaluator(formulas) { Parameters = kernel.Ladder.Rungs[rung] }.Evaluate(state, time);
            huge |= values.Any(value => Math.Abs(value) > 1e100);
            if (!far && (values.Any(double.IsNaN) || (key == "bias" && !values.All(double.IsFinite))))
            {
                throw Undefined(problem, key, state, time, values.Any(double.IsNaN));
            }
        }

        if (!huge)
        {
            // The drift and diffusion were sound, so it is a boundary that was undefined at the end of the step.
            throw Undefined(problem, problem.Walls.Any(wall => wall.DependsOnTime) ? "reflect" : problem.Parts.AbsorbKey, state, time, isNaN: true);
        }

        if (!double.IsFinite(stop))
        {
            throw new InputException($"A path ran away to infinity from {Place(problem, state, time)}. {Remedy(kernel)}", Culprit(kernel));
        }
    }

    public static InputException Endless(Kernel kernel, double[] state, double time, long steps) => new(
        $"No path has ended in the last {Words.Number(steps)} steps; one is at {Place(kernel.Problem, state, time)}. {Remedy(kernel)}",
        Culprit(kernel) ?? "range");

    public static InputException NeverEnds(BiasLadder ladder, double? horizon) => new(
        horizon is not null ? $"No trial path ended before horizon = {Words.Number(horizon.Value)}, so there are no times to cover. Give a later horizon, or a --range."
        : ladder.IsManual ? "No trial path was absorbed, however long it was followed: the bias drives paths away for ever. Weaken it, or use --bias auto."
        : "No trial path was absorbed, however long it was followed, so there are no times to cover. Give a --range.",
        horizon is not null ? "horizon" : ladder.IsManual ? "bias" : "range");

    public static InputException Undefined(Problem problem, string key, double[] state, double time, bool isNaN) => new(
        isNaN
            ? $"{key} is NaN (not a number) on a path at {Place(problem, state, time)}. "
                + "Make the formula or table cover every place that paths reach, or keep them out with an absorber or a wall."
            : $"bias pushes along a direction without noise at {Place(problem, state, time)}, so no weight can undo it. Make it 0 wherever the diffusion is.",
        key);

    private static bool IsFixedPlane(Expr gap) =>
        !gap.DependsOnTime && Expr.InOrder([gap]).All(node => node.Op is Op.Constant or Op.Variable or Op.Add or Op.Multiply);

    private static string Place(Problem problem, double[] state, double time) => $"{Problem.Describe(problem.Variables, state)}, t = {Words.Number(time)}";

    private static string? Culprit(Kernel kernel) => kernel.Ladder.IsManual && kernel.Ladder.Shift.Any(shift => !shift.IsZero) ? "bias" : null;

    private static string Remedy(Kernel kernel) => Culprit(kernel) is null
        ? $"Give a shorter --range or a --horizon{(kernel.Stepping.IsFixed ? ", or a longer --dt" : "")}{(kernel.Problem.Dimension == 1 ? "; or use fpt solve" : "")}."
        : "The bias may drive paths away for ever: weaken it, use --bias auto, or give a --range or a --horizon.";
}
