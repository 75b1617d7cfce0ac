using System.Numerics;
using FirstPassage.Inflation.Analytics;
using static FirstPassage.Inflation.Checks;

namespace FirstPassage.Inflation;

/// <summary>
/// The closed forms for slow roll on V = m²φ²/2, in reduced Planck units, with v₀ = m²/(48π²).
/// They share no code with the solver or the sampler, so they check both.
/// </summary>
public sealed class QuadraticInflation
{
    // A density that needs more poles, or more nodes along the cut, than these has cancelled anyway.
    private const int MostPoles = 500, MostCutNodes = 4000;

    // A sum ends after this many terms in a row below this share of the largest.
    private const int QuietTerms = 4;
    private const double Negligible = 1e-15;

    // Each term is good to about 1e-13, so a sum that keeps this share of its absolute size is good to 1e-5.
    private const double LeastUncancelled = 1e-8;

    // At a smaller v the terms grow as exp(1/v) and cancel at every time of interest.
    private const double WeakestNoise = 5e-4;

    private readonly double v0;
    private readonly double start;
    private readonly double end;
    private readonly double? wall;
    private readonly QuadraticSpectrum spectrum;

    private QuadraticInflation(double v0, double start, double end, double? wall)
    {
        (this.v0, this.start, this.end, this.wall) = (v0, start, end, wall);
        spectrum = new(v0, wall is { } at ? 1 / Reduced(at) : 0, 1 / Reduced(start), 1 / Reduced(end));
    }

    /// <summary>Sets up the model.</summary>
    /// <param name="mass">m, from 1e-10 to 1e10.</param>
    /// <param name="start">The field at the start, above the end and at most 1e100.</param>
    /// <param name="end">The field at the end, at least 1e-10. The default is √2, where ε₁ = 1.</param>
    /// <param name="reflect">A reflecting wall, from the start to 1e100. By default there is none.</param>
    /// <exception cref="InputException">A value is out of its range.</exception>
    public static QuadraticInflation Create(
        double mass, double start, double end = 1.4142135623730951, double? reflect = null)
    {
        Require(mass is >= 1e-10 and <= 1e10, "mass", mass, "Give a mass from 1e-10 to 1e10.");
        Require(end >= 1e-10, "end", end, "Give a field value of at least 1e-10.");
        Require(start > end && start <= 1e100, "start", start, "Put it above the end, and at most at 1e100.");
        double wall = reflect ?? start;
        Require(wall >= start && wall <= 1e100, "reflect", wall, "Put it between the start and 1e100.");
        return new(mass * mass / (48 * Math.PI * Math.PI), start, end, reflect);
    }

    /// <summary>E[exp(itN)] at a finite real <paramref name="t"/>, from the Kummer functions.</summary>
    public Complex CharacteristicFunction(double t)
    {
        Require(double.IsFinite(t), "t", t, "Give a finite number.");
        return spectrum.Transform(new Complex(0, t));
    }

    /// <summary>
    /// The slowest terms of P(N) = Σ Residue·exp(−Rate·N). There must be a wall. A residue above 1e308 is infinite.
    /// </summary>
    /// <param name="count">How many, from 1 to 500.</param>
    /// <exception cref="InputException">There is no wall, or the noise is too weak.</exception>
    public IReadOnlyList<(double Rate, double Residue)> Poles(int count)
    {
        Require(count is >= 1 and <= MostPoles, "poles", count, $"Give a count from 1 to {MostPoles}.");
        RequireWall(true);
        RequireStrongNoise();
        var poles = Enumerable.Range(0, count).Select(spectrum.Pole);
        return [.. poles.Select(pole => (pole.Rate, pole.Sign * Math.Exp(pole.LogSize)))];
    }

    /// <summary>
    /// The rate (v₀/4)(1 + (4πn/ln v)²) of a pole for a very distant wall, with v taken at the wall. It holds for n ≪
    /// ln v/(4π).
    /// </summary>
    /// <param name="n">The pole's number, from 1 for the slowest.</param>
    /// <exception cref="InputException">There is no wall, or v is not above 1 there.</exception>
    public double DistantWallRate(int n)
    {
        Require(n >= 1, "n", n, "Poles count from 1: v0/4 itself is not a pole.");
        RequireWall(true);
        string remedy = $"This limit needs a wall far beyond {Words.Rough(1 / Math.Sqrt(v0))}.";
        Require(Reduced(wall!.Value) > 1, "reflect", wall.Value, remedy);
        return v0 / 4 * (1 + Math.Pow(4 * Math.PI * n / Math.Log(Reduced(wall.Value)), 2));
    }

    /// <summary>
    /// The base-10 logarithm of the exact density, to 1e-5: the sum over poles with a wall, and the integral along the
    /// branch cut without.
    /// </summary>
    /// <param name="efolds">N, above 0.</param>
    /// <exception cref="InputException">
    /// The terms cancel too far, as they do left of the peak and at weak noise. The solver covers those.
    /// </exception>
    public double Log10Density(double efolds)
    {
        RequirePositive(efolds);
        RequireStrongNoise();
        (double scale, double sum, double size, int quiet) = (double.NegativeInfinity, 0, 0, 0);
        var modes = wall is null ? AlongCut(efolds) : Enumerable.Range(0, MostPoles).Select(spectrum.Pole);
        foreach (DecayMode mode in modes)
        {
            double log = mode.LogSize - (mode.Rate * efolds);
            double shrink = log > scale ? Math.Exp(scale - log) : 1;
            scale = Math.Max(scale, log);
            double term = Math.Exp(log - scale);
            (sum, size) = ((sum * shrink) + (mode.Sign * term), (size * shrink) + term);
            quiet = term < Negligible ? quiet + 1 : 0;
            if (quiet == QuietTerms)
            {
                break;
            }
        }

        bool isAccurate = quiet == QuietTerms && sum > LeastUncancelled * size;
        return isAccurate ? (scale + Math.Log(sum)) / Math.Log(10) : throw new InputException(
            $"At N = {Words.Number(efolds)} the decaying exponentials of quadratic inflation cancel beyond "
            + "double precision. Use the solver, or a later time.");
    }

    /// <summary>
    /// The base-10 logarithm of the far tail with no wall, C·N^(−3/2)·exp(−v₀N/4), with its exact constant. It holds
    /// for N ≫ 1/v₀.
    /// </summary>
    /// <param name="efolds">N, above 0.</param>
    /// <exception cref="InputException">There is a wall, or the noise is too weak.</exception>
    public double Log10FarTail(double efolds)
    {
        RequirePositive(efolds);
        RequireWall(false);
        RequireStrongNoise();
        double exponential = (spectrum.Cut(0).LogSize - (v0 * efolds / 4)) / Math.Log(10);
        return exponential + Math.Log10(Math.Sqrt(Math.PI / v0)) - (1.5 * Math.Log10(efolds));
    }

    /// <summary>
    /// The saddle-point approximation to the density just right of the peak, for m near 1. It ignores the wall.
    /// NaN where it is singular or negative, as it is at and below the classical number of e-folds less 1.
    /// </summary>
    public double NearTail(double efolds)
    {
        double factor = Math.Sqrt(2) * Math.PI * Math.PI / (128 * v0 * v0);
        return Difference(efolds, factor, sign =>
        {
            double tau = efolds + 1 + (sign * ((start * start) - (end * end)) / 4);
            return (Math.PI * Math.PI / (16 * v0 * tau)) - (3 * Math.Log(tau));
        });
    }

    /// <summary>
    /// The integral of which <see cref="NearTail"/> is the saddle point. NaN where it diverges or is negative.
    /// </summary>
    public double NearTailIntegral(double efolds) => Difference(efolds, v0 / (32 * Math.PI), sign =>
    {
        // ln ∫₃^∞ x^(5/2) exp(πx/4 − ax²) dx, with the exponent taken relative to its peak.
        double ends = sign > 0 ? Reduced(start) + Reduced(end) : (3 * Reduced(end)) - Reduced(start);
        double a = (v0 * efolds / 4) + (ends / 16);
        (double peak, double reach) = (Math.Max(3, Math.PI / (8 * a)), 8 / Math.Sqrt(a));
        double Integrand(double x) => Math.Pow(x, 2.5) * Math.Exp((x - peak) * ((Math.PI / 4) - (a * (x + peak))));

        double atPeak = peak * ((Math.PI / 4) - (a * peak));
        double from = Math.Max(3, peak - reach);
        return a > 0 ? atPeak + Math.Log(Quadrature.Of(Integrand, from, peak + reach)) : double.NaN;
    });

    private static void RequirePositive(double efolds) =>
        Require(efolds is > 0 and < double.PositiveInfinity, "efolds", efolds, "Give a finite number above 0.");

    private void RequireStrongNoise() => Require(
        Reduced(start) > WeakestNoise,
        "mass",
        Math.PI * Math.Sqrt(48 * v0),
        "Poles and the branch cut are of use only at strong noise, with v above 5e-4 at the start. Use the solver.");

    private void RequireWall(bool wanted)
    {
        if (wall.HasValue != wanted)
        {
            string message = wanted
                ? "With no wall there is a branch cut and no poles. Give a wall."
                : "With a wall the far tail is the first pole. Leave the wall out.";
            throw new InputException(message, "reflect");
        }
    }

    private double Reduced(double phi) => v0 * phi * phi;

    /// <summary>
    /// The trapezoid rule in κ, which converges exponentially because the integrand is even and analytic.
    /// </summary>
    private IEnumerable<DecayMode> AlongCut(double efolds)
    {
        // The step resolves the Gaussian factor in κ and the oscillation between start and end.
        // It is a power of two, so that different times share their nodes.
        double finest = Math.Min(0.8 / Math.Sqrt(v0 * efolds), 4 / Math.Log(start / end));
        double step = Math.ScaleB(1, Math.ILogB(Math.Min(0.5, finest)));
        for (double kappa = step; kappa <= MostCutNodes * step; kappa += step)
        {
            DecayMode mode = spectrum.Cut(kappa);
            yield return mode with { LogSize = mode.LogSize + Math.Log(v0 / 2 * kappa * kappa * step) };
        }
    }

    /// <summary>
    /// factor·exp(−v₀N/4) times the term of the start less that of the end, each v^(3/2)·exp(−1/v + logTerm(±1)).
    /// </summary>
    private double Difference(double efolds, double factor, Func<int, double> logTerm)
    {
        double first = (1.5 * Math.Log(Reduced(start))) - (1 / Reduced(start)) + logTerm(1);
        double second = (1.5 * Math.Log(Reduced(end))) - (1 / Reduced(end)) + logTerm(-1);
        return Math.Exp(Math.Log(factor) - (v0 * efolds / 4) + first + Math.Log(1 - Math.Exp(second - first)));
    }
}
