namespace FirstPassage.Inflation;

/// <summary>Places a maximum between evenly spaced samples.</summary>
internal static class ParabolicPeak
{
    /// <summary>
    /// The top of the parabola through three values, and its distance from the middle one in spacings.
    /// </summary>
    /// <remarks>Unless the middle value is the highest, and all are finite, it is itself the answer.</remarks>
    public static (double Offset, double Height) Of(double before, double middle, double after)
    {
        var (slope, curvature) = ((after - before) / 2, before + after - (2 * middle));
        return middle >= Math.Max(before, after) && curvature < 0 && double.IsFinite(curvature)
            ? (-slope / curvature, middle - (slope * slope / (2 * curvature)))
            : (0, middle);
    }
}
