using FirstPassage.Numerics;

namespace FirstPassage.Inflation;

/// <summary>Tests a mass function against the assumptions that all its methods share.</summary>
internal sealed class MassAssumptions(CurvatureSpectrum spectrum, Baseline baseline, MassOptions options)
{
    /// <summary>
    /// Black holes lighter than about 5e14 g have evaporated by today. This is that mass in solar masses.
    /// </summary>
    private const double LightestSurvivor = 2.5e-19;

    /// <summary>
    /// Regions that f_PBH omits are worth a warning once they are this common beside those that it counts.
    /// </summary>
    private const double OmittedRatio = 0.1;

    /// <summary>A radius takes most of its variance from the modes within this distance of it in ln k.</summary>
    private const double ModesOfARadius = 2;

    /// <summary>The share of f_PBH that may come from radii whose modes are partly missing.</summary>
    private const double TruncatedShare = 0.01;

    /// <summary>The change in log₁₀ f_PBH that a varying ε₂ may make without a warning.</summary>
    private const double LargestEpsilon2Effect = 0.5;

    /// <summary>The reasons, if there are any, why no method can give a useful answer.</summary>
    public Diagnostic[] Obstacles => field ??= [.. spectrum.Obstacles(), .. Truncation()];

    /// <summary>
    /// Whether f_PBH, with this factor on a potential's spectrum, leans on the place where the modes are cut off.
    /// </summary>
    public bool IsTruncatedAt(double amplitude)
    {
        var whole = baseline with { Lambda = 0, Amplitude = amplitude };
        var sampled = spectrum.Sampled;
        bool IsStillHigh(double end) =>
            sampled.At(end) > TruncatedShare * sampled.Integral(end - ModesOfARadius, end + ModesOfARadius);

        var low = IsStillHigh(sampled.Low) ? sampled.Low + ModesOfARadius : whole.Low;
        var high = IsStillHigh(sampled.High) ? sampled.High - ModesOfARadius : whole.High;
        var inner = whole with { Low = Math.Max(whole.Low, low), High = Math.Min(whole.High, high) };
        return spectrum.Scales is not null
            && (inner.Low >= inner.High || inner.LogFraction() < whole.LogFraction() + Math.Log(1 - TruncatedShare));
    }

    /// <summary>Whether the factor that gives f_PBH = 1 is a property of the model, and not of that cut.</summary>
    public bool HasAmplitudeFactor => spectrum.Scales is null
        || (baseline with { Lambda = 0 }).AmplitudeFor(0) is not { } factor
        || !IsTruncatedAt(factor);

    /// <summary>The result with its warnings, and no longer reliable if one of them undoes the method.</summary>
    public MassFunction Check(MassFunction result)
    {
        Diagnostic[] fatal = [.. Obstacles, .. SmallRadii()];
        var scale = Math.Log(result.Odds.Wavenumber);
        IEnumerable<Diagnostic> others =
            [.. OmittedRegions(result.Odds), .. Masses(result), .. VaryingEpsilon2(), .. spectrum.Warnings(scale)];
        return result with
        {
            Reliable = result.Reliable && fatal.Length == 0,
            Warnings = [.. fatal.Concat(result.Warnings).Concat(others).Distinct()],
        };
    }

    private static IEnumerable<Diagnostic> OmittedRegions(CollapseOdds odds)
    {
        static double Log(double? log10) => log10 * Math.Log(10) ?? double.NegativeInfinity;

        var omitted = LogSpace.Add(Log(odds.Log10TypeTwo), Log(odds.Log10NeverEnds));
        var logRatio = omitted - Log(odds.Log10TypeOne);
        if (logRatio > Math.Log(OmittedRatio))
        {
            var ratio = Math.Exp(logRatio);
            var how = double.IsFinite(ratio) ? $"{Words.Rough(ratio)} times as common as" : "far commoner than";
            yield return new(
                "type-two",
                $"Regions of type II, and those that never stop inflating, are {how} those of type I. They make black "
                + "holes too, but have no mass law here, so f_PBH leaves them out and is a lower bound.");
        }
    }

    private static IEnumerable<Diagnostic> Masses(MassFunction result)
    {
        var horizon = RadiationEra.HorizonMass(result.Odds.Wavenumber);
        if (horizon > RadiationEra.HeaviestMass)
        {
            yield return new(
                "heavy-horizons",
                $"The black holes form when the horizon holds {Words.Rough(horizon)} solar masses. Above "
                + $"{Words.Number(RadiationEra.HeaviestMass)} the radiation has fewer degrees of freedom than the "
                + "106.75 assumed, so masses are up to twice too low. Near one solar mass the threshold falls too: "
                + "give your own.");
        }

        if (result.PeakMass is < LightestSurvivor and { } peak)
        {
            yield return new(
                "evaporated",
                $"Black holes of {Words.Rough(peak)} solar masses have evaporated by today, as have all below about "
                + $"{Words.Number(LightestSurvivor)}. f_PBH is the share that they would have had otherwise.");
        }
    }

    private IEnumerable<Diagnostic> Truncation()
    {
        if (IsTruncatedAt(1))
        {
            var middle = (spectrum.Sampled.Low + spectrum.Sampled.High) / 2;
            var end = (baseline with { Lambda = 0 }).Dominant < middle ? "first" : "last";
            yield return new(
                "no-peak",
                $"Much of f_PBH comes from the {end} modes of the background, where the spectrum is cut off while "
                + "it is still high, so the result depends on that cut. Give a range of radii inside the spectrum.");
        }
    }

    /// <summary>
    /// The local method's radii end where the modes are faint, and its integral should have died by then.
    /// </summary>
    private IEnumerable<Diagnostic> SmallRadii()
    {
        var isCut = options is { Method: MassMethod.Local, Range: null } && baseline.High < baseline.Table.High;
        if (isCut && baseline.LogShare(baseline.High) > baseline.LogFraction() + Math.Log(TruncatedShare))
        {
            yield return new(
                "near-hilltop",
                "So many regions come near to staying behind the hilltop that ever smaller radii go on adding to "
                + $"f_PBH. They were cut at 1/r = {Words.Rough(Math.Exp(baseline.High))}/Mpc, and the result depends "
                + "on that. Use method = paths, in which a region makes only one black hole.");
        }
    }

    private IEnumerable<Diagnostic> VaryingEpsilon2()
    {
        if (options.Method != MassMethod.Local || options.Epsilon2 is not null || spectrum.Scales is null)
        {
            yield break;
        }

        var (least, most) = spectrum.Epsilon2Range;
        double Log10Fraction(double epsilon2) => (baseline with { Lambda = epsilon2 / 2 }).LogFraction() / Math.Log(10);

        var (first, second) = (Log10Fraction(least), Log10Fraction(most));
        if (Math.Abs(second - first) > LargestEpsilon2Effect)
        {
            yield return new(
                "varying-epsilon2",
                $"The local method assumes constant roll, but after the peak epsilon2 runs from {Words.Rough(least)} "
                + $"to {Words.Rough(most)}, which takes log10 f_PBH from {Words.Number(Math.Round(first, 1))} to "
                + $"{Words.Number(Math.Round(second, 1))}. Use method = paths, which follows the full equations.");
        }
    }
}
