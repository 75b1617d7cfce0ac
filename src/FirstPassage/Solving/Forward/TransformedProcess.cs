using FirstPassage.Formulas;
using FirstPassage.Numerics;
using FirstPassage.Problems;

namespace FirstPassage.Solving.Forward;

/// <summary>A problem that depends on time, in the coordinate of a <see cref="Forward.LampertiTransform"/>: ∂p/∂t = ∂²(ap)/∂y² − ∂(Dp)/∂y.</summary>
internal sealed class TransformedProcess
{
    private const int MostSwitches = 16;

    private readonly RowEvaluator formulas;
    private readonly Evaluator noise;
    private readonly Evaluator[] noiseSwitches;
    private readonly double[] hiddenJumps;
    private readonly int switches;
    private readonly bool uniform;
    private double[] places = [];

    public TransformedProcess(Line line)
    {
        var x = Expr.Variable(0);
        (Line, noise) = (line, new(line.Noise));
        var span = line.Ends.Where(end => end.Absorbs).Min(end => Math.Abs(end.At(0) - line.Start));
        TimeScale = Arrival(line, span);
        var moments = ((double[])[0.371, 0.0917, 0.973]).Select(share => share * TimeScale).Where(t => Math.Abs(noise.At(line.Start, t)) is > 0 and < double.PositiveInfinity).ToArray();
        if (moments.Length == 0)
        {
            throw new UnsolvableException("The solver needs noise at the start, and the diffusion is zero there at first. Sample the problem instead.", "diffusion");
        }

        Expr Frozen(Expr formula, double t) => Expr.At([formula], [x], t)[0];
        var size = noise.At(line.Start, moments[0]);
        var unit = !line.Noise.DependsOnState ? Math.Abs(size)
            : !line.Noise.DependsOnTime ? Math.Sign(size) * line.Noise
            : Math.Abs(size) * Expr.Sqrt(Expr.Sum(moments.Select(t => Expr.Power(Frozen(line.Noise, t) / size, 2))));
        static double Limit(End? end, int side) => end is { Position.IsConstant: true } ? end.At(0) : side * double.PositiveInfinity;
        Transform = new(unit, line.Start, Limit(line.Lower, -1), Limit(line.Upper, 1), span);
        if (line.Ends.Any(end => (end.Absorbs || end.Position.DependsOnTime) && !double.IsFinite(Transform.Y(end.At(0)))))
        {
            Transform = new(Math.Abs(size), line.Start, double.NegativeInfinity, double.PositiveInfinity, span);
        }

        var typical = new Evaluator(Frozen(line.Drift, moments[0]), Transform.Unit.IsConstant ? Frozen(line.Noise, moments[0]) : unit);
        (Lower, Upper) = (DomainBoundary.Of(line.Lower, -1, Transform, typical, span), DomainBoundary.Of(line.Upper, 1, Transform, typical, span));

        var s = Transform.Unit;
        var a = s.Equals(line.Noise) || s.Equals(-line.Noise) ? 0.5 : 0.5 * Expr.Power(line.Noise / s, 2);
        var drift = (line.Drift / s) - (a * s.Derivative(x));
        Expr[] jumps = [.. Switches([drift], kinks: false).Where(formula => formula.DependsOnState).Take(MostSwitches)];
        (formulas, switches, uniform) = (new([a, s * a.Derivative(x), drift, .. jumps]), jumps.Length, !a.DependsOnState && !drift.DependsOnState);

        // A C# function shows no switches, whatever it does.
        var opaque = Expr.InOrder([line.Drift, line.Noise]).Any(node => node.Op == Op.Call);
        hiddenJumps = opaque ? [.. Transform.Jumps] : [];
        IsRough = opaque || Switches([drift], kinks: true).Any(formula => formula.DependsOnState);
        noiseSwitches = [.. Switches([line.Noise], kinks: false).Where(formula => formula.DependsOnState).Select(formula => new Evaluator(formula))];
        Clocks = [.. Switches([line.Drift, line.Noise, .. line.Ends.Select(end => end.Position)], kinks: true)
            .Where(formula => formula.DependsOnTime && !formula.DependsOnState).Select(formula => new Evaluator(formula))];
    }

    public Line Line { get; }

    public LampertiTransform Transform { get; }

    public DomainBoundary? Lower { get; }

    public DomainBoundary? Upper { get; }

    /// <summary>Roughly when the first paths arrive.</summary>
    public double TimeScale { get; }

    /// <summary>Functions of time that change sign where a formula has a jump or a kink.</summary>
    public Evaluator[] Clocks { get; }

    /// <summary>Whether the drift may have a jump or a kink in y, which makes the error fall irregularly with the cell width.</summary>
    public bool IsRough { get; }

    /// <summary>The work of one step of one cell.</summary>
    public double Cost => 5 + (0.15 * formulas.Cost) + (uniform || Transform.Unit.IsConstant ? 0 : 3);

    /// <summary>a, half the squared noise, after <see cref="Sample"/>.</summary>
    public double[] Spread => formulas[0];

    /// <summary>∂a/∂y.</summary>
    public double[] SpreadSlope => formulas[1];

    /// <summary>D.</summary>
    public double[] Drift => formulas[2];

    /// <summary>Works the coefficients out at rising places. Each stands for the stretch halfway to its neighbours, so a jump within that is averaged.</summary>
    public void Sample(ReadOnlySpan<double> y, double t)
    {
        places = places.Length < y.Length ? new double[2 * y.Length] : places;
        var x = places.AsSpan(0, y.Length);
        if (!uniform)
        {
            Transform.X(y, x);
        }

        formulas.Run(x, t);
        for (var k = 0; k < switches; k++)
        {
            var (sign, drift) = (formulas[3 + k], Drift);
            for (var j = 1; j < y.Length - 2; j++)
            {
                if (sign[j] < 0 != sign[j + 1] < 0 || (sign[j] == 0) != (sign[j + 1] == 0))
                {
                    var root = sign[j] / (sign[j] - sign[j + 1]);
                    var (own, other) = root < 0.5 ? (j, j + 1) : (j + 1, j);
                    drift[own] += (drift[other] - drift[own]) * Math.Abs(root - 0.5) * (y[j + 1] - y[j]) * 2 / (y[own + 1] - y[own - 1]);
                }
            }
        }
    }

    public (double Spread, double SpreadSlope, double Drift) At(double y, double t)
    {
        Sample([y], t);
        return (Spread[0], SpreadSlope[0], Drift[0]);
    }

    /// <summary>Near a singular point the process is a Bessel process. This is its dimension.</summary>
    public double Dimension(DomainBoundary boundary, int side, double t) => At(boundary.At(t).Y, t) is var (a, slope, drift) ? 1 - (side * (drift - slope) * boundary.Gap / a) : 0;

    /// <summary>An x among these places where the noise jumps. The density jumps there too, which its logarithm on a moving grid cannot follow.</summary>
    public double? NoiseJump(double[] y, double t)
    {
        foreach (var change in noiseSwitches)
        {
            var x = Array.ConvertAll(y, Transform.X);
            foreach (var j in Enumerable.Range(1, x.Length - 1).Where(j => change.At(x[j - 1], t) < 0 != change.At(x[j], t) < 0))
            {
                double root = Bisection.BeforeSignChange(place => change.At(place, t), x[j - 1], x[j], 64), near = (1e-8 * (x[j] - x[j - 1])) + (1e-14 * Math.Abs(root));
                if (Math.Abs(Math.Abs(noise.At(root - near, t) / noise.At(root + near, t)) - 1) > 1e-5)
                {
                    return Math.Abs(root) < near ? 0 : root;
                }
            }
        }

        return hiddenJumps.Where(x => x > Transform.X(y[0]) && x < Transform.X(y[^1])).Select(x => (double?)x).FirstOrDefault();
    }

    private static IEnumerable<Expr> Switches(Expr[] outputs, bool kinks) => Expr.InOrder(outputs).Select(node => node.Op switch
    {
        Op.Less or Op.LessOrEqual => node.Arguments[0] - node.Arguments[1],
        Op.Floor => Expr.Apply(Op.Sin, Math.PI * node.Arguments[0]),
        Op.Min or Op.Max when kinks => node.Arguments[0] - node.Arguments[1],
        Op.Abs when kinks => node.Arguments[0],
        _ => null,
    }).OfType<Expr>().Distinct();

    /// <summary>The first time, within a factor of 2, by which drift, noise and the boundaries' motion could together cover the span.</summary>
    private static double Arrival(Line line, double span)
    {
        var at = new Evaluator([line.Drift, line.Noise, .. line.Ends.Where(end => end.Absorbs).Select(end => end.Position - end.At(0))]);
        var (t, covered, variance) = (1e-150, 0.0, 0.0);
        for (; t < 1e150; t *= 2)
        {
            var values = at.Evaluate([line.Start], t);
            (covered, variance) = (covered + (Math.Abs(values[0]) / span * t / 2), variance + (Math.Pow(values[1] / span, 2) * t / 2));
            if (!(covered + Math.Sqrt(variance) + (values.Skip(2).Max(Math.Abs) / span) < 1))
            {
                break;
            }
        }

        // Noise that dies away may never cover it.
        return t < 1e150 && Math.Abs(at.Evaluate([line.Start], t / 11)[1]) > 1e-3 * Math.Abs(at.Evaluate([line.Start], 0)[1]) ? t : Math.Min(t, Math.Pow(span / at.Evaluate([line.Start], 0)[1], 2));
    }
}
