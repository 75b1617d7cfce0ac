using FirstPassage.Formulas;

namespace FirstPassage.Simulation;

/// <summary>
/// Weak order two, and order four in the drift, whose error is what the tail magnifies most at weak noise.
/// Over a step the Wiener paths are taken as straight, and the Stratonovich equation is integrated by the classical
/// Runge–Kutta rule. What straightening removed is then restored, in distribution.
/// </summary>
internal sealed class RungeKuttaScheme : IScheme
{
    public int Order => 2;

    public IStepPart Walls => new BridgedWalls();

    public DrawnCrossings Crossings() => new(drawsLazily: false);

    public Move Build(Problem problem, Kernel kernel)
    {
        var (layout, control) = (kernel.Layout, new StepControl(problem, kernel));

        // A particle that was just resampled has no step before to tell where this one's middle will be.
        var bias = kernel.Stepping.IsSliced ? null : new MidpointBias(problem, kernel.Ladder, layout, control);
        var shift = bias?.Shift ?? layout.Here(kernel.Ladder.Shift);
        var increments = Move.Increments(layout, control.Duration, shift, bias?.Scaling);
        var stages = new Stages(problem, layout, control, increments);
        var end = problem.IsAdditive && control.Jumps.IsEmpty ? stages.WithOffsets() : stages.WithBrackets();

        // A stage may fall where a formula is undefined, which happens only in the short steps beside a boundary.
        // And across a jump in the diffusion, only a step that freezes it converges to the Itô process.
        var euler = EulerScheme.Advance(problem, layout, layout.Now, control.TamedDuration, increments);
        var isSound = Expr.Less(Expr.Abs(Expr.Sum(end)), control.SoundBelow);
        var next = end.Select((x, i) => Expr.If(isSound, x, euler[i]));
        return new(control.Duration, shift, [.. next]) { Scaling = bias?.Scaling, Remembered = bias?.Remembered ?? [] };
    }
}
