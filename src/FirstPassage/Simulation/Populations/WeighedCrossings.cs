using FirstPassage.Formulas;
using FirstPassage.Formulas.Vectors;

namespace FirstPassage.Simulation.Populations;

/// <summary>
/// The rule for absorbers that takes each step's chance of a crossing out of the particle's weight and tallies it,
/// where <see cref="DrawnCrossings"/> would toss a coin.
/// </summary>
internal sealed class WeighedCrossings : IStepPart
{
    /// <summary>A particle is flagged when its chance of having survived since its pause falls under this.</summary>
    public const double Faint = 0.02;

    // A chance under e to this power is taken as 0, since its products would be subnormal and slow.
    private const double LeastLog = -600;

    // Where the gap changes by more than this many variances, drift and not noise decides when it closes.
    private const double Ballistic = 20;

    // The variance on a surface is taken to be at most this many times that of a path, which may be far from it.
    private const double MostGrowth = 4;

    // A larger correction comes from a singular point, where its series means nothing.
    private const double MostSag = 0.25;

    // Mills's ratio is 1/(offset + slope·u), to 6% for the gaps that matter.
    private const double MillsOffset = 0.75, MillsSlope = 0.81;

    /// <summary>The row of the chance of having survived. It must start at 1.</summary>
    public int Survival { get; private set; }

    /// <summary>The row of the sum of weight × time over the crossings. It must start at 0.</summary>
    public int TimeSum => Survival + 1;

    /// <summary>The first of a row for each absorber, of the weight that has crossed it. They start at 0.</summary>
    public int Exits => Survival + 2;

    /// <summary>The row in which a flagged lane has the sum of those.</summary>
    public int Lost { get; private set; }

    /// <summary>The row in which a flagged lane has the factor by which its weight has changed.</summary>
    public int Growth { get; private set; }

    public void AddTo(StepProgram step)
    {
        var (layout, exits, faces) = (step.Layout, step.Problem.Absorbers.Length, step.Faces);
        (Survival, Lost, Growth) = (layout.Reserve(2 + exits), layout.Reserve(1), layout.Reserve(1));
        var ends = Array.ConvertAll(faces, face => face.Across(step));
        Expr[] before = [.. ends.Select(end => end.Before)], after = [.. ends.Select(end => end.After)];
        Expr[] variances = [.. faces.Select((face, k) => Variance(step, face, before[k], after[k]))];
        Expr[] chances = [.. faces.Select((_, k) => Chance(before[k], after[k], variances[k]))];

        // 1 − Π(1 − p), summed so that a small chance keeps its digits.
        var (spared, crossed) = ((Expr)1, (Expr)0);
        foreach (var chance in chances)
        {
            (spared, crossed) = (spared * (1 - chance), crossed + (spared * chance));
        }

        var (ratio, survival) = (DefensivePush.Ratio(step), Expr.Variable(Survival));
        var lost = ratio * survival * crossed;
        var perChance = lost / Expr.Greater(Expr.Sum(chances), Math.Exp(LeastLog));
        Expr Own(int exit) => exits == 1 ? lost : perChance * Expr.Sum(chances.Where((_, k) => faces[k].Exit == exit));
        Expr[] taken = [.. Enumerable.Range(0, exits).Select(exit => Expr.Variable(Exits + exit) + Own(exit))];
        step.Always.AddRange(taken.Select((sum, exit) => new Assignment(Exits + exit, sum)));
        step.WhenFlagged.Add(new(Lost, Expr.Sum(taken)));

        Expr Blend(Expr[] values) => faces.Length == 1 ? values[0] : Expr.Dot(chances, values) / Expr.Sum(chances);
        var time = layout.Now + (step.Duration * Fraction(Blend(before), Blend(after), Blend(variances)));
        step.Always.Add(new(TimeSum, Expr.Variable(TimeSum) + (lost * time)));
        step.Survival = survival * spared;
        step.Always.Add(new(Survival, step.Survival));
        step.Expected.Add(Expr.Less(Faint, step.Survival));
        step.WhenFlagged.Add(new(Growth, ratio * step.Survival));
    }

    // NaN is passed on, so that the lane is flagged.
    private static Expr Chance(Expr before, Expr after, Expr variance)
    {
        var log = -2 * before * after / variance;
        var bridged = Expr.If(Expr.Less(log, LeastLog), 0, VectorMath.RoughExp(Expr.Greater(LeastLog, log)));
        return Expr.If(Expr.LessOrEqual(Expr.Lesser(before, after), 0), 1, variance.IsZero ? 0 : bridged);
    }

    // The bridge belongs in the Lamperti coordinate, in which the gap's noise is even. If that noise is σ and grows
    // inwards at the relative rate k, it is σ√(1 − 2k·g) on the surface, and the mean of the two gives the distance.
    // That is exact if the variance is linear in the gap, as on a sphere.
    private static Expr Variance(StepProgram step, Face face, Expr before, Expr after)
    {
        var surface = face.Surface;
        if (face.IsSolid || surface.Variance.IsZero)
        {
            return 0;
        }

        var noise = Expr.Sqrt(surface.Variance);
        var growth = Expr.Greater(Expr.Lesser(1 - (2 * surface.NoiseGrowth * surface.Gap), MostGrowth), 0);
        var onSurface = surface.NoiseGrowth.IsZero ? noise : noise * Expr.Sqrt(growth);
        var mean = surface.NoiseGrowth.IsZero ? noise : 0.5 * (noise + onSurface);
        var (first, last) = (step.Layout.Here(mean)[0], step.AtEnd(mean));

        // A change on the surface itself is due to time or to other variables, and it is the square that is averaged.
        var change = step.AtEnd(onSurface) - step.Layout.Here(onSurface)[0];
        var variance = ((first * last) + (change * change / 3)) * step.Duration;

        // The gap must diffuse as on a line, with noise that other variables do not change.
        var isLine = step.Problem.Dimension == 1 || (surface.IsPlane && surface.Variance.IsConstant);
        var sag = isLine ? Sag(step, surface, before / first, Expr.Abs(after) / last) : 0;
        return variance * (1 + Expr.If(Expr.Less(Expr.Abs(sag), MostSag), sag, 0));
    }

    // A path that accelerates away from the surface sags towards it between the ends of a step. By Girsanov's formula
    // that acts like this much more relative variance: a·h^1.5·M(u)/2 + (s·h)²/6. In the Lamperti coordinate, a is the
    // mean acceleration on the surface, s the slope of the speed, and M Mills's ratio at u = (from + to)/√h.
    private static Expr Sag(StepProgram step, Surface surface, Expr from, Expr to)
    {
        var (h, noise) = (step.Duration, Expr.Sqrt(surface.Variance));
        var speed = LikeTerms.Collect((surface.MeanRate / noise) - (0.5 * noise * surface.NoiseGrowth))[0];
        var slope = noise * Derivatives.Along([speed], surface.Conormal)[0];
        var acceleration = new Surface(step.Problem, speed).MeanRate - (slope * slope * surface.Gap / noise);
        var at = step.Layout.Here(LikeTerms.Collect(acceleration, slope * slope));
        var reach = (MillsOffset * Expr.Sqrt(h)) + (MillsSlope * (from + to));
        return h * h * ((0.5 * at[0] / reach) + (at[1] / 6));
    }

    // The part of the step at which a crossing is taken to happen. Only the moments of T depend on it.
    private static Expr Fraction(Expr before, Expr after, Expr variance)
    {
        var closing = before - after;
        var offset = (before - (0.5 * closing)) * closing / ((closing * closing) + (Ballistic * variance));
        return 0.5 + Expr.Greater(Expr.Lesser(offset, 0.5), -0.5);
    }
}
