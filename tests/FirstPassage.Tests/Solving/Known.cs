using MathNet.Numerics;

namespace FirstPassage.Tests.Solving;

/// <summary>Problems with known answers, and the check of a solution against one.</summary>
internal static class Known
{
    /// <summary>Quadratic inflation from √42 to √2, with the wall as a multiple of the start.</summary>
    public static Problem Quadratic(double mass, double? wall)
    {
        var noise = FormattableString.Invariant($"{mass} * x / (2 * pi * sqrt(6))");
        var reflect = wall is { } times ? (Formula)(times * Math.Sqrt(42)) : null;
        return Problem.Create("-2 / x", noise, "sqrt(42)", "sqrt(2)", reflect);
    }

    /// <summary>ln density of the time that unit noise with this drift takes to cover a distance.</summary>
    public static double InverseGaussian(double t, double distance = 1, double drift = 1)
    {
        var shortfall = distance - (drift * t);
        return Math.Log(distance / Math.Sqrt(2 * Math.PI)) - (1.5 * Math.Log(t)) - (shortfall * shortfall / (2 * t));
    }

    /// <summary>The density itself, for unit distance and drift.</summary>
    public static double DriftingDensity(double t) => Math.Exp(InverseGaussian(t));

    public static double OrnsteinUhlenbeck(double t)
    {
        var logSinh = t + Math.Log(-double.ExpM1(-2 * t) / 2);
        return (-0.5 * Math.Log(2 * Math.PI)) - (1.5 * logSinh) + (t / 2) - (Math.Exp(-t - logSinh) / 2);
    }

    /// <summary>ln survival of the same process: drift −x and unit noise, from 1 to 0.</summary>
    public static double OrnsteinUhlenbeckSurvival(double t) =>
        Math.Log(SpecialFunctions.Erf(1 / Math.Sqrt(double.ExpM1(2 * t))));

    /// <summary>ln density of the time that a Bessel process of dimension 2 − 2ν takes from 1 to 0.</summary>
    public static double Bessel(double t, double nu) =>
        (-nu * Math.Log(2)) - SpecialFunctions.GammaLn(nu) - ((1 + nu) * Math.Log(t)) - (1 / (2 * t));

    /// <summary>Every point is marked reliable, and is within the accuracy promised and within its own error.</summary>
    public static void Agrees(
        Problem problem,
        double[] times,
        Func<double, double> logDensity,
        Func<double, double>? logSurvival = null,
        int? exit = null)
    {
        static double Miss(double? log10, double exact) => Math.Abs((log10 ?? double.NaN) - (exact / Math.Log(10)));
        foreach (var point in Solver.Solve(problem, times, exit, Token).Points)
        {
            var survivalMiss = logSurvival is null ? 0 : Miss(point.Log10Survival, logSurvival(point.Time));
            var off = Math.Max(Miss(point.Log10Density, logDensity(point.Time)), survivalMiss);
            var allowed = Math.Min(Solver.Accuracy, (2 * point.Error) + 2e-6);
            Assert.True(point.Reliable && off < allowed, $"{point} is off by {off}");
        }
    }
}
