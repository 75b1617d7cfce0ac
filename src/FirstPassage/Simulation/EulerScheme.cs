using FirstPassage.Formulas;

namespace FirstPassage.Simulation;

/// <summary>Euler–Maruyama with a fixed step: weak order one.</summary>
internal static class EulerScheme
{
    public const int Order = 1;

    public static Move Build(Problem problem, BiasLadder ladder, Layout layout)
    {
        var shift = layout.Here(ladder.Shift);
        return new(layout.Step, shift, Advance(problem, layout, layout.Now, layout.Step, Move.Increments(layout, layout.Step, shift)), problem.Noises);
    }

    public static Expr[] Advance(Problem problem, Layout layout, Expr time, Expr duration, Expr[] increments)
    {
        var drift = Expr.At(problem.Drift, layout.State, time);
        return [.. layout.State.Select((x, i) => x + (drift[i] * duration) + Expr.Dot(Expr.At(problem.Diffusion[i], layout.State, time), increments))];
    }
}
