using FirstPassage.Formulas;
using FirstPassage.Numerics;
using FirstPassage.Problems;
using FirstPassage.Solving.Meshing;

namespace FirstPassage.Solving.Forward;

/// <summary>
/// A problem in the coordinate y of a <see cref="LampertiTransform"/>: ∂p/∂t = ∂²(ap)/∂y² − ∂(Dp)/∂y.
/// </summary>
internal sealed class TransformedProcess
{
    /// <summary>Each jump of the drift in x costs a row at every step, so only this many are averaged over.</summary>
    private const int MostSwitches = 16;

    /// <summary>Shares of the time scale at which the noise is typical. No round time or period divides them.</summary>
    private static readonly double[] TypicalShares = [0.371, 0.0917, 0.973];

    private readonly RowEvaluator formulas;
    private readonly Evaluator noise;
    private readonly Evaluator? width;
    private readonly Evaluator[] noiseSwitches;
    private readonly double[] hiddenJumps;
    private readonly int switches;
    private readonly bool uniform;
    private double[] places = [];

    public TransformedProcess(Line line, Resolution resolution)
    {
        var x = Expr.Variable(0);
        (Line, Resolution, Breaks, noise) = (line, resolution, new(line), new(line.Noise));
        (TimeScale, var span) = line.Scales();
        double[] moments = [.. TypicalShares.Select(share => share * TimeScale)
            .Where(t => Math.Abs(noise.At(line.Start, t)) is > 0 and < double.PositiveInfinity)];
        if (moments.Length == 0)
        {
            throw new UnsolvableException(
                "The solver needs noise at the start, and the diffusion is zero there. Sample the problem instead.",
                "diffusion");
        }

        Expr Frozen(Expr formula, double t) => Expr.At([formula], [x], t)[0];
        var size = noise.At(line.Start, moments[0]);
        var unit = !line.Noise.DependsOnState ? Math.Abs(size)
            : !line.Noise.DependsOnTime ? Math.Sign(size) * line.Noise
            : Math.Abs(size) * Expr.Sqrt(Expr.Sum(moments.Select(t => Expr.Power(Frozen(line.Noise, t) / size, 2))));
        static double Limit(End? end, int side) =>
            end is { Position.IsConstant: true } ? end.At(0) : side * double.PositiveInfinity;
        Transform = new(unit, line.Start, Limit(line.Lower, -1), Limit(line.Upper, 1), span);
        bool IsOutside(End? end, int side) => end is not null && (end.Position.DependsOnTime
            ? Line.Initially(end) is var at && !Transform.IsInfinitelyFar(at, side) && double.IsNaN(Transform.Y(at))
            : end.Absorbs && !double.IsFinite(Transform.Y(end.At(0))));
        if (IsOutside(line.Lower, -1) || IsOutside(line.Upper, 1))
        {
            Transform = new(Math.Abs(size), line.Start, double.NegativeInfinity, double.PositiveInfinity, span);
        }

        var s = Transform.Unit;
        var typicalNoise = s.IsConstant ? Frozen(line.Noise, moments[0]) : unit;
        var typical = new Evaluator(Frozen(line.Drift, moments[0]), typicalNoise);
        Lower = DomainBoundary.Of(line.Lower, -1, Transform, typical, span);
        Upper = DomainBoundary.Of(line.Upper, 1, Transform, typical, span);

        var a = s.Equals(line.Noise) || s.Equals(-line.Noise) ? 0.5 : 0.5 * Expr.Power(line.Noise / s, 2);
        var drift = (line.Drift / s) - (a * s.Derivative(x));
        Expr[] jumps = [.. StateSwitches.Of(drift, kinks: false).Take(MostSwitches)];
        (formulas, switches) = (new([a, s * a.Derivative(x), drift, .. jumps]), jumps.Length);
        uniform = !a.DependsOnState && !drift.DependsOnState;
        CoefficientsVary = a.DependsOnTime || drift.DependsOnTime;

        // A C# function shows no switches, whatever it does.
        var opaque = Expr.InOrder([line.Drift, line.Noise]).Any(node => node is { Op: Op.Call, DependsOnState: true });
        hiddenJumps = opaque ? [.. Transform.Jumps] : [];
        IsRough = opaque || StateSwitches.Of(drift, kinks: true).Any();
        noiseSwitches = [.. StateSwitches.Of(line.Noise, kinks: false).Select(formula => new Evaluator(formula))];
        (FinalTime, TableEnd) = (line.FinalTime(), line.TableEnd());
        width = line is { Lower: { } lower, Upper: { } upper } ? new(upper.Position - lower.Position) : null;
    }

    public Line Line { get; }

    public Resolution Resolution { get; }

    public BreakSchedule Breaks { get; }

    public LampertiTransform Transform { get; }

    public DomainBoundary? Lower { get; }

    public DomainBoundary? Upper { get; }

    /// <summary>The ends by which a path that leaves is part of the density.</summary>
    public (bool Lower, bool Upper) Counted => (Line.Counts(Line.Lower), Line.Counts(Line.Upper));

    /// <summary>Roughly when the first paths arrive.</summary>
    public double TimeScale { get; }

    /// <inheritdoc cref="LineTimes.FinalTime"/>
    public double FinalTime { get; }

    /// <inheritdoc cref="LineTimes.TableEnd"/>
    public (double Time, string Cause)? TableEnd { get; }

    /// <summary>Whether a or D depends on time.</summary>
    public bool CoefficientsVary { get; }

    /// <summary>Whether the drift may have a jump or a kink in y, which makes the error fall irregularly.</summary>
    public bool IsRough { get; }

    /// <summary>The work of one step of one cell.</summary>
    public double Cost => 5 + (0.15 * formulas.Cost) + (uniform || Transform.Unit.IsConstant ? 0 : 3);

    /// <summary>a, half the squared noise, after <see cref="Sample"/>.</summary>
    public double[] Spread => formulas[0];

    /// <summary>∂a/∂y.</summary>
    public double[] SpreadSlope => formulas[1];

    /// <summary>D.</summary>
    public double[] Drift => formulas[2];

    /// <summary>
    /// Works the coefficients out at rising places. Each stands for the stretch halfway to its neighbours, so a jump
    /// within that is averaged.
    /// </summary>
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
                    var share = Math.Abs(root - 0.5) * (y[j + 1] - y[j]) * 2 / (y[own + 1] - y[own - 1]);
                    drift[own] += (drift[other] - drift[own]) * share;
                }
            }
        }
    }

    public (double Spread, double SpreadSlope, double Drift) At(double y, double t)
    {
        Sample([y], t);
        return (Spread[0], SpreadSlope[0], Drift[0]);
    }

    /// <summary>Whether the two ends have met, so that no path is left.</summary>
    public bool IsClosedAt(double t) => width?.At(0, t) <= 0;

    /// <summary>Near a singular point the process is a Bessel process. This is its dimension.</summary>
    public double Dimension(DomainBoundary boundary, int side, double t)
    {
        var (a, slope, drift) = At(boundary.At(t).Y, t);
        return 1 - (side * (drift - slope) * boundary.Gap / a);
    }

    /// <summary>
    /// An x in the window where the noise jumps. The density jumps there too, which its logarithm on a moving grid
    /// cannot follow.
    /// </summary>
    public double? NoiseJump(LogProfile profile, double t)
    {
        if (noiseSwitches.Length + hiddenJumps.Length == 0)
        {
            return null;
        }

        var x = Array.ConvertAll(profile.Grid.Faces, face => Transform.X(profile.Low + (face * profile.Width)));
        foreach (var change in noiseSwitches)
        {
            bool Changes(int j) => change.At(x[j - 1], t) < 0 != change.At(x[j], t) < 0;
            foreach (var j in Enumerable.Range(1, x.Length - 1).Where(Changes))
            {
                var root = Bisection.BeforeSignChange(place => change.At(place, t), x[j - 1], x[j]);
                var near = (1e-8 * (x[j] - x[j - 1])) + (1e-14 * Math.Abs(root));
                var ratio = Math.Abs(noise.At(root - near, t) / noise.At(root + near, t));
                if (Math.Abs(ratio - 1) > LampertiTransform.LeastJump)
                {
                    return Math.Abs(root) < near ? 0 : root;
                }
            }
        }

        return hiddenJumps.Where(jump => jump > x[0] && jump < x[^1]).Select(jump => (double?)jump).FirstOrDefault();
    }
}
