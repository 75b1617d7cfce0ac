using FirstPassage.Numerics;
using FirstPassage.Solving.Meshing;

namespace FirstPassage.Solving.Forward;

/// <summary>Keeps a segment from stepping over anything that the formulas do in time.</summary>
internal static class TimeResolution
{
    private const int Samples = 25;

    /// <summary>The first jump or kink after a time, or else the end proposed.</summary>
    public static (double End, bool Breaks) NextEnd(TransformedProcess process, double from, double to)
    {
        var breaks = false;
        foreach (var clock in process.Clocks)
        {
            double first = from * (1 + (10 * TimeSegment.Instant)), last = to * (1 + (200 * TimeSegment.Instant)), before = first;
            var negative = clock.At(0, first) < 0;
            for (var k = 1; k <= Samples; k++)
            {
                var t = double.Lerp(first, last, k / (double)Samples);
                if (clock.At(0, t) < 0 != negative)
                {
                    (to, breaks) = (Bisection.BeforeSignChange(time => clock.At(0, time), before, t, 64), true);
                    break;
                }

                before = t;
            }
        }

        return (to, breaks);
    }

    /// <summary>Whether the coefficients and the boundaries are smooth enough for the few times that a step looks at to stand for all.</summary>
    public static bool IsSmooth(TransformedProcess process, TimeSegment segment, LogProfile profile)
    {
        var top = Array.IndexOf(profile.Psi, profile.Psi.Max());
        double[] places = [profile.Place(0), profile.Place(top), profile.Place(profile.Grid.Count - 1)];
        var series = new double[8, Samples];
        double step = segment.To - segment.From, length = Math.Min(profile.Width / 10, Math.Sqrt(2 * process.At(places[1], segment.Inside(segment.To)).Spread * segment.To));
        for (var k = 0; k < Samples; k++)
        {
            var t = segment.Inside(segment.From + (step * k / (Samples - 1)));
            process.Sample(places, t);
            for (var i = 0; i < 3; i++)
            {
                (series[i, k], series[3 + i, k]) = (process.Drift[i] * step / length, process.Spread[i] * step / (length * length));
            }

            (series[6, k], series[7, k]) = (segment.At(segment.Lower, t).Y / length, segment.At(segment.Upper, t).Y / length);
        }

        for (var i = 0; i < 8; i++)
        {
            double low = series[i, 0], high = low, roughness = 0;
            for (var k = 1; k < Samples; k++)
            {
                (low, high) = (Math.Min(low, series[i, k]), Math.Max(high, series[i, k]));
                roughness = k < 4 ? 0 : Math.Max(roughness, Math.Abs(series[i, k] - (4 * (series[i, k - 1] + series[i, k - 3])) + (6 * series[i, k - 2]) + series[i, k - 4]));
            }

            // A sine passes while the segment spans under a third of its period.
            if (!(roughness < 1e-7 + (1e-4 * (high - low)) + (1e-11 * Math.Abs(high))))
            {
                return false;
            }
        }

        return true;
    }
}
