using FirstPassage.Formulas;

namespace FirstPassage.Simulation;

/// <summary>Euler–Maruyama with a fixed step: weak order one.</summary>
internal sealed class EulerScheme : IScheme
{
    public int Order => 1;

    public IStepPart Walls => new MirroredWalls();

    public static Expr[] Advance(Problem problem, Layout layout, Expr time, Expr duration, Expr[] increments)
    {
        var drift = Expr.At(LikeTerms.Collect(problem.Drift), layout.State, time);
        Expr Noise(int i) => Expr.Dot(Expr.At(problem.Diffusion[i], layout.State, time), increments);
        return [.. layout.State.Select((x, i) => x + (drift[i] * duration) + Noise(i))];
    }

    public DrawnCrossings Crossings() => new(drawsLazily: true);

    public Move Build(Problem problem, Kernel kernel)
    {
        var layout = kernel.Layout;
        var duration = layout.Pauses ? Expr.Lesser(layout.Stop - layout.Now, layout.Step) : layout.Step;
        var shift = layout.Here(kernel.Ladder.Shift);
        var increments = Move.Increments(layout, duration, shift);
        return new(duration, shift, Advance(problem, layout, layout.Now, duration, increments));
    }
}
