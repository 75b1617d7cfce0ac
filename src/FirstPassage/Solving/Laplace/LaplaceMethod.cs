using System.Numerics;
using FirstPassage.Numerics;

namespace FirstPassage.Solving.Laplace;

/// <summary>Solves a problem that does not depend on time through its transform F(λ) = E[exp(λT)], one absorber at a time.</summary>
internal sealed class LaplaceMethod : IDensityMethod, ICharacteristicMethod
{
    /// <summary>Points aim this far under the tolerance, since one more halving costs little here.</summary>
    private const double Margin = 23.025850929940457;

    private readonly double tolerance;
    private readonly Line line;
    private readonly ExitDensity[] sides;

    public LaplaceMethod(Line line, double tolerance)
    {
        (this.line, this.tolerance) = (line, tolerance);
        sides = [.. new[] { (line.Lower, line.Upper), (line.Upper, line.Lower) }
            .Where(ends => line.Counts(ends.Item1)).Select(ends => new ExitDensity(new(line, ends.Item1!, ends.Item2))).Where(side => !side.Mesh.Blocked)];
        if (sides.Length == 0)
        {
            throw new UnsolvableException(
                "No path ever reaches the absorber, because the noise dies out or the drift grows without bound on the way to it. Move the absorber towards the start.", "absorb");
        }
    }

    public IEnumerable<Diagnostic> Notes => sides.SelectMany(side => new[] { side.Mesh.Note, side.Spill }).OfType<Diagnostic>();

    public LogValue[] Solve(double[] times, WorkBudget work) => Solve(times, tolerance / Margin, work);

    private LogValue[] Solve(double[] times, double tolerance, WorkBudget work) => sides
        .OrderByDescending(side => sides.Length == 1 ? 0 : new ExcursionClass(side.Mesh.Chain(side.Mesh.Outer, 0), work.Fresh(double.PositiveInfinity)).LogProbability)
        .Aggregate(
            Array.ConvertAll(times, _ => LogValue.Zero),
            (sums, side) => [.. sums.Zip(side.Solve(times, sums, !line.IsPartial, tolerance, work.Part(sides.Length == 1 ? 1 : 0.7)), (sum, part) => sum + part)]);

    public (double Low, double High) Span(double? depth, WorkBudget work)
    {
        var (likeliest, (_, (time, step))) = sides.Select(side => (side, Bulk: Bulk(side, work))).MaxBy(pair => pair.Bulk.Weight);
        var curves = Array.ConvertAll(sides, side => Sketch(side, side == likeliest ? Level(side, time, step, work) : 0, work));
        return RangeFinder.Find(t => curves.Select(curve => curve(t)).Aggregate(LogSpace.Add), time, step, depth);
    }

    public BinIntegrals Integrate(double[] edges, WorkBudget work) =>
        BinIntegrals.Of(times => Solve(times, tolerance, work), edges, tolerance, work);

    public PassageMoments Moments(WorkBudget work)
    {
        var unit = sides.Min(side => side.Mesh.Chain(0, 0).TimeUnit());
        var parts = Array.ConvertAll(sides, side => Cumulants.Of(side.Mesh, unit, work.Fresh(work.Left / sides.Length)));
        var total = parts.Select(part => part.LogProbability).Aggregate(LogSpace.Add);
        var k = parts[0].Values;
        if (parts.Length > 1)
        {
            // The cumulant series of a mixture, about the mean of its larger part so that nothing large cancels.
            var centre = parts.MaxBy(part => part.LogProbability)!.Values[0];
            var mixture = parts.Where(part => part.LogProbability - total > -700)
                .Select(part => new TaylorSeries(part.LogProbability - total, part.Values[0] - centre, part.Values[1] / 2, part.Values[2] / 6, part.Values[3] / 24).Exp())
                .Aggregate((a, b) => a + b).Log();
            k = [centre + mixture.C1, 2 * mixture.C2, 6 * mixture.C3, 24 * mixture.C4];
        }

        var undefined = sides.Select(side => side.Mesh.UndefinedAt).FirstOrDefault(place => place is not null);
        var missing = undefined is null ? null : $"paths that matter reach {undefined}, past which the drift or the diffusion is not a number";
        return PassageMoments.From(k, unit, total, parts.Max(part => part.Error), line.IsPartial, missing, parts.Max(part => part.LogIgnored));
    }

    public (RawPole[] Poles, bool Continuous) Poles(int count, WorkBudget work)
    {
        var lists = Array.ConvertAll(sides, side => PoleSearch.Of(side.Mesh, count, work.Fresh(work.Left / sides.Length)));
        return lists is [var lower, var upper] ? ([.. lower.Poles.Zip(upper.Poles, Sum)], lower.Continuous) : lists[0];

        static RawPole Sum(RawPole a, RawPole b)
        {
            var (larger, error) = (Math.Max(a.LogResidue, b.LogResidue), Math.Max(a.Error, b.Error));
            var sum = (a.Sign * Math.Exp(a.LogResidue - larger)) + (b.Sign * Math.Exp(b.LogResidue - larger));
            return Math.Abs(sum) > 10 * error + 1e-9
                ? new(a.Rate, Math.Sign(sum), larger + Math.Log(Math.Abs(sum)), error / Math.Min(1, Math.Abs(sum)))
                : new(a.Rate, 0, double.NegativeInfinity, error);
        }
    }

    public (Complex Value, double Error) Characteristic(double frequency, WorkBudget work)
    {
        if (frequency == 0)
        {
            var moments = Moments(work);
            return (Math.Pow(10, moments.Log10Probability ?? double.NaN), moments.Error);
        }

        Complex total = 0;
        double error = 0;
        Complex[] lambdas = [.. Enumerable.Repeat(new Complex(0, frequency), ComplexSweep.Count)], logs = new Complex[lambdas.Length];
        Complex Log(Chain chain)
        {
            var paths = new ExcursionClass(chain, work);
            paths.LogTransform(lambdas, logs);
            return logs[0] + paths.Constant;
        }

        foreach (var mesh in sides.Select(side => side.Mesh))
        {
            // The cut moves out until it makes no difference whether it absorbs or reflects.
            var outer = mesh.Far == FarEnd.Absorber ? mesh.Outer : mesh.Grow(8);
            double Doubt() => mesh.IsCut(outer) && mesh.Chain(outer, 0) is var chain ? (Complex.Exp(Log(chain with { Reflects = true }) - Log(chain)) - 1).Magnitude : 0;
            while (!(Doubt() < 1e-10) && (outer < mesh.Outer || mesh.Far == FarEnd.Open))
            {
                outer = mesh.Grow(2 * outer);
            }

            Richardson size = new(), phase = new();
            for (var level = 0; size.Error + phase.Error > 1e-8 && (level < 3 || (mesh.Inner + outer) << level < 100_000); level++)
            {
                var log = Log(mesh.Chain(outer, level));
                size.Add(log.Real);
                phase.Add(level == 0 ? log.Imaginary : phase.Value + Math.IEEERemainder(log.Imaginary - phase.Value, 2 * Math.PI));
            }

            var value = Complex.Exp(new(size.Value, phase.Value));
            (total, error) = (total + value, error + (value.Magnitude * (size.Error + phase.Error + Doubt() + mesh.EndError)));
        }

        return (total, error);
    }

    /// <summary>The time t at which the tilt exp(−T/t) costs a factor e, and the spread of T under that tilt.</summary>
    private static (double Weight, (double Time, double Step) Place) Bulk(ExitDensity side, WorkBudget work)
    {
        var mesh = side.Mesh;
        var time = mesh.Chain(0, 0).TimeUnit();
        var (paths, outer) = ((ExcursionClass)null!, 8);
        double Log(double lambda) => paths.LogTransform(lambda) + paths.Constant - paths.LogProbability;
        for (var round = 0; round < 400; round++)
        {
            if (round % 8 == 0)
            {
                outer = round == 0 ? side.Cut(time, outer, work, 8) : mesh.Far == FarEnd.Absorber ? outer : mesh.Grow(2 * outer);
                paths = new(mesh.Chain(outer, 1), work);
            }

            var cost = -Log(-1 / time);
            if (!(Math.Abs(cost - 1) > 0.02) || time > 1e290)
            {
                break;
            }

            time *= Math.Clamp(cost, 0.1, 1e6);
        }

        // At weak noise the second difference needs a wider stencil to rise above rounding, and the time must be that of the peak itself.
        double Spread(double tilt) => Math.Sqrt(Math.Max(4 * (Log(-1.5 * tilt) - (2 * Log(-tilt)) + Log(-0.5 * tilt)), 1e-14 * tilt * time)) / tilt;
        var step = Spread(1 / time);
        if (step < 1e-2 * time)
        {
            step = Spread(0.1 / step);
            paths = new(mesh.Chain(outer, Level(side, time, step, work) + 1), work);
            time = -Log(-0.1 / step) * step / 0.1;
        }

        return (paths.LogProbability, (time, step));
    }

    /// <summary>How often the cells must be halved for their error to shift the peak by less than its width, as weak noise demands.</summary>
    private static int Level(ExitDensity side, double time, double step, WorkBudget work)
    {
        var outer = side.Mesh.Grow(8);
        double Mean(int level) => new ExcursionClass(side.Mesh.Chain(outer, level), work) is var paths ? (paths.LogTransform(-1 / time) - paths.LogTransform(-2 / time)) * time : 0;
        return (int)Math.Clamp(Math.Ceiling(Math.Log2(1e-9 + (2 * Math.Abs(Mean(1) - Mean(0)) / step)) / 2), 0, 8);
    }

    private static Func<double, double> Sketch(ExitDensity side, int level, WorkBudget work)
    {
        var (covered, outer) = (0.0, 0);
        LaplaceInversion[] levels = [];
        return t =>
        {
            if (t > covered)
            {
                covered = t * 1.02;
                if (side.Cut(covered, Math.Max(8, outer), work, 8) is var cut && (cut != outer || levels.Length == 0))
                {
                    outer = cut;
                    levels = [new(side.Mesh.Chain(outer, level), work), new(side.Mesh.Chain(outer, level + 1), work)];
                }
            }

            return ((4 * levels[1].At(t).Density) - levels[0].At(t).Density) / 3;
        };
    }
}
