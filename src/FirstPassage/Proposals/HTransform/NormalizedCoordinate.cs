using FirstPassage.Formulas;
using FirstPassage.Problems;

namespace FirstPassage.Proposals.HTransform;

/// <summary>What a path meets at the far end of the line.</summary>
internal enum FarBoundary
{
    /// <summary>Nothing that matters: the line was cut there.</summary>
    Open,
    Wall,

    /// <summary>An absorber whose paths count.</summary>
    Wanted,

    /// <summary>An absorber whose paths do not count.</summary>
    Unwanted,

    /// <summary>A place where the noise ends and the drift does not lead back.</summary>
    Trap,
}

/// <summary>
/// A one-dimensional problem in a coordinate ξ in which its ends stand still: a wanted absorber is at 0 and the start
/// at 1. Whatever units and offsets the user chose are then gone.
/// </summary>
internal sealed class NormalizedCoordinate
{
    /// <summary>The number of times at which a span is searched for brief pulses.</summary>
    public const int FineSamples = 1024;

    // Within these limits, the squares and quotients of the coefficients stay finite.
    private const double LeastVariance = 1e-120, LargestDrift = 1e100, LargestNoise = 1e80;

    // A pole this near to 0, as a part of the start, is at 0.
    private const double AtZero = 1e-8;

    // Its multiples spread most evenly modulo 1.
    private const double GoldenSection = 0.6180339887;

    private readonly Evaluator coefficients;
    private readonly Expr place;
    private readonly Problem problem;
    private readonly int? exit;

    /// <param name="problem">The problem.</param>
    /// <param name="exit">The absorber whose paths count; null for all.</param>
    /// <param name="pole">
    /// An x beyond the start that paths approach geometrically and never reach. ξ is then logarithmic in the distance
    /// to it.
    /// </param>
    public NormalizedCoordinate(Problem problem, int? exit, double? pole = null)
    {
        (this.problem, this.exit, StartTime, IsLogarithmic) = (problem, exit, problem.StartTime, pole is not null);
        var (x, start) = (Expr.Variable(0), problem.Start[0]);
        End?[] ends = [problem.Interval!.Lower, problem.Interval.Upper];
        bool Counts(End? end) => end is { Absorbs: true } && (exit is null || end.Exit == exit);
        var near = ends.Where(Counts).MinBy(end => Math.Abs(end!.At(StartTime) - start))!;
        var far = pole is not null ? null : ReferenceEquals(near, ends[0]) ? ends[1] : ends[0];
        Far = far is null ? FarBoundary.Open
            : !far.Absorbs ? FarBoundary.Wall
            : Counts(far) ? FarBoundary.Wanted : FarBoundary.Unwanted;

        // ξ is linear in y, which is x or that logarithm.
        Expr Y(Expr of) => pole is { } centre ? Expr.Log((of - centre) / (start - centre)) : of;
        double AtFirst(Expr formula) => new Evaluator(formula).At(start, StartTime);
        var origin = Y(near.Position);
        var gap = AtFirst(Y(x) - origin);
        Length = far is null ? double.PositiveInfinity : Math.Max(1, AtFirst(far.Position - origin) / gap);
        var keepsLength = far is null || (far.Position - origin).Derivative(Expr.Time).IsZero;
        var unit = keepsLength ? gap : (far!.Position - origin) / Length;
        Formula = (Y(x) - origin) * (1 / unit);

        var y = origin + (unit * x);
        place = pole is { } at ? at + ((start - at) * Expr.Exp(y)) : y;
        var slope = pole is { } away ? 1 / (x - away) : 1;
        var here = Expr.At([problem.Drift[0], problem.Diffusion[0][0], slope], [place], Expr.Time);
        var spread = here[1] * here[2];
        var itoTerm = pole is null ? 0 : 0.5 * spread * spread;
        var drift = ((here[0] * here[2]) - itoTerm - y.Derivative(Expr.Time)) / unit;
        var noise = spread / unit;
        coefficients = new(drift, noise);
        DependsOnTime = drift.DependsOnTime || noise.DependsOnTime;
        var xPerXi = pole is { } from ? unit * (x - from) : unit;
        NoiseFactor = noise.DependsOnTime ? problem.Diffusion[0][0] / xPerXi : null;
    }

    public bool IsLogarithmic { get; }

    /// <summary>ξ as a formula in x and t.</summary>
    public Expr Formula { get; }

    /// <summary>
    /// The noise of ξ as a formula in x and t, if it changes with time. A table then need not follow it.
    /// </summary>
    public Expr? NoiseFactor { get; }

    public double StartTime { get; }

    /// <summary>The ξ of the far end; infinite if there is none.</summary>
    public double Length { get; }

    public FarBoundary Far { get; }

    public bool DependsOnTime { get; }

    public static double Variance(double noise) => double.MaxNative(noise * noise, LeastVariance);

    /// <summary>
    /// This problem with ξ logarithmic in the distance to a place, which is taken to be x = 0 if it is within rounding
    /// of that.
    /// </summary>
    public NormalizedCoordinate Around(double xi)
    {
        var pole = new Evaluator(place).At(xi, StartTime);
        return new(problem, exit, Math.Abs(pole) < AtZero * Math.Abs(problem.Start[0]) ? 0 : pole);
    }

    /// <summary>The drift and noise of ξ; null where the formulas are undefined.</summary>
    public (double Drift, double Noise)? At(double xi, double t)
    {
        Span<double> values = stackalloc double[2];
        coefficients.Evaluate([xi], t, values);
        var (drift, noise) = (values[0], values[1]);
        return Math.Abs(drift) < LargestDrift && Math.Abs(noise) < LargestNoise ? (drift, noise) : null;
    }

    /// <summary>
    /// The drift and noise at rising places. Where they are undefined, the last defined values stand in.
    /// </summary>
    public void Sample(double[] places, double t, double[] drift, double[] noise)
    {
        var last = At(1, t) ?? (0, 0);
        for (var i = 0; i < places.Length; i++)
        {
            (drift[i], noise[i]) = last = At(places[i], t) ?? last;
        }
    }

    /// <summary>
    /// The times at which the start sees the strongest drift each way and the strongest noise, however briefly.
    /// </summary>
    public double[] Extremes(double span)
    {
        var samples = SampleTimes(span, FineSamples).Select(t => (Time: t, Value: At(1, t) ?? default)).ToArray();
        return !DependsOnTime ? [] :
        [
            samples.MaxBy(at => at.Value.Drift).Time,
            samples.MinBy(at => at.Value.Drift).Time,
            samples.MaxBy(at => Math.Abs(at.Value.Noise)).Time,
        ];
    }

    /// <summary>
    /// Times that represent a span: one if nothing depends on time. They are uneven, so that no period hides between
    /// them.
    /// </summary>
    public double[] SampleTimes(double span, int count) => DependsOnTime
        ? [.. Enumerable.Range(0, count).Select(k => StartTime + (span * (k + (k * GoldenSection % 1)) / count))]
        : [StartTime];
}
