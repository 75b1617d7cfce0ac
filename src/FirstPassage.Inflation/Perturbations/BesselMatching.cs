using System.Numerics;

namespace FirstPassage.Inflation;

/// <summary>
/// Removes the gradient terms from a mode by matching it to Bessel functions of a frozen index ν, and forms the noise
/// from the rest.
/// </summary>
/// <remarks>
/// Written with J_ν and J_−ν, the growing and the decaying part are one expression at ν and −ν, and the gamma functions
/// cancel. What is left has poles at whole ν, where the split is not defined. They are bridged over a short interval.
/// </remarks>
internal static class BesselMatching
{
    // The half-width in ν of the bridge over a pole: wide enough to bound 1/y by about 10.
    private const double PoleWidth = 0.1;

    // The series of J_ν has an argument x = σT near 1 at most, and is then far below rounding by this term.
    private const int Terms = 30;

    // Below this ν² the parts are too alike to tell apart, and from 1 up the growing part alone gives the noise.
    private const double LeastNuSquared = 0.25;

    // The sum of the parts divides by ν, so a smaller ν than this is replaced by it.
    private const double LeastNu = 1e-4;

    /// <summary>The noise vector (S_φ, S_Π) of one Wiener process, up to its sign and a factor √(1 − ε₁).</summary>
    /// <param name="mode">The mode when it is coarse-grained.</param>
    /// <param name="nuSquared">ν² then.</param>
    /// <param name="time">T = −η aH then.</param>
    /// <param name="sigma">k/aH then.</param>
    public static double[] RankOne(Mode mode, double nuSquared, double time, double sigma)
    {
        var nu = Math.Sqrt(Math.Max(nuSquared, LeastNuSquared));
        var size = Part(mode, nu, time, sigma).Magnitude;
        var tilt = -1 + ((nu - 0.5) / time);
        if (nuSquared >= 1)
        {
            return [size, size * tilt];
        }

        // As ν falls to 0 the two parts stop differing and each diverges, and for imaginary ν neither grows.
        // Their sum stays finite, so pass smoothly to its principal component.
        var (field, cross, velocity) = Covariance(mode, nuSquared, time, sigma);
        var (sin, cos) = Math.SinCos(Math.Atan2(2 * cross, field - velocity) / 2);
        var principalVariance = (field * cos * cos) + (2 * cross * sin * cos) + (velocity * sin * sin);
        var principal = Math.CopySign(Math.Sqrt(principalVariance), cos + (tilt * sin));
        var share = Math.Clamp((nuSquared - LeastNuSquared) / (1 - LeastNuSquared), 0, 1);
        share *= share * (3 - (2 * share));
        var rest = (1 - share) * principal;
        return [(share * size) + (rest * cos), (share * size * tilt) + (rest * sin)];
    }

    /// <summary>
    /// The symmetric root (S_φφ, S_φΠ, S_ΠΠ) of the covariance of both parts, up to a factor √(1 − ε₁).
    /// </summary>
    public static double[] Full(Mode mode, double nuSquared, double time, double sigma)
    {
        var (field, cross, velocity) = Covariance(mode, nuSquared, time, sigma);

        // The matrix is nearly singular, and rounding can take its determinant below 0.
        var root = Math.Sqrt(Math.Max(0, (field * velocity) - (cross * cross)));
        var norm = Math.Sqrt(field + velocity + (2 * root));
        return [(field + root) / norm, cross / norm, (velocity + root) / norm];
    }

    private static (double Field, double Cross, double Velocity) Covariance(
        Mode mode, double nuSquared, double time, double sigma)
    {
        // The sum is even in ν and smooth at 0.
        var nu = Math.Abs(nuSquared) < LeastNu * LeastNu ? LeastNu : Complex.Sqrt(nuSquared);
        var (growing, decaying) = (Part(mode, nu, time, sigma), Part(mode, -nu, time, sigma));
        var field = growing + decaying;
        var velocity = (field * (-1 - (0.5 / time))) + (nu * (growing - decaying) / time);
        return (Product(field, field), Product(field, velocity), Product(velocity, velocity));

        static double Product(Complex a, Complex b) => (a.Real * b.Real) + (a.Imaginary * b.Imaginary);
    }

    // The part that goes as x^−ν, x = −kη, from the series F = ₀F₁(; 1 + ν; −x²/4) of J_ν.
    private static Complex Part(Mode mode, Complex nu, double time, double sigma)
    {
        var argument = -sigma * sigma * time * time / 4;
        Complex term = 1, series = 1, logDerivative = 0;
        for (var m = 1; m <= Terms; m++)
        {
            term *= argument / m * Inverse(m + nu);
            series += term;
            logDerivative += 2 * m * term;
        }

        var slope = (time * (mode.Field + mode.Velocity)) + (mode.Field / 2);
        return ((((nu * series) + logDerivative) * mode.Field) + (series * slope)) / (2 * nu);
    }

    // 1/y, with a cubic across the pole that joins it smoothly.
    private static Complex Inverse(Complex y) =>
        y.Magnitude >= PoleWidth ? 1 / y : y * ((2 * PoleWidth * PoleWidth) - (y * y)) / Math.Pow(PoleWidth, 4);
}
