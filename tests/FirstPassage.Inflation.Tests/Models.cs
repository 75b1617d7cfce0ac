using System.Numerics;

namespace FirstPassage.Inflation.Tests;

/// <summary>
/// The two ultra-slow-roll models of <c>examples/problems</c>.
/// Their figures are those of PyFPT's guides, recomputed independently.
/// </summary>
internal static class Models
{
    public const string BumpPotential = "7.903587107979402e-11 * phi^2 / (0.25 + phi^2)"
        + " * (1 + 1.17e-3 * exp(-(phi - 2.18812)^2 / (2 * 0.0159^2)))";

    public const string KinkPotential = "2.871906714642027e-12 + if(phi > 1, 1e-14, 1e-17) * (phi - 1)";

    public const string NonMinimalPotential =
        "6.7e-11 / 24 * phi^2 / (1 + xi * phi^2)^2 "
        + "* ((3 + xi^2 * p^4) * phi^2 - 8 * 1.075 * p * phi + 2 * 1.03 * (3 + xi * p^2) * p^2)";

    public const string NonMinimalKinetic = "(1 + xi * (1 + 6 * xi) * phi^2) / (1 + xi * phi^2)^2";

    private const double TunedXi = 0.1048364;

    public static readonly TimeRange BumpModes = new(31.13831633, 39.1497714);
    public static readonly TimeRange KinkModes = new(26.05102041, 32.87234043);

    public static Background Bump() => Background.Solve(BumpPotential, 3);

    public static Symbols NonMinimalSymbols(double xi = TunedXi) => Symbols.Empty.With("xi", xi).With("p", 0.97);

    /// <summary>The model of <c>examples/models/non-minimal.toml</c>, in which inflation pauses.</summary>
    public static Background NonMinimal(Formula? end = null, double xi = TunedXi) =>
        Background.SolveNonCanonical(NonMinimalPotential, NonMinimalKinetic, 31, end, null, NonMinimalSymbols(xi));

    public static Background Kink() => Background.Solve(KinkPotential, 1.09051792);

    /// <summary>|α − β| of the kink's Bogoliubov coefficients, for k in units of aH at the kink.</summary>
    public static double KinkGain(double kappa)
    {
        var strength = Complex.ImaginaryOne * 3 * (1e-3 - 1) / (2 * kappa);
        var alpha = 1 + (strength * (1 + (1 / (kappa * kappa))));
        var beta = -strength * Complex.FromPolarCoordinates(1, 2 * kappa) * Complex.Pow(new Complex(1, 1 / kappa), 2);
        return (alpha - beta).Magnitude;
    }

    public static void Near(double expected, double actual, double relative)
    {
        var miss = Math.Abs((actual / expected) - 1);
        Assert.True(miss <= relative, $"{actual:R} is not within {relative} of {expected:R}");
    }
}
