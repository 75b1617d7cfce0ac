using FirstPassage.Solving.Meshing;

namespace FirstPassage.Solving.Forward;

/// <summary>Keeps a segment from stepping over anything that the formulas do in time.</summary>
internal static class TimeResolution
{
    private const int Samples = 25, Places = 3;

    /// <summary>
    /// The roughness allowed: in units of the profile's length, as a share of the change (a sine passes while the
    /// segment spans under a third of its period), and as a share of the value, for rounding.
    /// </summary>
    private const double Absolute = 1e-7, OfChange = 1e-4, OfValue = 1e-11;

    /// <summary>Whether the few times that a step looks at can stand for all of the segment.</summary>
    public static bool IsSmooth(TransformedProcess process, TimeSegment segment, LogProfile profile)
    {
        var last = profile.Grid.Count - 1;
        ReadOnlySpan<double> places = [profile.Place(0), profile.Place(profile.Top), profile.Place(last)];
        var spread = process.At(places[1], segment.Inside(segment.To)).Spread;
        var step = segment.To - segment.From;
        var length = Math.Min(profile.Width / 10, Math.Sqrt(2 * spread * segment.To));

        // Rows of samples: the two boundaries, then the drift and the spread at each place.
        var rows = process.CoefficientsVary ? 2 + (2 * Places) : 2;
        Span<double> series = stackalloc double[rows * Samples];
        for (var k = 0; k < Samples; k++)
        {
            var t = double.Lerp(segment.Inside(segment.From), segment.Inside(segment.To), k / (Samples - 1.0));
            series[k] = segment.Lower.Boundary?.At(t).Y / length ?? 0;
            series[Samples + k] = segment.Upper.Boundary?.At(t).Y / length ?? 0;
            if (process.CoefficientsVary)
            {
                process.Sample(places, t);
                for (var i = 0; i < Places; i++)
                {
                    series[((2 + i) * Samples) + k] = process.Drift[i] * step / length;
                    series[((2 + Places + i) * Samples) + k] = process.Spread[i] * step / (length * length);
                }
            }
        }

        for (var row = 0; row < rows; row++)
        {
            var (change, size, roughness) = Variation.Of(series.Slice(row * Samples, Samples));
            if (!(roughness < Absolute + (OfChange * change) + (OfValue * size)))
            {
                return false;
            }
        }

        return true;
    }
}
