using FirstPassage.Numerics;
using MathNet.Numerics;
using MathNet.Numerics.RootFinding;

namespace FirstPassage.Inflation;

/// <summary>
/// The mass function by quadrature, for a Gaussian field or its local image in constant roll. Each horizon mass has one
/// radius, and f_PBH = ∫ Q β d ln M_H, where β is the mean of M/M_H over the regions of type I.
/// </summary>
/// <param name="Table">The covariances of the Gaussian field.</param>
/// <param name="Law">The threshold and the mass law.</param>
/// <param name="Lambda">ε₂/2; 0 for a Gaussian field.</param>
/// <param name="Low">The lowest scale, ln(1/r), that counts.</param>
/// <param name="High">The highest.</param>
internal sealed record Baseline(CovarianceTable Table, CollapseLaw Law, double Lambda, double Low, double High)
{
    /// <summary>The spacing of the first samples over the scales. No peak of σ_l is narrower.</summary>
    private const double ScaleStep = 0.05;

    /// <summary>
    /// Integrals over C_l use a logistic variable t, in which the excess over the threshold goes as e^t. The integrand
    /// is smooth and dies at both ends, so the trapezoidal rule with this step errs by about 1e-8.
    /// </summary>
    private const double LogisticStep = 0.5;

    /// <summary>The integrand falls at least as e^−|t|, and is followed this far on each side of its bulk.</summary>
    private const double LogisticReach = 13;

    /// <summary>The least t whose excess is still a double.</summary>
    private const double LowestLogistic = -700;

    /// <summary>A factor on the spectrum.</summary>
    public double Amplitude { get; init; } = 1;

    /// <summary>The scale that adds most to f_PBH.</summary>
    public double Dominant => Window(0).Dominant;

    private double TypeOneWidth => CollapseLaw.TypeTwo - Law.LinearThreshold;

    public ProfileCovariance Covariance(double scale) => Table.At(scale).Times(Amplitude);

    /// <summary>ln f_PBH.</summary>
    public double LogFraction() => LogQuadrature.Of(LogShare, LogQuadrature.Cuts(Low, High, 4 * ScaleStep));

    /// <summary>The logarithm of f_PBH for each unit of ln r, which is two of ln M_H.</summary>
    public double LogShare(double scale) =>
        Math.Log(2) + Horizon.LogAbundance(scale) + OverTypeOne(Covariance(scale), byMass: true);

    /// <summary>
    /// The logarithm of df/d ln M. Each C_l makes this mass at one horizon, so the integral is over C_l.
    /// </summary>
    public double LogMassFunction(double logMass)
    {
        double LogIntegrand(double t)
        {
            var (excess, logJacobian) = Logistic(t);
            var logRatio = Law.LogMassRatio(excess);
            var scale = Horizon.Scale(logMass - logRatio);
            return scale < Low || scale > High ? double.NegativeInfinity
                : Horizon.LogAbundance(scale) + logRatio + logJacobian
                    + Covariance(scale).LogDensity(Law.LinearThreshold + excess, Lambda);
        }

        // The scale moves by γ/2 for each unit of t, and passes the largest horizon at about this t.
        var beyond = ((logMass - Horizon.LogMass(Low) - Math.Log(Law.Prefactor)) / Law.Exponent) - 2;
        var first = beyond > LowestLogistic ? Math.Min(beyond, 0) : LowestLogistic;
        var spacing = Math.Min(2, 8 * ScaleStep / Law.Exponent);
        return LogQuadrature.Of(LogIntegrand, LogQuadrature.Cuts(first, LogisticReach, spacing));
    }

    /// <summary>The dominant scale, and the scales between which lie all shares within e^−depth of its own.</summary>
    public (double Low, double Dominant, double High) Window(double depth)
    {
        var scales = LogQuadrature.Cuts(Low, High, ScaleStep);
        var shares = Array.ConvertAll(scales, LogShare);
        var top = Array.IndexOf(shares, shares.Max());
        var first = Array.FindIndex(shares, share => share >= shares[top] - depth);
        var last = Array.FindLastIndex(shares, share => share >= shares[top] - depth);
        var isInside = top > 0 && top < scales.Length - 1;
        var offset = isInside ? ParabolicPeak.Of(shares[top - 1], shares[top], shares[top + 1]).Offset : 0;
        var dominant = scales[top] + (offset * (scales[1] - scales[0]));
        return (scales[Math.Max(0, first - 1)], dominant, scales[Math.Min(scales.Length - 1, last + 1)]);
    }

    /// <summary>The least factor on the spectrum that gives this ln f_PBH; null if none does.</summary>
    public double? AmplitudeFor(double logFraction)
    {
        // Type I is at its commonest by σ_l = 1, so there is no use in going much further.
        const double FirstSigma = 0.1, LastSigma = 2, LeastSigma = 1e-12;

        double Miss(double logFactor) => (this with { Amplitude = Math.Exp(logFactor) }).LogFraction() - logFraction;

        var sigma = LogQuadrature.Cuts(Low, High, ScaleStep).Max(scale => Table.At(scale).Sigma);
        double LogFactor(double wantedSigma) => 2 * Math.Log(wantedSigma / sigma);
        if (sigma == 0 || !double.IsFinite(logFraction))
        {
            return null;
        }

        var (near, tooMany) = (LogFactor(FirstSigma), Miss(LogFactor(FirstSigma)) > 0);
        var step = tooMany ? -1.0 : 0.5;
        for (; near > LogFactor(LeastSigma) && near < LogFactor(LastSigma); near += step)
        {
            if ((Miss(near + step) > 0) != tooMany)
            {
                var (low, high) = (Math.Min(near, near + step), Math.Max(near, near + step));

                // Deep in the tail the miss is huge, and only its relative size can be small.
                var unit = 1 + Math.Abs(logFraction);
                var found = Brent.TryFindRoot(x => Miss(x) / unit, low, high, 1e-5, 100, out var root);
                return found ? Math.Exp(root) : null;
            }
        }

        return null;
    }

    /// <summary>The same field without the small radii at which the share of f_PBH starts to rise again.</summary>
    /// <remarks>
    /// Next to the pole of the local map, any faint ripple makes a large C_l, and Q grows without limit as r shrinks.
    /// But constant roll is over long before those modes exit, so what they add is no prediction of the model.
    /// </remarks>
    public Baseline WithoutFaintModes()
    {
        // Below this share of its peak, σ_l alone would need 30 times the standard deviations of the peak to collapse.
        const double FaintShare = 0.03;

        var scales = LogQuadrature.Cuts(Low, High, ScaleStep);
        var sigmas = Array.ConvertAll(scales, scale => Table.At(scale).Sigma);
        var faint = FaintShare * sigmas.Max();
        var last = Array.FindLastIndex(sigmas, sigma => sigma >= faint);
        while (last + 1 < scales.Length && LogShare(scales[last + 1]) <= LogShare(scales[last]))
        {
            last++;
        }

        return this with { High = scales[last] };
    }

    /// <summary>d ln f_PBH/d ln 𝒫.</summary>
    public double LogSlope()
    {
        const double Step = 0.01;

        return ((this with { Amplitude = Amplitude * Math.Exp(Step) }).LogFraction() - LogFraction()) / Step;
    }

    /// <summary>The probabilities at one radius.</summary>
    public CollapseOdds Odds(double scale)
    {
        static double? Log10(double log) => double.IsFinite(log) ? log / Constants.Ln10 : null;

        // Past 4/3 the excess is e^t, and even the heaviest tail falls as e^−t.
        var covariance = Covariance(scale);
        var typeTwo = Trapezoid(covariance, t => t + covariance.LogDensity(CollapseLaw.TypeTwo + Math.Exp(t), Lambda));
        return new()
        {
            Wavenumber = Math.Exp(scale),
            Sigma = Table.At(scale).Sigma,
            Log10TypeOne = Log10(OverTypeOne(covariance, byMass: false)),
            Log10TypeTwo = Log10(typeTwo),
            Log10NeverEnds = Log10(covariance.LogNeverEnds(Lambda)),
        };
    }

    /// <summary>The logarithm of an integral over t, whose bulk lies where the excess is about σ_l².</summary>
    private static double Trapezoid(ProfileCovariance covariance, Func<double, double> logIntegrand)
    {
        // At this variance f_PBH is below 10^(−1e11), and the integral's own size no longer shows in its logarithm.
        const double LeastVariance = 1e-12;

        var first = Math.Log(Math.Clamp(covariance.XX, LeastVariance, 1)) - LogisticReach;
        Span<double> logs = stackalloc double[(int)((LogisticReach - first) / LogisticStep)];
        for (var i = 0; i < logs.Length; i++)
        {
            logs[i] = logIntegrand(LogisticReach - (i * LogisticStep));
        }

        return LogSpace.Sum(logs) + Math.Log(LogisticStep);
    }

    /// <summary>The logarithm of the probability of type I, or of β if each region counts by M/M_H.</summary>
    private double OverTypeOne(ProfileCovariance covariance, bool byMass)
    {
        // Most radii of a potential lie this deep in the tail, where the integral's width, about σ_l², is all that
        // shows of it. The error of σ_l² itself moves such a logarithm by more.
        const double FarTail = -1e6;

        var atThreshold = covariance.LogDensity(Law.LinearThreshold, Lambda);
        return covariance.XX == 0 || atThreshold < FarTail
            ? atThreshold + Math.Log(covariance.XX)
            : Trapezoid(covariance, t =>
            {
                var (excess, logJacobian) = Logistic(t);
                var logDensity = covariance.LogDensity(Law.LinearThreshold + excess, Lambda);
                return logJacobian + logDensity + (byMass ? Law.LogMassRatio(excess) : 0);
            });
    }

    private (double Excess, double LogJacobian) Logistic(double t)
    {
        var growth = Math.Exp(t);
        var excess = TypeOneWidth * growth / (1 + growth);
        return (excess, Math.Log(excess / (1 + growth)));
    }
}
