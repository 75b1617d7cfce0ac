using FirstPassage.Formulas;
using FirstPassage.Problems;

namespace FirstPassage.Proposals.HTransform;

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

    /// <summary>A place where the noise ends and the drift does not lead back.</summary>
    Trap,
}

/// <summary>
/// A one-dimensional problem in a coordinate ξ in which its ends stand still: a wanted absorber is at 0 and the start at 1.
/// Whatever units and offsets the user chose are then gone.
/// </summary>
internal sealed class Frame
{
    public const int FineMoments = 1024;

    private const double LeastVariance = 1e-120;

    private readonly Evaluator coefficients;
    private readonly Expr place;
    private readonly Problem problem;
    private readonly int? exit;

    /// <param name="problem">The problem.</param>
    /// <param name="exit">The absorber whose paths count; null for all.</param>
    /// <param name="pole">An x beyond the start that paths approach geometrically and never reach. ξ is then logarithmic in the distance to it.</param>
    public Frame(Problem problem, int? exit, double? pole = null)
    {
        (this.problem, this.exit, StartTime, IsLogarithmic) = (problem, exit, problem.StartTime, pole is not null);
        var (x, start) = (Expr.Variable(0), problem.Start[0]);
        End?[] ends = [problem.Interval!.Lower, problem.Interval.Upper];
        bool Counts(End? end) => end is { Absorbs: true } && (exit is null || end.Exit == exit);
        var near = ends.Where(Counts).MinBy(end => Math.Abs(end!.At(StartTime) - start))!;
        var far = pole is not null ? null : ReferenceEquals(near, ends[0]) ? ends[1] : ends[0];
        Far = far is null ? FarEnd.Open : !far.Absorbs ? FarEnd.Wall : Counts(far) ? FarEnd.Wanted : FarEnd.Unwanted;

        // ξ is linear in y, which is x or that logarithm.
        Expr Y(Expr of) => pole is { } centre ? Expr.Log((of - centre) / (start - centre)) : of;
        double AtFirst(Expr formula) => new Evaluator(formula).At(start, StartTime);
        var origin = Y(near.Position);
        var gap = AtFirst(Y(x) - origin);
        Length = far is null ? double.PositiveInfinity : Math.Max(1, AtFirst(far.Position - origin) / gap);
        var unit = far is null || (far.Position - origin).Derivative(Expr.Time).IsZero ? gap : (far.Position - origin) / Length;
        Coordinate = (Y(x) - origin) * (1 / unit);

        var y = origin + (unit * x);
        place = pole is { } at ? at + ((start - at) * Expr.Exp(y)) : y;
        var here = Expr.At([problem.Drift[0], problem.Diffusion[0][0], pole is { } away ? 1 / (x - away) : 1], [place], Expr.Time);
        var spread = here[1] * here[2];
        var drift = ((here[0] * here[2]) - (pole is null ? 0 : 0.5 * spread * spread) - y.Derivative(Expr.Time)) / unit;
        var noise = spread / unit;
        coefficients = new(drift, noise);
        DependsOnTime = drift.DependsOnTime || noise.DependsOnTime;
        NoiseFactor = noise.DependsOnTime ? problem.Diffusion[0][0] / (pole is { } from ? unit * (x - from) : unit) : null;
    }

    public bool IsLogarithmic { get; }

    /// <summary>ξ as a formula in x and t.</summary>
    public Expr Coordinate { get; }

    /// <summary>The noise of ξ as a formula in x and t, if it changes with time. A table then need not follow it.</summary>
    public Expr? NoiseFactor { get; }

    public double StartTime { get; }

    /// <summary>The ξ of the far end; infinite if there is none.</summary>
    public double Length { get; }

    public FarEnd Far { get; }

    public bool DependsOnTime { get; }

    public static double Variance(double noise) => double.MaxNative(noise * noise, LeastVariance);

    /// <summary>This problem with ξ logarithmic in the distance to a place, which is taken to be x = 0 if it is within rounding of that.</summary>
    public Frame Around(double xi)
    {
        var pole = new Evaluator(place).At(xi, StartTime);
        return new(problem, exit, Math.Abs(pole) < 1e-8 * Math.Abs(problem.Start[0]) ? 0 : pole);
    }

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

    /// <summary>The times at which the start sees the strongest drift each way and the strongest noise, however briefly.</summary>
    public double[] Extremes(double span)
    {
        var samples = Moments(span, FineMoments).Select(t => (Time: t, Value: At(1, t) ?? default)).ToArray();
        return !DependsOnTime ? []
            : [samples.MaxBy(at => at.Value.Drift).Time, samples.MinBy(at => at.Value.Drift).Time, samples.MaxBy(at => Math.Abs(at.Value.Noise)).Time];
    }

    /// <summary>Times that represent a span: one if nothing depends on time. They are uneven, so that no period hides between them.</summary>
    public double[] Moments(double span, int count) => DependsOnTime
        ? [.. Enumerable.Range(0, count).Select(k => StartTime + (span * (k + (k * 0.6180339887 % 1)) / count))]
        : [StartTime];
}
