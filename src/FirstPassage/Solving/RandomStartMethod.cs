using System.Numerics;
using FirstPassage.Numerics;
using FirstPassage.Solving.Forward;
using FirstPassage.Solving.Laplace;

namespace FirstPassage.Solving;

/// <summary>
/// Solves a steady problem with a random start. One forward solution gives the curve. Moments, and times that the
/// forward method cannot reach, are averages of Laplace solutions over the start.
/// </summary>
internal sealed class RandomStartMethod(Line line, double tolerance) : ILineMethod
{
    /// <summary>Moments are smooth in the start, so their quadrature can aim at this share of the tolerance.</summary>
    private const double MomentShare = 0.01;

    private readonly LaplaceMethod median = new(line with { Law = null }, tolerance);
    private readonly ForwardMethod forward = new(line, tolerance);
    private bool isForwardEnough = true;

    public IEnumerable<Diagnostic> Notes => median.Notes.Union(isForwardEnough ? forward.Notes : []);

    public LogValue[] Solve(double[] times, WorkBudget work)
    {
        var values = Forward(() => forward.Solve(times, work.Part(0.5)));
        values ??= Array.ConvertAll(times, _ => LogValue.Unknown);
        bool FallsShort(int i) => !(values[i].Error <= tolerance) || double.IsNaN(values[i].Density);
        int[] open = [.. Enumerable.Range(0, times.Length).Where(FallsShort)];
        isForwardEnough &= open.Length == 0;
        foreach (var (i, value) in open.Zip(open.Length == 0 ? [] : Averaged([.. open.Select(i => times[i])], work)))
        {
            values[i] = value.Error < values[i].Error || double.IsNaN(values[i].Density) ? value : values[i];
        }

        return values;
    }

    public BinIntegrals Integrate(double[] edges, WorkBudget work)
    {
        var found = Forward(() => forward.Integrate(edges, work.Part(0.5)));
        if (found is not null && found.Errors.All(error => error <= tolerance))
        {
            return found;
        }

        var averaged = BinIntegrals.Of(times => Averaged(times, work), edges, tolerance, work);
        return found is null || averaged.Errors.Max() < found.Errors.Max() ? averaged : found;
    }

    public (double Low, double High) Span(double? depth, WorkBudget work) =>
        Forward(() => Tuple.Create(forward.Span(depth, work.Part(0.5))))?.Item1 ?? median.Span(depth, work);

    public PassageMoments Moments(WorkBudget work)
    {
        var unit = median.CumulantsOfExits(work.Fresh(work.Left)).Unit;
        Cumulants InUnit(double start)
        {
            var (own, parts) = From(start).CumulantsOfExits(work.Fresh(work.Left));
            var all = Cumulants.Mixture(parts);
            return all with { Values = [.. all.Values.Select((value, n) => value * Math.Pow(own / unit, n + 1))] };
        }

        static double[] Logs(Cumulants of) =>
            [of.LogProbability, .. of.Values.Take(2).Select(value => of.LogProbability + Math.Log(value))];
        var (nodes, errors) = StartQuadrature.Of(line.Law!, InUnit, Logs, MomentShare * tolerance);
        static Cumulants Weighted((Cumulants Result, double LogWeight) node) =>
            node.Result with { LogProbability = node.Result.LogProbability + node.LogWeight };
        var mixture = Cumulants.Mixture([.. nodes.Select(Weighted)]);
        return median.Moments(mixture with { Error = mixture.Error + errors.Max() }, unit);
    }

    public (double Log, double Error)[] ExitProbabilities(WorkBudget work)
    {
        var (nodes, errors) = StartQuadrature.Of(
            line.Law!,
            start => From(start).ExitProbabilities(work.Fresh(work.Left)),
            exits => Array.ConvertAll(exits, exit => exit.Log),
            MomentShare * tolerance);
        return [.. errors.Select((error, k) => (
            LogSpace.Sum([.. nodes.Select(node => node.Result[k].Log + node.LogWeight)]),
            error + nodes.Max(node => node.Result[k].Error)))];
    }

    public (Complex Value, double Error) Characteristic(double frequency, WorkBudget work) =>
        forward.Characteristic(frequency, work);

    /// <summary>The rate is the same from any start, and the mean is not.</summary>
    public Decay FinalDecay(WorkBudget work) => median.FinalDecay(work) with { LogMean = null };

    private LaplaceMethod From(double start) => new(line with { Start = start, Law = null }, tolerance);

    /// <summary>The forward method's answer; null if the problem is beyond it.</summary>
    private T? Forward<T>(Func<T> ask)
        where T : class
    {
        try
        {
            return ask();
        }
        catch (Exception error) when (error is UnsolvableException or WorkLimitException)
        {
            isForwardEnough = false;
            return null;
        }
    }

    private LogValue[] Averaged(double[] times, WorkBudget work)
    {
        LogValue[] Solve(double start) => work.Left > 0
            ? From(start).Solve(times, tolerance / 3, work)
            : Array.ConvertAll(times, _ => LogValue.Unknown);
        static double[] Logs(LogValue[] values) =>
            [.. values.SelectMany(value => (double[])[value.Density, value.Survival, value.Cumulative])];
        var (nodes, errors) = StartQuadrature.Of(line.Law!, Solve, Logs, tolerance / 3);
        var (lower, upper) = line.Law!.Above(StartQuadrature.Floor);
        return [.. times.Select((t, i) =>
        {
            var sum = nodes.Select(node => node.Result[i].Times(node.LogWeight)).Aggregate((a, b) => a + b);
            var smallest = Math.Min(sum.Density + Math.Log(t), sum.Survival);
            var leftOut = lower.Fades || upper.Fades ? Math.Exp(StartQuadrature.Floor - smallest) : 0;
            return sum with { Error = sum.Error + leftOut + errors.Skip(3 * i).Take(3).Max() };
        })];
    }
}
