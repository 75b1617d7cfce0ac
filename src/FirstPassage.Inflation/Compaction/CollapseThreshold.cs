using FirstPassage.Numerics;
using MathNet.Numerics;

namespace FirstPassage.Inflation;

/// <summary>
/// The threshold for a given shape of profile, by the rule of Escrivà, Germani and Sheth (arXiv:1907.13311): a region
/// collapses if the compaction, averaged over the volume inside its peak, exceeds 2/5.
/// </summary>
internal static class CollapseThreshold
{
    private const double CriticalAverage = 0.4;

    /// <summary>A profile is followed to this multiple of the radius on which it is conditioned.</summary>
    private const double Reach = 3;

    /// <summary>Enough for the trapezoidal rule to give five digits.</summary>
    private const int Radii = 1200;

    /// <summary>Modes further than this from the radius, in ln k, do not shape the profile.</summary>
    private const double LongModes = 5, ShortModes = 4;

    /// <summary>C_th for a smooth peak whose curvature is q = −r² C″/[4C(1 − 3C/2)].</summary>
    public static double OfShape(double q)
    {
        // The series of the incomplete gamma function cancels the factors e^(−1/q) q^(−5/(2q)), which overflow.
        var (order, argument) = (2.5 / q, 1 / q);
        var (term, sum) = (1.0, 1.0);
        for (var n = 1; term > Precision.DoublePrecision * sum; n++)
        {
            term *= argument / (order + n);
            sum += term;
        }

        return 2 / (3 * sum);
    }

    /// <summary>C_th for the mean profile of the regions that have a high compaction at this scale.</summary>
    public static double OfMeanProfile(SampledSpectrum spectrum, double scale, double lambda, bool transfer)
    {
        var modes = spectrum.Nodes(scale - LongModes, scale + ShortModes).Select(node =>
        {
            var x = Math.Exp(node.LogK - scale);
            var damping = transfer ? SphereKernel.Transfer(x) : 1;
            return (X: x, Amplitude: -node.Variance * SphereKernel.At(x, transfer).Slope * damping);
        }).ToArray();

        var profile = new SphereKernel[Radii];
        for (var i = 0; i < Radii; i++)
        {
            foreach (var (x, amplitude) in modes)
            {
                var (value, slope) = SphereKernel.At(x * Reach * i / Radii, transfer: false);
                profile[i] = new(profile[i].Value + (amplitude * value), profile[i].Slope + (amplitude * slope));
            }
        }

        return OfProfile(profile, lambda).Threshold;
    }

    /// <summary>
    /// The factor at which a Gaussian profile, given at evenly spaced radii from 0, collapses, and C_th.
    /// </summary>
    internal static (double Amplitude, double Threshold) OfProfile(SphereKernel[] profile, double lambda)
    {
        // The search must end above the threshold, even where the local map lowers the compaction.
        var highest = 100 / -profile.Min(point => point.Slope);
        bool Collapses(double factor) => !(Peak(profile, factor, lambda).Average < CriticalAverage);

        var amplitude = Bisection.Narrow(0, highest, Collapses).Fails;
        var (linear, average) = Peak(profile, amplitude, lambda);
        var isTypeOne = average > 0.99 * CriticalAverage;
        return isTypeOne ? (amplitude, CollapseLaw.Compaction(linear)) : throw new InputException(
            "The mean profile is so sharp that it collapses only as type II, for which there is no mass law. "
            + "Give the threshold as a number, such as 0.55.",
            "threshold");
    }

    /// <summary>C_l at its peak and the average of C inside; NaN unless the profile is of type I.</summary>
    private static (double Linear, double Average) Peak(SphereKernel[] profile, double amplitude, double lambda)
    {
        var (linear, average) = (new double[profile.Length], new double[profile.Length]);
        var (integral, volume) = (0.0, 0.0);
        for (var i = 0; i < profile.Length; i++)
        {
            var y = amplitude * profile[i].Value;
            linear[i] = -CollapseLaw.TypeTwo * amplitude * profile[i].Slope / (1 - (lambda * y));
            if (lambda * y >= 1 || linear[i] >= CollapseLaw.TypeTwo)
            {
                return (double.NaN, double.NaN);
            }

            if (i > 0)
            {
                var outer = Math.Pow(i * Math.Exp(LocalMap.Delay(y, lambda)), 3);
                integral += (outer - volume) * CollapseLaw.Compaction((linear[i - 1] + linear[i]) / 2);
                (volume, average[i]) = (outer, integral / outer);
            }
        }

        var top = Math.Clamp(Array.IndexOf(linear, linear.Max()), 1, profile.Length - 2);
        var (offset, height) = ParabolicPeak.Of(linear[top - 1], linear[top], linear[top + 1]);
        return (height, average[top] + (offset * (average[top + 1] - average[top - 1]) / 2));
    }
}
