using FirstPassage.Formulas;
using FirstPassage.Problems;

namespace FirstPassage.Simulation;

/// <summary>How walls turn a step back. Each rule takes the state and time at the end of the free step.</summary>
internal static class Reflection
{
    /// <summary>The mirror image, on a line.</summary>
    public static Expr Mirror(Interval line, Expr x, Expr time)
    {
        var isLower = line.Lower is { Absorbs: false };
        var wall = Expr.At([(isLower ? line.Lower : line.Upper)!.Position], [], time)[0];
        var image = (2 * wall) - x;

        // The slower forms pass on NaN from a moving wall.
        return wall.IsConstant ? (isLower ? Expr.Greater(image, x) : Expr.Lesser(image, x)) : isLower ? Expr.Max(image, x) : Expr.Min(image, x);
    }

    /// <summary>The mirror image in a surface.</summary>
    public static Expr[] Mirror(Surface wall, Layout layout, Expr[] state, Expr time) =>
        Push(wall, layout, state, time, -2 * Expr.Min(Expr.At([wall.Gap], state, time)[0], 0));

    /// <summary>
    /// Pushes by the depth that the step's Brownian bridge reached behind the wall, which is exact for constant coefficients.
    /// Where the gap's noise grows inwards as 1 + k·g, the bridge is drawn in u = g − k·g²/2, whose noise is even.
    /// </summary>
    public static Expr[] Bridge(Surface wall, Layout layout, Expr[] state, Expr time, Expr duration, Expr exponential)
    {
        Expr before = layout.Here(wall.Gap)[0], after = Expr.At([wall.Gap], state, time)[0], variance = layout.Here(wall.Variance)[0];
        var k = wall.Variance.DependsOnState ? 0.5 * layout.Here(Derivatives.Along([wall.Variance], wall.Conormal))[0] / variance : 0;

        // Far from the wall the correction is idle, and need only stay small. NaN gives a bound.
        Expr Growth(Expr gap) => k.IsZero ? 0 : Expr.Greater(Expr.Lesser(k * gap, 0.5), -0.5);
        Expr from = before * (1 - (0.5 * Growth(before))), to = after * (1 - (0.5 * Growth(after)));
        var spread = 2 * variance * Expr.Power(1 - Growth(before), 2) * duration * exponential;
        var depth = 0.5 * Expr.Max(Expr.Sqrt(Expr.Power(to - from, 2) + spread) - (from + to), 0);
        var push = k.IsZero ? depth : Expr.Greater(-after, depth * (1 + Growth(to + (0.5 * depth))));
        return Push(wall, layout, state, time, push);
    }

    // The direction is taken halfway along the push, since it turns; and only where it is needed, since it may be undefined elsewhere.
    private static Expr[] Push(Surface wall, Layout layout, Expr[] state, Expr time, Expr push)
    {
        var first = layout.Here(wall.Conormal);
        var direction = Expr.At(wall.Conormal, [.. state.Select((x, i) => x + (0.5 * push * first[i]))], time);
        return [.. state.Select((x, i) => direction[i].IsConstant
            ? x + (direction[i] * push)
            : Expr.If(Expr.Less(0, push), x + (Expr.If(Expr.Less(Expr.Abs(direction[i]), Kernel.Runaway), direction[i], first[i]) * push), x))];
    }
}
