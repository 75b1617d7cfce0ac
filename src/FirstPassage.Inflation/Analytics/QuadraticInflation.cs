using System.Numerics;
using FirstPassage.Inflation.Analytics;

namespace FirstPassage.Inflation;

/// <summary>
/// The closed forms for slow roll on V = m²φ²/2, in reduced Planck units, with v₀ = m²/(48π²).
/// They share no code with the solver or the sampler, so they check both.
/// </summary>
public sealed class QuadraticInflation
{
    private const int MostPoles = 500;

    private readonly double _v0;
    private readonly double _start;
    private readonly double _end;
    private readonly double? _wall;
    private readonly QuadraticSpectrum _spectrum;

    private QuadraticInflation(double v0, double start, double end, double? wall)
    {
        (_v0, _start, _end, _wall) = (v0, start, end, wall);
        _spectrum = new(v0, wall is { } at ? 1 / Reduced(at) : 0, 1 / Reduced(start), 1 / Reduced(end));
    }

    /// <summary>Sets up the model.</summary>
    /// <param name="mass">m, from 1e-10 to 1e10.</param>
    /// <param name="start">The field at the start, above the end and at most 1e100.</param>
    /// <param name="end">The field at the end, at least 1e-10. The default is √2, where ε₁ = 1.</param>
    /// <param name="reflect">A reflecting wall, from the start to 1e100. By default there is none.</param>
    /// <exception cref="InputException">A value is out of its range.</exception>
    public static QuadraticInflation Create(double mass, double start, double end = 1.4142135623730951, double? reflect = null)
    {
        Require(mass is >= 1e-10 and <= 1e10, "mass", mass, "Give a mass from 1e-10 to 1e10.");
        Require(end >= 1e-10, "end", end, "Give a field value of at least 1e-10.");
        Require(start > end && start <= 1e100, "start", start, "Put it above the end, and at most at 1e100.");
        Require(reflect is null || (reflect >= start && reflect <= 1e100), "reflect", reflect ?? 0, "Put it between the start and 1e100.");
        return new(mass * mass / (48 * Math.PI * Math.PI), start, end, reflect);
    }

    /// <summary>E[exp(itN)] at a finite real <paramref name="t"/>, from the Kummer functions.</summary>
    public Complex CharacteristicFunction(double t)
    {
        Require(double.IsFinite(t), "t", t, "Give a finite number.");
        return _spectrum.Transform(new Complex(0, t));
    }

    /// <summary>The slowest terms of P(N) = Σ Residue·exp(−Rate·N). There must be a wall. A residue above 1e308 is infinite.</summary>
    /// <param name="count">How many, from 1 to 500.</param>
    /// <exception cref="InputException">There is no wall, or the noise is too weak.</exception>
    public IReadOnlyList<(double Rate, double Residue)> Poles(int count)
    {
        Require(count is >= 1 and <= MostPoles, "poles", count, $"Give a count from 1 to {MostPoles}.");
        RequireWall(true);
        RequireStrongNoise();
        return [.. Enumerable.Range(0, count).Select(_spectrum.Pole).Select(pole => (pole.Rate, pole.Sign * Math.Exp(pole.LogSize)))];
    }

    /// <summary>The rate (v₀/4)(1 + (4πn/ln v)²) of a pole for a very distant wall, with v taken at the wall. It holds for n ≪ ln v/(4π).</summary>
    /// <param name="n">The pole's number, from 1 for the slowest.</param>
    /// <exception cref="InputException">There is no wall, or v is not above 1 there.</exception>
    public double DistantWallRate(int n)
    {
        Require(n >= 1, "n", n, "Poles count from 1: v0/4 itself is not a pole.");
        RequireWall(true);
        Require(Reduced(_wall!.Value) > 1, "reflect", _wall.Value, $"This limit needs a wall far beyond {Words.Rough(1 / Math.Sqrt(_v0))}.");
        return _v0 / 4 * (1 + Math.Pow(4 * Math.PI * n / Math.Log(Reduced(_wall.Value)), 2));
    }

    /// <summary>The base-10 logarithm of the exact density, to 1e-5: the sum over poles with a wall, and the integral along the branch cut without.</summary>
    /// <param name="efolds">N, above 0.</param>
    /// <exception cref="InputException">The terms cancel too far, as they do left of the peak and at weak noise. The solver covers those.</exception>
    public double Log10Density(double efolds)
    {
        RequirePositive(efolds);
        RequireStrongNoise();
        (double scale, double sum, double size, int quiet) = (double.NegativeInfinity, 0, 0, 0);
        foreach (DecayMode mode in _wall is null ? AlongCut(efolds) : Enumerable.Range(0, MostPoles).Select(_spectrum.Pole))
        {
            double log = mode.LogSize - (mode.Rate * efolds);
            double shrink = log > scale ? Math.Exp(scale - log) : 1;
            scale = Math.Max(scale, log);
            double term = Math.Exp(log - scale);
            (sum, size) = ((sum * shrink) + (mode.Sign * term), (size * shrink) + term);
            quiet = term < 1e-15 ? quiet + 1 : 0;
            if (quiet == 4)
            {
                break;
            }
        }

        // Each term is good to about 1e-13.
        return quiet == 4 && sum > 1e-8 * size ? (scale + Math.Log(sum)) / Math.Log(10) : throw new InputException(
            $"At N = {Words.Number(efolds)} the decaying exponentials of quadratic inflation cancel beyond double precision. Use the solver, or a later time.");
    }

    /// <summary>The base-10 logarithm of the far tail with no wall, C·N^(−3/2)·exp(−v₀N/4), with its exact constant. It holds for N ≫ 1/v₀.</summary>
    /// <param name="efolds">N, above 0.</param>
    /// <exception cref="InputException">There is a wall, or the noise is too weak.</exception>
    public double Log10FarTail(double efolds)
    {
        RequirePositive(efolds);
        RequireWall(false);
        RequireStrongNoise();
        return ((_spectrum.Cut(0).LogSize - (_v0 * efolds / 4)) / Math.Log(10)) + Math.Log10(Math.Sqrt(Math.PI / _v0)) - (1.5 * Math.Log10(efolds));
    }

    /// <summary>
    /// The saddle-point approximation to the density just right of the peak, for m near 1. It ignores the wall.
    /// NaN where it is singular or negative, as it is at and below the classical number of e-folds less 1.
    /// </summary>
    public double NearTail(double efolds) => Difference(efolds, Math.Sqrt(2) * Math.PI * Math.PI / (128 * _v0 * _v0), sign =>
    {
        double tau = efolds + 1 + (sign * ((_start * _start) - (_end * _end)) / 4);
        return (Math.PI * Math.PI / (16 * _v0 * tau)) - (3 * Math.Log(tau));
    });

    /// <summary>The integral of which <see cref="NearTail"/> is the saddle point. NaN where it diverges or is negative.</summary>
    public double NearTailIntegral(double efolds) => Difference(efolds, _v0 / (32 * Math.PI), sign =>
    {
        // ln ∫₃^∞ x^(5/2) exp(πx/4 − ax²) dx, with the exponent taken relative to its peak.
        double a = (_v0 * efolds / 4) + ((sign > 0 ? Reduced(_start) + Reduced(_end) : (3 * Reduced(_end)) - Reduced(_start)) / 16);
        (double peak, double reach) = (Math.Max(3, Math.PI / (8 * a)), 8 / Math.Sqrt(a));
        return !(a > 0) ? double.NaN : (peak * ((Math.PI / 4) - (a * peak))) + Math.Log(Quadrature.Of(
            x => Math.Pow(x, 2.5) * Math.Exp((x - peak) * ((Math.PI / 4) - (a * (x + peak)))), Math.Max(3, peak - reach), peak + reach));
    });

    private static void Require(bool holds, string key, double value, string remedy)
    {
        if (!holds)
        {
            throw new InputException($"{key} = {Words.Number(value)} cannot be used. {remedy}", key);
        }
    }

    private static void RequirePositive(double efolds) => Require(efolds is > 0 and < double.PositiveInfinity, "efolds", efolds, "Give a finite number above 0.");

    private void RequireStrongNoise() => Require(
        Reduced(_start) > 5e-4, "mass", Math.PI * Math.Sqrt(48 * _v0), "Poles and the branch cut are of use only at strong noise, with v above 5e-4 at the start. Use the solver.");

    private void RequireWall(bool wanted)
    {
        if (_wall.HasValue != wanted)
        {
            throw new InputException(
                wanted ? "With no wall there is a branch cut and no poles. Give a wall." : "With a wall the far tail is the first pole. Leave the wall out.", "reflect");
        }
    }

    private double Reduced(double phi) => _v0 * phi * phi;

    /// <summary>The trapezoid rule in κ, which converges exponentially because the integrand is even and analytic.</summary>
    private IEnumerable<DecayMode> AlongCut(double efolds)
    {
        // A power of two, so that different times share their nodes.
        double step = Math.ScaleB(1, Math.ILogB(Math.Min(0.5, Math.Min(0.8 / Math.Sqrt(_v0 * efolds), 4 / Math.Log(_start / _end)))));
        for (double kappa = step; kappa <= 4000 * step; kappa += step)
        {
            DecayMode mode = _spectrum.Cut(kappa);
            yield return mode with { LogSize = mode.LogSize + Math.Log(_v0 / 2 * kappa * kappa * step) };
        }
    }

    /// <summary>factor·exp(−v₀N/4) times the term of the start less that of the end, each v^(3/2)·exp(−1/v + logTerm(±1)).</summary>
    private double Difference(double efolds, double factor, Func<int, double> logTerm)
    {
        double first = (1.5 * Math.Log(Reduced(_start))) - (1 / Reduced(_start)) + logTerm(1);
        double second = (1.5 * Math.Log(Reduced(_end))) - (1 / Reduced(_end)) + logTerm(-1);
        return Math.Exp(Math.Log(factor) - (_v0 * efolds / 4) + first + Math.Log(1 - Math.Exp(second - first)));
    }
}
