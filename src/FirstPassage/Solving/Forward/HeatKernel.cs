using FirstPassage.Numerics;
using MathNet.Numerics;
using MathNet.Numerics.Integration;

namespace FirstPassage.Solving.Forward;

/// <summary>A boundary that the heat kernel has an image in, and the probability that a jump pushed onto it.</summary>
internal readonly record struct Mirror(double Place, bool Absorbs, double LogPushed);

/// <summary>Spreads a density by noise alone for a moment, with the method of images at the boundaries.</summary>
/// <param name="density">The density at first.</param>
/// <param name="low">Where the part of it that is kept begins.</param>
/// <param name="high">Where that ends.</param>
/// <param name="mirrors">The boundaries in reach.</param>
internal sealed class HeatKernel(SharpDensity density, double low, double high, Mirror[] mirrors)
{
    /// <summary>The kernel is followed until it has fallen by exp(−25), in these squared standard deviations.</summary>
    private const double Extent = 50;

    /// <summary>
    /// Gauss–Legendre under u → sin²(πu/2) on [0, 1], which also integrates an inverse root at either end. It takes
    /// a Gaussian over the whole extent to about 1e-9.
    /// </summary>
    private static readonly (double Place, double LogWeight)[] Rule = MakeRule(48);

    /// <summary>ln p at a place, once the noise has added this variance.</summary>
    public double LogDensity(double y, double variance)
    {
        var outside = Math.Max(0, Math.Max(low - y, y - high));
        var reach = Math.Sqrt((outside * outside) + (Extent * variance));
        double Kernel(double z)
        {
            var images = 1.0;
            foreach (var mirror in mirrors)
            {
                var exponent = -2 * Math.Abs((y - mirror.Place) * (z - mirror.Place)) / variance;
                images *= mirror.Absorbs ? -double.ExpM1(exponent) : 1 + Math.Exp(exponent);
            }

            return Math.Log(images) - ((y - z) * (y - z) / (2 * variance));
        }

        var log = Integral(y - reach, y + reach, Kernel);
        foreach (var mirror in mirrors.Where(mirror => !mirror.Absorbs))
        {
            log = LogSpace.Add(log, mirror.LogPushed + Kernel(mirror.Place));
        }

        return log - (Math.Log(2 * Math.PI * variance) / 2);
    }

    /// <summary>ln of the probability of meeting an absorber meanwhile, by the reflection principle.</summary>
    public double LogAbsorbed(double place, double variance)
    {
        var reach = Math.Sqrt(Extent * variance);
        double Hits(double z) => Math.Log(SpecialFunctions.Erfc(Math.Abs(z - place) / Math.Sqrt(2 * variance)));
        return Integral(place - reach, place + reach, Hits);
    }

    private static (double, double)[] MakeRule(int order)
    {
        var rule = new GaussLegendreRule(0, Math.PI / 2, order);
        static (double, double) Mapped(double u, double weight) =>
            (Math.Pow(Math.Sin(u), 2), Math.Log(weight * Math.Sin(2 * u)));
        return [.. rule.Abscissas.Zip(rule.Weights, Mapped)];
    }

    /// <summary>ln ∫p·exp(logFactor) over the kept part of a stretch, piece by piece between the kinks.</summary>
    private double Integral(double from, double to, Func<double, double> logFactor)
    {
        (from, to) = (Math.Max(from, low), Math.Min(to, high));
        Span<double> terms = stackalloc double[Rule.Length];
        var sum = double.NegativeInfinity;
        for (var next = 0; from < to; next++)
        {
            var end = next < density.Kinks.Length ? Math.Min(to, density.Kinks[next]) : to;
            if (end > from)
            {
                for (var k = 0; k < terms.Length; k++)
                {
                    var z = from + ((end - from) * Rule[k].Place);
                    terms[k] = Rule[k].LogWeight + density.Log(z) + logFactor(z);
                }

                (sum, from) = (LogSpace.Add(sum, LogSpace.Sum(terms) + Math.Log(end - from)), end);
            }
        }

        return sum;
    }
}
