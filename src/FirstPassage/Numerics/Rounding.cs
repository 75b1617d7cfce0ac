using System.Globalization;

namespace FirstPassage.Numerics;

/// <summary>Rounds the ends of a range to multiples of the largest power of ten within a distance.</summary>
internal static class Rounding
{
    public static double Up(double value, double within) => ToUnit(value, within, Math.Ceiling);

    public static double Down(double value, double within) => ToUnit(value, within, Math.Floor);

    // Printing 14 digits drops the rounding error of the product, so that 3 × 0.1 gives the double nearest to 0.3.
    private static double ToUnit(double value, double within, Func<double, double> round)
    {
        var unit = Math.Pow(10, Math.Floor(Math.Log10(within)));
        var digits = (round(value / unit) * unit).ToString("G14", CultureInfo.InvariantCulture);
        return double.Parse(digits, CultureInfo.InvariantCulture);
    }
}
