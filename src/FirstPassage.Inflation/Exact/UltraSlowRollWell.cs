using System.Numerics;
using static FirstPassage.Inflation.Checks;

namespace FirstPassage.Inflation;

/// <summary>
/// Ultra-slow roll across a flat well of width Δφ: dx = −3y dN + (√2/μ) dW and dy = −3y dN, absorbed at x = 0 and
/// reflected at x = 1. Here x = (φ − φ_end)/Δφ, y = −Π/(3Δφ) and μ² = 8π²Δφ²/H². The closed forms hold in the limits
/// that they name.
/// </summary>
public sealed class UltraSlowRollWell
{
    // The series is summed until its terms have decayed by e to this power, if that takes no more terms than these.
    private const double LastDecay = 50;
    private const int MostTerms = 1_000_000;

    // The sum must keep this share of its absolute size, or too few digits survive the cancellation.
    private const double LeastUncancelled = 1e-10;

    private readonly double x, y, mu;

    private UltraSlowRollWell(double x, double y, double mu) => (this.x, this.y, this.mu) = (x, y, mu);

    /// <summary>The process itself, in the variables x and y, to sample at any velocity.</summary>
    public Problem Problem => Problem.Create(
        ["x", "y"], ["-3 * y", "-3 * y"], [[Math.Sqrt(2) / mu], [0]], [x, y], absorb: ["x <= 0"], reflect: ["x >= 1"]);

    /// <summary>Sets up the well.</summary>
    /// <param name="x">The starting position, above 0 and at most 1.</param>
    /// <param name="y">The starting velocity, at least 0. Without noise the field leaves the well if y &gt; x.</param>
    /// <param name="mu">μ, above 0. The larger it is, the weaker the noise.</param>
    /// <exception cref="InputException">A value is out of its range.</exception>
    public static UltraSlowRollWell Create(double x, double y, double mu)
    {
        Require(x is > 0 and <= 1, "x", x, "Start inside the well: above 0 and at most 1.");
        Require(y is >= 0 and < double.PositiveInfinity, "y", y, "Give a finite velocity of at least 0.");
        Require(mu is > 0 and < double.PositiveInfinity, "mu", mu, "Give a finite number above 0.");
        return new(x, y, mu);
    }

    /// <summary>The mean number of e-folds when drift dominates, μ(y − x) ≫ 1.</summary>
    /// <exception cref="InputException">y is below 1, or not above x.</exception>
    public double DriftDominatedMean() => ClassicalEfolds() * (1 + (1 / (3 * Margin())));

    /// <summary>The variance of the number of e-folds when drift dominates, μ(y − x) ≫ 1.</summary>
    /// <exception cref="InputException">y is below 1, or not above x.</exception>
    public double DriftDominatedVariance() => 2 * ClassicalEfolds() / (9 * Margin());

    /// <summary>The mean number of e-folds when diffusion dominates, to first order in y.</summary>
    /// <exception cref="InputException">y is above 1.</exception>
    public double DiffusionDominatedMean()
    {
        RequireSlow();
        var c = Math.Sqrt(3) * mu;

        // The hyperbolic functions are divided by e^c, so that weak noise does not overflow them.
        var sinh = Math.Exp(c * (x - 1)) - Math.Exp(-c * (x + 1));
        var hyperbolic = Math.Exp(-c * x) + Math.Exp(c * (x - 2)) - (sinh / c);
        return mu * mu * ((x * (1 - (x / 2))) + (y * (x - 1 + (hyperbolic / (1 + Math.Exp(-2 * c))))));
    }

    /// <summary>
    /// The density of the number of e-folds when diffusion dominates, to first order in y. Its tail falls as
    /// exp(−π²N/4μ²).
    /// </summary>
    /// <param name="efolds">N, above 0.</param>
    /// <exception cref="InputException">
    /// y is above 1, or the series cancels, as it does far left of the peak.
    /// </exception>
    public double DiffusionDominatedDensity(double efolds)
    {
        RequireSlow();
        Require(efolds is > 0 and < double.PositiveInfinity, "efolds", efolds, "Give a finite number above 0.");
        var (sum, size, mu2) = (0.0, 0.0, mu * mu);
        var terms = 2 + (mu * Math.Sqrt(LastDecay / efolds) / Math.PI);
        for (var j = 0; j < terms && terms < MostTerms; j++)
        {
            var (q, sign) = ((j + 0.5) * Math.PI, j % 2 == 0 ? 1 : -1);
            var (omega, wide) = (Complex.Sqrt((q * q) - (3 * mu2)), Math.Sqrt((q * q) + (3 * mu2)));
            var sinc = omega == 0 ? x : Complex.Sin(omega * x) / omega;
            var drag = ((Complex.Cos(omega * (1 - x)) - (sign * q * sinc)) / Complex.Cos(omega)).Real;
            var lasting = 2 * q / mu2 * (Math.Sin(q * x) + (y * q * (drag - Math.Cos(q * x))));
            var bracket = (q * Math.Sin(wide)) - (sign * wide);
            var fading = 2 * y * Math.Sin(q * x) * wide * bracket / (mu2 * Math.Cos(wide));
            var decay = Math.Exp(-q * q * efolds / mu2);
            sum += (lasting + (fading * Math.Exp(-3 * efolds))) * decay;
            size += (Math.Abs(lasting) + (Math.Abs(fading) * Math.Exp(-3 * efolds))) * decay;
        }

        const string Cancels =
            "The first-order series cancels or turns negative there. Use a later time, or sample the problem.";
        Require(terms < MostTerms && sum >= LeastUncancelled * size, "efolds", efolds, Cancels);
        return sum;
    }

    private double ClassicalEfolds()
    {
        Require(y >= 1 && y > x, "y", y, "Drift dominates only where y is at least 1 and above x.");
        return -Math.Log(1 - (x / y)) / 3;
    }

    private double Margin() => mu * mu * (y - x) * (y - x);

    private void RequireSlow() => Require(y <= 1, "y", y, "Diffusion dominates only where y is well below 1.");
}
