using System.Numerics;
using FirstPassage.Numerics;
using FirstPassage.Problems;

namespace FirstPassage.Solving.Laplace;

/// <summary>
/// Solves a problem that does not depend on time through its transform F(λ) = E[exp(λT)], one absorber at a time.
/// </summary>
internal sealed class LaplaceMethod : ILineMethod
{
    /// <summary>Points aim this far under the tolerance, since one more halving costs little here.</summary>
    public const double Margin = 10;

    /// <summary>From this tolerance on, cells that are this many times wider than usual are fine enough.</summary>
    private const double Loose = 2.2e-3;

    private const int Coarsening = 5;

    /// <summary>Moments are cheap, so they aim at the square of the tolerance, down to where rounding rules.</summary>
    private const double BestMoments = 1e-10;

    /// <summary>The likelier exit may use this share of the work.</summary>
    private const double ExitShare = 0.7;

    private readonly Line line;
    private readonly double tolerance;
    private readonly ExitDensity[] exits;
    private (double Unit, Cumulants[] OfExits)? cumulants;

    public LaplaceMethod(Line line, double tolerance)
    {
        (this.line, this.tolerance, exits) = (line, tolerance, Reachable(line, tolerance));
        if (exits.Length == 0)
        {
            throw new UnsolvableException(
                "No path ever reaches the absorber, because the noise dies out or the drift grows without bound on "
                + "the way to it. Move the absorber towards the start.",
                "absorb")
            {
                IsUnreachable = true,
            };
        }
    }

    public IEnumerable<Diagnostic> Notes =>
        exits.SelectMany(exit => new[] { exit.Mesh.Note, exit.Spill }).OfType<Diagnostic>();

    public LogValue[] Solve(double[] times, WorkBudget work) =>
        LineSolver.SolveApart((some, share) => Solve(some, tolerance / Margin, share), times, tolerance, work);

    public BinIntegrals Integrate(double[] edges, WorkBudget work) =>
        BinIntegrals.Of(times => Solve(times, tolerance / 2, work), edges, tolerance, work);

    public (double Low, double High) Span(double? depth, WorkBudget work) => LaplaceRange.Span(exits, depth, work);

    public PassageMoments Moments(WorkBudget work)
    {
        var (unit, parts) = CumulantsOfExits(work);
        return Moments(Cumulants.Mixture(parts), unit);
    }

    /// <summary>The moments that these cumulants give, with the reason for any that are missing.</summary>
    public PassageMoments Moments(Cumulants all, double unit)
    {
        var undefined = exits.Select(exit => exit.Mesh.UndefinedAt).FirstOrDefault(place => place is not null);
        var missing = undefined is null
            ? null
            : $"paths that matter reach {undefined}, past which the drift or the diffusion is not a number";
        var accuracy = Math.Max(1e-5, tolerance / (2 * Margin));

        // Paths that the mesh lost where the formulas end are not known never to arrive.
        var isLost = undefined is not null && double.IsNaN(all.Values[0]);
        var logProbability = isLost && !(all.Error < accuracy) ? double.NaN : all.LogProbability;
        var moments = PassageMoments.From(
            all.Values, unit, logProbability, all.Error, line.IsPartial || isLost, missing, all.LogIgnored, accuracy);
        return undefined is not null && all.Values.Any(double.IsNaN)
            ? moments with { Warnings = [SolverWarnings.Undefined(undefined), .. moments.Warnings] }
            : moments;
    }

    /// <summary>The cumulants of each exit that counts and can be reached, and their unit of time.</summary>
    public (double Unit, Cumulants[] OfExits) CumulantsOfExits(WorkBudget work)
    {
        var unit = exits.Min(exit => exit.Mesh.Chain(0, 0).TimeUnit());
        var aim = Math.Clamp(tolerance * tolerance / 2, BestMoments, tolerance / (4 * Margin));
        Cumulants Of(ExitDensity exit) =>
            Cumulants.Of(exit.Mesh, unit, aim, work.Fresh(work.Left / exits.Length));
        return cumulants ??= (unit, Array.ConvertAll(exits, Of));
    }

    public (double Log, double Error)[] ExitProbabilities(WorkBudget work)
    {
        if (line.IsPartial)
        {
            return new LaplaceMethod(line with { Exit = null }, tolerance).ExitProbabilities(work);
        }

        (double Log, double Error)[] all = [.. line.Absorbers.Select(_ => (double.NegativeInfinity, 0.0))];
        foreach (var (exit, found) in exits.Zip(CumulantsOfExits(work).OfExits))
        {
            all[exit.Exit] = (found.LogProbability, found.Error * Math.Max(1, -found.LogProbability));
        }

        return all;
    }

    public Decay FinalDecay(WorkBudget work) => SlowestDecay.Of(exits[0].Mesh, work);

    /// <summary>The lowest poles, and whether a continuum is the reason if they are too few.</summary>
    public (RawPole[] Poles, bool Continuous) Poles(int count, WorkBudget work)
    {
        var each = work.Left / exits.Length;
        var lists = Array.ConvertAll(exits, exit => PoleSearch.Of(exit.Mesh, count, work.Fresh(each)));
        return lists is [var lower, var upper]
            ? ([.. lower.Poles.Zip(upper.Poles, (a, b) => RawPole.Sum([a, b]))], lower.Continuous)
            : lists[0];
    }

    public (Complex Value, double Error) Characteristic(double frequency, WorkBudget work)
    {
        if (frequency == 0)
        {
            var moments = Moments(work);
            return (Math.Pow(10, moments.Log10Probability ?? double.NaN), moments.Error);
        }

        return exits.Select(exit => CharacteristicFunction.Of(exit.Mesh, frequency, work))
            .Aggregate((sum, part) => (sum.Value + part.Value, sum.Error + part.Error));
    }

    private static ExitDensity[] Reachable(Line line, double tolerance)
    {
        var coarsening = tolerance >= Loose ? Coarsening : 1;
        (End? Own, End? Far)[] ends = [(line.Lower, line.Upper), (line.Upper, line.Lower)];
        return [.. ends.Where(pair => line.Counts(pair.Own))
            .Select(pair => new ExitDensity(new(line, pair.Own!, pair.Far, coarsening), pair.Own!.Exit))
            .Where(exit => !exit.Mesh.Blocked)];
    }

    /// <summary>
    /// The values to an aim. The likelier exit comes first, and the other is refined where it matters.
    /// </summary>
    public LogValue[] Solve(double[] times, double aim, WorkBudget work)
    {
        var unlimited = work.Fresh(double.PositiveInfinity);
        double LogProbability(ExitDensity exit) =>
            exits.Length == 1 ? 0 : new ExcursionClass(exit.Mesh.Chain(exit.Mesh.Outer, 0), unlimited).LogProbability;

        var sums = Array.ConvertAll(times, _ => LogValue.Zero);
        foreach (var exit in exits.OrderByDescending(LogProbability))
        {
            var parts = exit.Solve(times, sums, !line.IsPartial, aim, work.Part(exits.Length == 1 ? 1 : ExitShare));
            sums = [.. sums.Zip(parts, (sum, part) => sum + part)];
        }

        return sums;
    }
}
