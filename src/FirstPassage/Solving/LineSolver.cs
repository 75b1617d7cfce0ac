using FirstPassage.Numerics;
using FirstPassage.Solving.Forward;
using FirstPassage.Solving.Laplace;

namespace FirstPassage.Solving;

/// <summary>A method for one variable, which answers every question but that of poles.</summary>
internal interface ILineMethod : IDensityMethod, ICharacteristicMethod, ILongTimeMethod;

/// <summary>Solves problems in one variable: by the Laplace transform if they are steady, or else forward.</summary>
internal sealed class LineSolver : IDensitySolver
{
    /// <summary>A method that stopped with less than this share of its work spent was not short of it.</summary>
    private const double Strained = 0.15;

    /// <summary>
    /// Each second try has half the work of the first, so all together take 2.5 times as long at most.
    /// </summary>
    private const int MostRetries = 3;

    public double DefaultAccuracy => Solver.Accuracy;

    /// <summary>A few seconds.</summary>
    public double FullWork => 4e8;

    /// <summary>About a tenth of a second, which a run does not notice.</summary>
    public double CheapWork => 1e7;

    /// <summary>
    /// Solves for some times, and again for the earlier of those that fell short when the work ran out, so that a hard
    /// time does not spoil the others.
    /// </summary>
    public static LogValue[] SolveApart(
        Func<double[], WorkBudget, LogValue[]> solve, double[] times, double tolerance, WorkBudget work)
    {
        var (budget, values) = (work.Left, solve(times, work));
        static double Error(LogValue value) =>
            double.IsNaN(value.Density + value.Error) ? double.PositiveInfinity : value.Error;
        var open = Enumerable.Range(0, times.Length).Where(i => Error(values[i]) > tolerance).ToArray();
        var count = (open.Length + 1) / 2;
        var wasStrained = times.Length > 1 && work.Left < (1 - Strained) * budget;
        for (var retry = 0; wasStrained && retry < MostRetries && count > 0; retry++)
        {
            var tried = open[..count];
            foreach (var (i, value) in tried.Zip(solve(Array.ConvertAll(tried, i => times[i]), work.Fresh(budget / 2))))
            {
                values[i] = Error(value) < Error(values[i]) ? value : values[i];
            }

            var failed = tried.Count(i => Error(values[i]) > tolerance);
            open = Array.FindAll(open, i => Error(values[i]) > tolerance);
            count = failed > 0 ? failed / 2 : (open.Length + 1) / 2;
        }

        return values;
    }

    public bool Supports(Problem problem) => problem.Interval is not null;

    public IDensityMethod MethodFor(Problem problem, int? exit, double tolerance)
    {
        var line = Line.Of(problem, exit);
        return NoiseOnset.Of(line) is var (delay, later)
            ? new LateNoiseMethod(MethodFor(later, tolerance), delay, line.IsPartial)
            : MethodFor(line, tolerance);
    }

    private static ILineMethod MethodFor(Line line, double tolerance) =>
        line.DependsOnTime ? new ForwardMethod(line, tolerance)
        : line.Law is null ? new LaplaceMethod(line, tolerance)
        : new RandomStartMethod(line, tolerance);
}
