namespace FirstPassage.Inflation;

/// <summary>
/// The energy density Ω(k) of the gravitational waves that Gaussian ζ induces in the radiation era: a double integral
/// over pairs of scalar modes with wavenumbers uk and vk, where v ≤ u. It is taken over ln v outside and s = u − v
/// inside, so that a narrow peak of the spectrum lies along the axes.
/// </summary>
internal sealed class WaveIntegral(SampledSpectrum spectrum)
{
    /// <summary>Long modes count as v³, so one that is 1e6 times longer than the wave adds nothing.</summary>
    private const double LowestLogV = -14;

    /// <summary>The inner integral is repeated hundreds of times, so it follows ringing only this far.</summary>
    private const int InnerHalvings = 40;

    private static readonly double Sqrt3 = Math.Sqrt(3);

    /// <summary>
    /// Where the resonance u + v = √3 enters and leaves the range of s, and where that range has a corner.
    /// </summary>
    private static readonly double[] Corners = [Math.Log((Sqrt3 - 1) / 2), Math.Log(0.5), Math.Log(Sqrt3 / 2)];

    private readonly double[] landmarks = spectrum.Landmarks();

    /// <summary>Ω in the radiation era, at ln k.</summary>
    public double At(double logK)
    {
        // The two modes must be able to add up to k: u + v ≥ 1.
        var shortfall = 1 - Math.Exp(spectrum.High - logK);
        var low = Math.Max(Math.Max(spectrum.Low - logK, LowestLogV), shortfall > 0 ? Math.Log(shortfall) : LowestLogV);
        var high = spectrum.High - logK;
        if (low >= high)
        {
            return 0;
        }

        var inside = landmarks.Select(mark => mark - logK).Concat(Corners).Where(cut => cut > low && cut < high);
        var integral = LogQuadrature.Of(logV => LogOuter(logK, logV), [low, .. inside.Order(), high]);

        // The formula has 1/6 ∫dt ds with t = u + v − 1, and dt = 2 dv.
        return Math.Exp(integral) / 3;
    }

    /// <summary>The geometric factor times the time-averaged square of the source's integral, I².</summary>
    private static double Kernel(double v, double s)
    {
        var (u, sum) = (v + s, (2 * v) + s);
        var (product, d) = (u * v, (u * u) + (v * v) - 3);
        var geometry = (sum - 1) * (sum + 1) * (1 - (s * s)) / (4 * product);

        // The real part is 2d(atanh z − z), which cancels when one mode is much longer than the wave.
        var z = 2 * product / d;
        var real = Math.Abs(z) < 0.01
            ? 2 * d * z * z * z * ((1.0 / 3) + (z * z / 5))
            : (d * Math.Log(Math.Abs((3 - (sum * sum)) / (3 - (s * s))))) - (4 * product);
        var imaginary = sum > Sqrt3 ? Math.PI * d : 0;
        var factor = 3 * d / (4 * product * product * product) * geometry;
        var kernel = (Math.Pow(factor * real, 2) + Math.Pow(factor * imaginary, 2)) / 2;

        // The resonance itself is a single point of an integrable singularity.
        return double.IsFinite(kernel) ? kernel : 0;
    }

    private double LogOuter(double logK, double logV)
    {
        var (v, power) = (Math.Exp(logV), spectrum.At(logK + logV));
        var low = Math.Max(0, 1 - (2 * v));
        var high = Math.Min(1, v * double.ExpM1(spectrum.High - logK - logV));
        if (power <= 0 || low >= high)
        {
            return double.NegativeInfinity;
        }

        List<double> cuts = [low];
        var first = Array.BinarySearch(landmarks, logK + Math.Log(v + low));
        for (var i = first >= 0 ? first + 1 : ~first; i < landmarks.Length; i++)
        {
            var s = Math.Exp(landmarks[i] - logK) - v;
            if (s >= high)
            {
                break;
            }

            cuts.Add(Math.Max(s, low));
        }

        cuts.Add(high);
        double LogInner(double s) => Math.Log(Kernel(v, s) * spectrum.At(logK + Math.Log(v + s)));

        var resonance = Sqrt3 - (2 * v);
        if (Math.Abs(resonance) > 2)
        {
            return logV + Math.Log(power) + LogQuadrature.Of(LogInner, cuts, InnerHalvings);
        }

        // With s = resonance + w³, the squared logarithm there is multiplied by w², and the integrand is continuous.
        double LogStretched(double w) => LogInner(resonance + (w * w * w)) + Math.Log(3 * w * w);

        var stretched = cuts.ConvertAll(s => Math.Cbrt(s - resonance));
        if (resonance > low && resonance < high)
        {
            stretched.Add(0);
            stretched.Sort();
        }

        return logV + Math.Log(power) + LogQuadrature.Of(LogStretched, stretched, InnerHalvings);
    }
}
