using MathNet.Numerics;

namespace FirstPassage.Tests.Solving;

/// <summary>Problems with known answers, and the check of a solution against one.</summary>
internal static class Known
{
    /// <summary>Quadratic inflation from √42 to √2, with the wall as a multiple of the start.</summary>
    public static Problem Quadratic(double mass, double? wall) => Problem.Create(
        "-2 / x", FormattableString.Invariant($"{mass} * x / (2 * pi * sqrt(6))"), "sqrt(42)", "sqrt(2)", wall is { } times ? (Formula)(times * Math.Sqrt(42)) : null);

    /// <summary>ln density of the time that unit noise with this drift towards the absorber takes to cover a distance.</summary>
    public static double InverseGaussian(double t, double distance = 1, double drift = 1) =>
        Math.Log(distance / Math.Sqrt(2 * Math.PI)) - (1.5 * Math.Log(t)) - (Math.Pow(distance - (drift * t), 2) / (2 * t));

    public static double OrnsteinUhlenbeck(double t)
    {
        var logSinh = t + Math.Log(-double.ExpM1(-2 * t) / 2);
        return (-0.5 * Math.Log(2 * Math.PI)) - (1.5 * logSinh) + (t / 2) - (Math.Exp(-t - logSinh) / 2);
    }

    /// <summary>ln density of the time that a Bessel process of dimension 2 − 2ν takes from 1 to 0.</summary>
    public static double Bessel(double t, double nu) => (-nu * Math.Log(2)) - SpecialFunctions.GammaLn(nu) - ((1 + nu) * Math.Log(t)) - (1 / (2 * t));

    /// <summary>Every point is marked reliable, lies within the accuracy promised, and is no further off than its own error allows.</summary>
    public static void Agrees(Problem problem, double[] times, Func<double, double> logDensity, Func<double, double>? logSurvival = null, int? exit = null)
    {
        foreach (var point in Solver.Solve(problem, times, exit, TestContext.Current.CancellationToken).Points)
        {
            var off = Math.Abs((point.Log10Density ?? double.NaN) - (logDensity(point.Time) / Math.Log(10)));
            off = logSurvival is null ? off : Math.Max(off, Math.Abs((point.Log10Survival ?? double.NaN) - (logSurvival(point.Time) / Math.Log(10))));
            Assert.True(point.Reliable && off < Math.Min(Solver.Accuracy, (2 * point.Error) + 2e-6), $"{point} is off by {off}");
        }
    }
}
