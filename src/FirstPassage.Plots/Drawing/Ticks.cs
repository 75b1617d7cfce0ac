using System.Globalization;

namespace FirstPassage.Plots.Drawing;

/// <summary>A mark on an axis. A minor one has no label.</summary>
internal readonly record struct Mark(double Position, string? Label);

/// <summary>
/// Places and labels the marks of an axis. A logarithmic axis is handled by its exponents alone, so nothing underflows.
/// </summary>
internal static class Ticks
{
    // A logarithmic axis of fewer decades than the first number may hold no power of ten, so it is marked like a linear
    // one. Under the second, 2 and 5 are labelled too.
    private const double LeastDecades = 0.8, FewDecades = 2;

    // Lets a mark at an end, or a power of ten, count despite rounding.
    private const double Rounding = 1e-9;

    /// <summary>The marks within the limits, with at most about <paramref name="most"/> labelled.</summary>
    public static List<Mark> Of(Extent limits, bool log10, int most)
    {
        List<Mark> marks = !log10 ? Linear(limits, most)
            : limits.Width < LeastDecades ? WithinDecade(limits, most)
            : limits.Width <= most ? EveryDecade(limits)
            : Even(limits, Step(limits.Width / most), 1, Power);
        marks.RemoveAll(mark => !new Extent(-Rounding, 1 + Rounding).Holds(limits.Share(mark.Position)));
        return marks;
    }

    private static List<Mark> Linear(Extent limits, int most)
    {
        double step = Step(limits.Width / most);
        int last = Exponent(step);
        int first = Exponent(Math.Max(Math.Abs(limits.Low), Math.Abs(limits.High)));
        return Even(limits, step, 0, value => first is >= -4 and < 6 ? Fixed(value, -last)
            : value == 0 ? "0"
            : Fixed(value / Math.Pow(10, first), first - last) + "×" + Power(first));
    }

    private static List<Mark> Even(Extent limits, double step, double finest, Func<double, string> label)
    {
        int parts = Math.Round(step / Math.Pow(10, Exponent(step))) == 2 ? 4 : 5;
        parts = step / parts < finest ? (int)Math.Round(step / finest) : parts;
        double first = Math.Floor(limits.Low / step);
        List<Mark> marks = [];
        for (int i = 0; i <= parts * (1 + (limits.Width / step)); i++)
        {
            double position = (first + ((double)i / parts)) * step;
            marks.Add(new(position, i % parts == 0 ? label(position) : null));
        }

        return marks;
    }

    private static List<Mark> EveryDecade(Extent limits)
    {
        List<Mark> marks = [];
        for (int i = 0; i <= limits.Width + 1; i++)
        {
            double decade = Math.Floor(limits.Low) + i;
            marks.Add(new(decade, Label(1, decade)));
            for (int digit = 2; digit <= 9; digit++)
            {
                bool labelled = limits.Width < FewDecades && digit is 2 or 5;
                marks.Add(new(decade + Math.Log10(digit), labelled ? Label(digit, decade) : null));
            }
        }

        return marks;

        string Label(int digit, double decade) => limits is { Width: < FewDecades, Low: > -4, High: < 4 }
            ? Fixed(digit * Math.Pow(10, decade), -(int)decade)
            : digit == 1 ? Power(decade)
            : Fixed(digit, 0) + "×" + Power(decade);
    }

    private static List<Mark> WithinDecade(Extent limits, int most)
    {
        double decade = Math.Abs(limits.Low) < 3 ? 0 : Math.Floor(limits.Low);
        var mantissas = new Extent(Math.Pow(10, limits.Low - decade), Math.Pow(10, limits.High - decade));
        string factor = decade == 0 ? "" : "×" + Power(decade);
        return Linear(mantissas, Math.Max(3, most * 2 / 3)).ConvertAll(mark =>
            new Mark(decade + Math.Log10(mark.Position), mark.Label is null ? null : mark.Label + factor));
    }

    /// <summary>The least of 1, 2 and 5 times a power of ten that is not below <paramref name="least"/>.</summary>
    private static double Step(double least)
    {
        double unit = Math.Pow(10, Exponent(least));
        return unit * (least / unit) switch { <= 1 => 1, <= 2 => 2, <= 5 => 5, _ => 10 };
    }

    private static int Exponent(double value) => (int)Math.Floor(Math.Log10(value) + Rounding);

    private static string Fixed(double value, int decimals)
    {
        string format = "F" + Math.Max(0, decimals).ToString(CultureInfo.InvariantCulture);
        return (value + 0.0).ToString(format, CultureInfo.InvariantCulture).Replace('-', '−');
    }

    private static string Power(double exponent)
    {
        char[] raised = Fixed(exponent, 0).ToCharArray();
        for (int i = 0; i < raised.Length; i++)
        {
            raised[i] = raised[i] == '−' ? '⁻' : "⁰¹²³⁴⁵⁶⁷⁸⁹"[raised[i] - '0'];
        }

        return "10" + new string(raised);
    }
}
