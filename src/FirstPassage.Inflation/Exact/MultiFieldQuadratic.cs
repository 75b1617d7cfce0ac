using System.Collections.Concurrent;
using System.Numerics;
using FirstPassage.Inflation.Analytics;
using MathNet.Numerics.Integration;
using static FirstPassage.Inflation.Checks;

namespace FirstPassage.Inflation;

/// <summary>
/// The closed form for slow roll of n fields of one mass, V = m²r²/2 with r² = Σφᵢ², from one radius to a smaller one
/// with no outer wall.
/// </summary>
public sealed class MultiFieldQuadratic
{
    // Each panel costs 16 Kummer functions; a time that needs more panels than this is refused.
    private const int MostPanels = 4000;

    // The radians of exp(−itN) that one panel of 16 nodes integrates to rounding.
    private const double PanelPhase = 12;

    // The integral ends once the rest is below the first share of its absolute size. It must keep the second share,
    // or too few digits survive the cancellation.
    private const double Converged = 1e-14, LeastUncancelled = 1e-9;

    private static readonly GaussLegendreRule Rule = new(0, 1, 16);

    private readonly ConcurrentDictionary<double, Complex> known = new();
    private readonly int fields;
    private readonly double v0, start, end;

    private MultiFieldQuadratic(int fields, double v0, double start, double end) =>
        (this.fields, this.v0, this.start, this.end) = (fields, v0, start, end);

    /// <summary>Sets up the model.</summary>
    /// <param name="fields">n, from 1 to 100. With more than two, some paths never end.</param>
    /// <param name="mass">m, above 0. The closed form is for strong noise: m·end must be at least 0.1.</param>
    /// <param name="start">The radius at the start, above the end.</param>
    /// <param name="end">The radius at the end. The default is √2, where ε₁ = 1.</param>
    /// <exception cref="InputException">A value is out of its range.</exception>
    public static MultiFieldQuadratic Create(int fields, double mass, double start, double end = 1.4142135623730951)
    {
        Require(fields is >= 1 and <= 100, "fields", fields, "Give a count from 1 to 100.");
        Require(end > 0, "end", end, "Give a radius above 0.");
        Require(start > end && start < 1e100, "start", start, "Give a finite radius above the end.");
        const string StrongNoise =
            "The closed form is for strong noise, with mass times end at least 0.1. Sample the problem instead.";
        Require(mass * end is >= 0.1 and < 1e10, "mass", mass, StrongNoise);
        return new(fields, mass * mass / (48 * Math.PI * Math.PI), start, end);
    }

    /// <summary>
    /// E[exp(itN)] at a finite real <paramref name="t"/>. At 0 it is the probability that inflation ends.
    /// </summary>
    public Complex CharacteristicFunction(double t)
    {
        Require(double.IsFinite(t), "t", t, "Give a finite number.");
        var equation = new KummerEquation(new Complex(0, t / (4 * v0)), fields);
        var first = equation.Bounded(1 / (v0 * start * start));
        var last = equation.Advance(first, 1 / (v0 * end * end));
        return first.Value / last.Value * Complex.Exp(first.LogScale - last.LogScale);
    }

    /// <summary>The density of the number of e-folds, by Fourier inversion, to 1e-4 or better.</summary>
    /// <param name="efolds">N, above 0.</param>
    /// <exception cref="InputException">
    /// The density there is below about 1e-9 of its peak, where the integral cancels.
    /// </exception>
    public double Density(double efolds)
    {
        Require(efolds is > 0 and < double.PositiveInfinity, "efolds", efolds, "Give a finite number above 0.");

        // Panels are powers of two, so that different times share nodes. They shrink towards the branch point at or
        // near t = 0.
        var classical = ((start * start) - (end * end)) / 4;
        var widest = Math.ScaleB(1, Math.ILogB(PanelPhase / Math.Max(efolds, classical)));
        var (sum, size, from) = (0.0, 0.0, 0.0);
        for (var panel = 0; panel < MostPanels; panel++)
        {
            var (width, largest) = (Math.Clamp(3 * from, widest / (1 << 30), widest), 0.0);
            for (var i = 0; i < Rule.Order; i++)
            {
                var t = from + (width * Rule.GetAbscissa(i));
                var value = known.GetOrAdd(t, CharacteristicFunction);
                sum += width * Rule.GetWeight(i) * (value * Complex.FromPolarCoordinates(1, -t * efolds)).Real;
                largest = Math.Max(largest, value.Magnitude);
            }

            (from, size) = (from + width, size + (width * largest));
            if (from * largest < Converged * size)
            {
                const string Cancels = "The Fourier integral cancels there. Sample the problem instead.";
                Require(sum > LeastUncancelled * size, "efolds", efolds, Cancels);
                return sum / Math.PI;
            }
        }

        throw new InputException(
            $"The Fourier integral for N = {Words.Number(efolds)} converges too slowly. "
            + "Use an earlier time, or sample the problem.",
            "efolds");
    }
}
