using FirstPassage.Formulas;

namespace FirstPassage.Solving.Laplace;

/// <summary>
/// Lays nodes from the start in one direction, so that drift and diffusion are smooth and vary by a tenth at most in each cell.
/// Nodes close in on kinks, jumps and singular points by themselves.
/// </summary>
/// <param name="coefficients">Gives the drift and the diffusion.</param>
/// <param name="start">The first node.</param>
/// <param name="target">The last node, which may be infinite.</param>
/// <param name="span">The distance from the start to the absorber.</param>
internal sealed class Marcher(Evaluator coefficients, double start, double target, double span)
{
    private const int Samples = 17;
    private const double Variation = 0.1;

    private readonly double direction = Math.Sign(target - start);
    private readonly double[] drift = new double[Samples], noise = new double[Samples];
    private double trial = double.PositiveInfinity;
    private int roughCells;

    private enum Verdict
    {
        Fine,
        Varies,
        Rough,
        Undefined,
    }

    public List<double> Nodes { get; } = [start];

    public double Position => Nodes[^1];

    public bool Arrived => Position == target;

    /// <summary>How many cells in a row were taken at the least width although they failed the test.</summary>
    public int Forced { get; private set; }

    /// <summary>The least width of a cell here.</summary>
    public double Floor => Math.Max(1.5e-14 * Math.Abs(Position), 1e-30 * (target == 0 ? span : Math.Min(span, Math.Abs(target))));

    /// <summary>Adds a node, unless the formulas are undefined just ahead.</summary>
    public bool Advance()
    {
        var left = Math.Abs(target - Position);
        var floor = Math.Min(left, Floor * Math.Pow(2, Math.Max(0, Forced - 30)));
        var first = Math.Max(floor, Math.Min(trial, Math.Max(span / 32, 0.1 * Math.Abs(Position - start))));
        var width = first = left < 1.01 * first ? left : first;
        Verdict verdict, failure = Verdict.Fine;
        while ((verdict = Judge(width)) != Verdict.Fine && width > floor)
        {
            (failure, width) = (verdict, Math.Max(floor, width * (verdict == Verdict.Varies ? 0.7 : 0.5)));
        }

        if (verdict == Verdict.Undefined)
        {
            return false;
        }

        if (verdict == Verdict.Fine && failure is Verdict.Rough or Verdict.Undefined)
        {
            roughCells++;
            for (var (step, k) = (width / 2, 0); k < 5; step /= 2, k++)
            {
                width += width + step < left && Judge(width + step) == Verdict.Fine ? step : 0;
            }
        }

        Forced = verdict == Verdict.Fine ? 0 : Forced + 1;
        trial = Math.Max(1.15 * width, 0.7 * first);
        Nodes.Add(width >= left ? target : Position + (direction * width));
        return true;
    }

    private static (double Spread, double Size, double Roughness) Measure(double[] values)
    {
        double low = values[0], high = low, roughness = 0;
        for (var i = 1; i < Samples; i++)
        {
            (low, high) = (Math.Min(low, values[i]), Math.Max(high, values[i]));
            if (i >= 4)
            {
                roughness = Math.Max(roughness, Math.Abs(values[i] - (4 * (values[i - 1] + values[i - 3])) + (6 * values[i - 2]) + values[i - 4]));
            }
        }

        return (high - low, Math.Max(high, -low), roughness);
    }

    private Verdict Judge(double width)
    {
        Span<double> values = stackalloc double[2];
        for (var i = 0; i < Samples; i++)
        {
            // The ends are sampled just inside, so that a jump or a singular point may sit on a node.
            var x = Position + (direction * width * Math.Clamp(i / (Samples - 1.0), 1e-9, 1 - 1e-9));
            coefficients.Evaluate(new ReadOnlySpan<double>(in x), 0, values);
            (drift[i], noise[i]) = (values[0], Math.Abs(values[1]));
            if (!double.IsFinite(values[0] + values[1]))
            {
                if (i is > 0 and < Samples - 1 || (x != start && x != target))
                {
                    return Verdict.Undefined;
                }

                return width > Floor ? Verdict.Varies : Verdict.Rough;
            }
        }

        var (d, s) = (Measure(drift), Measure(noise));
        var scale = d.Size + (s.Size * (s.Size / width));

        // A table of noisy numbers is rough everywhere, so the demand eases as rough cells mount up.
        var smooth = 1e-6 * Math.Pow(10, roughCells / 100.0);
        var rounding = 1e-14 * Math.Abs(Position) / width;
        var varies = d.Spread > Variation * scale || s.Spread > Variation * s.Size;
        var jumps = d.Roughness > d.Spread / 2 || s.Roughness > s.Spread / 2;
        var rough = d.Roughness > (smooth * scale) + (rounding * d.Spread) || s.Roughness > (smooth * s.Size) + (rounding * s.Spread);
        return varies && !(rough && jumps) ? Verdict.Varies : rough ? Verdict.Rough : Verdict.Fine;
    }
}
