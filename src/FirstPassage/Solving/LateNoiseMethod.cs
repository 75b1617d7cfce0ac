using System.Numerics;
using FirstPassage.Numerics;

namespace FirstPassage.Solving;

/// <summary>Solves a problem whose noise starts late: no path arrives during the delay, and a method goes on.</summary>
/// <param name="later">The method for the line that begins with the noise.</param>
/// <param name="delay">When that is.</param>
/// <param name="isPartial">Whether one exit of two was chosen.</param>
internal sealed class LateNoiseMethod(ILineMethod later, double delay, bool isPartial) : ILineMethod
{
    public IEnumerable<Diagnostic> Notes => later.Notes;

    public IEnumerable<(double Time, double Log, double Error)> Atoms =>
        later.Atoms.Select(atom => atom with { Time = atom.Time + delay });

    public LogValue[] Solve(double[] times, WorkBudget work)
    {
        double[] after = [.. times.Where(t => t > delay).Select(t => t - delay)];
        var waiting = LogValue.Zero with { Survival = 0 };
        if (isPartial && after.Length < times.Length)
        {
            var log10 = later.Moments(work.Fresh(work.Left)).Log10Probability;
            waiting = waiting with { Survival = log10 * Math.Log(10) ?? double.NaN };
        }

        var solved = after.Length > 0 ? later.Solve(after, work) : [];
        return [.. Enumerable.Repeat(waiting, times.Length - after.Length), .. solved];
    }

    public BinIntegrals Integrate(double[] edges, WorkBudget work)
    {
        if (edges[^1] <= delay)
        {
            return new([.. edges.Skip(1).Select(_ => double.NegativeInfinity)], new double[edges.Length - 1], []);
        }

        var found = later.Integrate(Array.ConvertAll(edges, edge => Math.Max(0, edge - delay)), work);
        return found with { Curve = Array.ConvertAll(found.Curve, point => point with { Time = point.Time + delay }) };
    }

    public (double Low, double High) Span(double? depth, WorkBudget work)
    {
        var (low, high) = later.Span(depth, work);
        return (delay + low, delay + high);
    }

    public PassageMoments Moments(WorkBudget work)
    {
        var moments = later.Moments(work);
        return moments with { Mean = moments.Mean + delay };
    }

    public (Complex Value, double Error) Characteristic(double frequency, WorkBudget work)
    {
        var (value, error) = later.Characteristic(frequency, work);
        return (value * Complex.FromPolarCoordinates(1, frequency * delay), error);
    }

    public (double Log, double Error)[] ExitProbabilities(WorkBudget work) => later.ExitProbabilities(work);

    public Decay FinalDecay(WorkBudget work)
    {
        var decay = later.FinalDecay(work);
        return decay.LogMean is var (log, error)
            ? decay with { LogMean = (LogSpace.Add(log, Math.Log(delay)), error) }
            : decay;
    }
}
