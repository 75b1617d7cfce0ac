using FirstPassage.Tests.Solving;
using MathNet.Numerics;
using static System.FormattableString;

namespace FirstPassage.Tests.Running;

/// <summary>
/// A small part of what bench/stress.py does. A problem in X with a known answer gets a second variable Y, and the
/// two are bent and rotated by amounts drawn from a seed. The run is told nothing but its range.
/// </summary>
public sealed class StressTests
{
    private const int Bins = 12;
    private const double Precision = 0.06;

    // A population's neighbouring bins are correlated, and in a settled tail most of them move together.
    private static readonly Demands Correlated = new() { IndependentBins = 2, Resolves = 0.35 };

    [Theory]
    [InlineData(2)]
    public void TwoVariablesRace(int seed)
    {
        static double DriftingSurvival(double t)
        {
            double Tail(double distance) => SpecialFunctions.Erfc((t + distance) / Math.Sqrt(2 * t)) / 2;
            return Tail(-1) - (Math.Exp(2) * Tail(1));
        }

        static double Earlier(double t) => (Known.DriftingDensity(t) * Math.Exp(Known.OrnsteinUhlenbeckSurvival(t)))
            + (Math.Exp(Known.OrnsteinUhlenbeck(t)) * DriftingSurvival(t));

        var problem = Disguised(seed, "-1", 1, 1, "X <= 0", "Y <= 0");
        Truth.Agrees(Run(problem, seed, new(0.1, 12)), Earlier, Correlated);
    }

    // Either route alone would give half the density, with an error as small.
    [Theory]
    [InlineData(4)]
    public void AWellHasTwoWaysOut(int seed)
    {
        var density = Run(Disguised(seed, "-X", 0.3, 0, "X^2 >= 1"), seed, new(1.5, 7.5));
        Truth.Agrees(density, Problem.Create("-x", 0.3, 0, -1, alsoAbsorb: 1), Correlated);
    }

    [Theory]
    [InlineData(5)]
    public void AWellIsDriven(int seed)
    {
        const string Drift = "X - X^3 + 0.2 * sin(t)";
        var density = Run(Disguised(seed, Drift, 0.25, -1, "X >= 0"), seed, new(1.5, 10.5));
        Truth.Agrees(density, Problem.Create(Drift.Replace('X', 'x'), 0.25, -1, 0), Correlated);
    }

    private static Density Run(Problem problem, int seed, TimeRange range) =>
        Simulate(problem, new() { Range = range, Bins = Bins, Precision = Precision, Seed = seed });

    /// <summary>
    /// Y relaxes from 1 with unit noise. The variables a and b are (X + k sin Y, Y), rotated.
    /// In Stratonovich's sense the ordinary chain rule gives their coefficients.
    /// </summary>
    private static Problem Disguised(int seed, string drift, double noise, double start, params string[] absorbers)
    {
        var random = new Random(seed);
        var (sin, cos) = Math.SinCos(2 * Math.PI * random.NextDouble());
        var k = 0.2 + (0.4 * random.NextDouble());
        string Rewritten(string formula) => formula
            .Replace("X", Invariant($"({cos} * a + {sin} * b - {k} * sin(Y))"), StringComparison.Ordinal)
            .Replace("Y", Invariant($"({cos} * b - {sin} * a)"), StringComparison.Ordinal);
        Formula[] Rotated(FormattableString bent, string y) =>
        [
            Rewritten(Invariant($"{cos} * ({Invariant(bent)}) - {sin} * ({y})")),
            Rewritten(Invariant($"{sin} * ({Invariant(bent)}) + {cos} * ({y})")),
        ];

        var (ownNoise, noiseOfY) = (Rotated($"{noise}", "0"), Rotated($"{k} * cos(Y)", "1"));
        return Problem.Create(
            ["a", "b"],
            Rotated($"{drift} - {k} * cos(Y) * Y", "-Y"),
            [[ownNoise[0], noiseOfY[0]], [ownNoise[1], noiseOfY[1]]],
            Rotated($"{start} + {k} * sin(1)", "1"),
            [.. absorbers.Select(Rewritten)],
            calculus: Calculus.Stratonovich);
    }
}
