using FirstPassage.Formulas;
using FirstPassage.Problems;

namespace FirstPassage.Planning.Tilted;

/// <summary>What a path meets at the far end of the line.</summary>
internal enum FarEnd
{
    /// <summary>Nothing that matters: the line was cut there.</summary>
    Open,
    Wall,

    /// <summary>An absorber whose paths count.</summary>
    Wanted,

    /// <summary>An absorber whose paths do not count.</summary>
    Unwanted,
}

/// <summary>
/// A one-dimensional problem in a coordinate ξ in which its ends stand still: a wanted absorber is at 0 and the start at 1.
/// Whatever units and offsets the user chose are then gone.
/// </summary>
internal sealed class Frame
{
    private const double LeastVariance = 1e-120;

    private readonly Evaluator coefficients;

    public Frame(Problem problem, int? exit)
    {
        var (x, start) = (Expr.Variable(0), problem.Start[0]);
        StartTime = problem.StartTime;
        End?[] ends = [problem.Interval!.Lower, problem.Interval.Upper];
        bool Counts(End? end) => end is { Absorbs: true } && (exit is null || end.Exit == exit);
        var near = ends.Where(Counts).MinBy(end => Math.Abs(end!.At(StartTime) - start))!;
        var far = ReferenceEquals(near, ends[0]) ? ends[1] : ends[0];
        var gap = start - near.At(StartTime);
        Length = far is null ? double.PositiveInfinity : Math.Max(1, (far.At(StartTime) - near.At(StartTime)) / gap);
        Far = far is null ? FarEnd.Open : !far.Absorbs ? FarEnd.Wall : Counts(far) ? FarEnd.Wanted : FarEnd.Unwanted;

        var unit = far is null || (far.Position - near.Position).Derivative(Expr.Time).IsZero ? gap : (far.Position - near.Position) / Length;
        var place = near.Position + (unit * x);
        var here = Expr.At([problem.Drift[0], problem.Diffusion[0][0]], [place], Expr.Time);
        Expr drift = (here[0] - place.Derivative(Expr.Time)) / unit, noise = here[1] / unit;
        coefficients = new(drift, noise);
        Coordinate = (x - near.Position) * (1 / unit);
        DependsOnTime = drift.DependsOnTime || noise.DependsOnTime;
        NoiseFactor = noise.DependsOnTime ? problem.Diffusion[0][0] / unit : null;
    }

    /// <summary>ξ as a formula in x and t.</summary>
    public Expr Coordinate { get; }

    /// <summary>The noise of ξ as a formula in x and t, if it changes with time. A table then need not follow it.</summary>
    public Expr? NoiseFactor { get; }

    public double StartTime { get; }

    /// <summary>The ξ of the far end; infinite if there is none.</summary>
    public double Length { get; }

    public FarEnd Far { get; }

    public bool DependsOnTime { get; }

    public static double Variance(double noise) => Math.Max(noise * noise, LeastVariance);

    /// <summary>The drift and noise of ξ; null where the formulas are undefined.</summary>
    public (double Drift, double Noise)? At(double xi, double t)
    {
        Span<double> values = stackalloc double[2];
        coefficients.Evaluate([xi], t, values);
        return Math.Abs(values[0]) < 1e100 && Math.Abs(values[1]) < 1e80 ? (values[0], values[1]) : null;
    }

    /// <summary>The drift and noise at rising places. Where they are undefined, the last defined values stand in.</summary>
    public void Sample(double[] places, double t, double[] drift, double[] noise)
    {
        var last = At(1, t) ?? (0, 0);
        for (var i = 0; i < places.Length; i++)
        {
            (drift[i], noise[i]) = last = At(places[i], t) ?? last;
        }
    }

    /// <summary>Times that represent a span: one if nothing depends on time. They are uneven, so that no period hides between them.</summary>
    public double[] Moments(double span, int count) => DependsOnTime
        ? [.. Enumerable.Range(0, count).Select(k => StartTime + (span * (k + (k * 0.6180339887 % 1)) / count))]
        : [StartTime];
}
