using System.Buffers;
using System.Globalization;

namespace FirstPassage.Files.Text;

/// <summary>Reads and writes numbers the same way under every locale.</summary>
internal static class Numbers
{
    // Enough for any double written without an exponent.
    private const int LongestNumber = 400;

    // Below this a double starts to lose digits on its way to 0.
    private const double SmallestSafe = 1e-300;

    private static readonly SearchValues<char> Precision = SearchValues.Create("`.0123456789");

    private static CultureInfo Invariant => CultureInfo.InvariantCulture;

    /// <summary>
    /// Reads a number with a decimal point, as people and programs write it: also with a Unicode minus, Fortran's
    /// <c>1d-3</c> and <c>1.5-100</c>, Mathematica's <c>1.5`20.*^-3</c>, <c>inf</c> and <c>nan</c>.
    /// </summary>
    public static bool TryParse(ReadOnlySpan<char> text, out double value) =>
        TryParsePlain(text, out value) || TryParseRespelt(text.Trim(), '.', out value);

    /// <summary>The same with a decimal comma, which must stand between digits.</summary>
    public static bool TryParseWithComma(ReadOnlySpan<char> text, out double value)
    {
        value = 0;
        var comma = text.IndexOf(',');
        return comma > 0 && comma + 1 < text.Length
            && char.IsAsciiDigit(text[comma - 1]) && char.IsAsciiDigit(text[comma + 1])
            && TryParseRespelt(text.Trim(), ',', out value);
    }

    /// <summary>Reads a ratio of whole numbers, such as <c>-3/4</c>, as Mathematica exports exact values.</summary>
    public static bool TryParseRatio(ReadOnlySpan<char> text, out double value)
    {
        value = 0;
        var slash = text.IndexOf('/');

        // A leading zero marks a date.
        if (slash < 1 || text[0] == '0' || text[(slash + 1)..] is ['0', ..]
            || !double.TryParse(text[..slash], NumberStyles.AllowLeadingSign, Invariant, out var above)
            || !double.TryParse(text[(slash + 1)..], NumberStyles.None, Invariant, out var below))
        {
            return false;
        }

        value = above / below;
        return true;
    }

    /// <summary>The log of a number that was read from text, which may hold one such as 1e-439.</summary>
    public static double Log(ReadOnlySpan<char> text, double value)
    {
        if (Math.Abs(value) is >= SmallestSafe and < double.PositiveInfinity || text.Length > LongestNumber)
        {
            return Math.Log(value);
        }

        var plain = Respell(text, text.Contains(',') ? ',' : '.', stackalloc char[text.Length + 1]);
        var split = plain.IndexOfAny('e', 'E');
        return split > 0
            && TryParsePlain(plain[..split], out var mantissa) && TryParsePlain(plain[(split + 1)..], out var exponent)
            ? Math.Log(mantissa) + exponent * Math.Log(10)
            : Math.Log(value);
    }

    /// <summary>The shortest text that reads back as the same number.</summary>
    public static string Exact(double value) => value.ToString("R", Invariant).Replace('E', 'e');

    /// <summary>A number for people, to at most so many digits: <c>0.25</c>, <c>1.5e-7</c>, <c>2e9</c>.</summary>
    public static string Brief(double value, int digits = 6)
    {
        if (!double.IsFinite(value) || value == 0)
        {
            return Exact(value);
        }

        var scientific = value.ToString("0." + new string('#', digits - 1) + "e0", Invariant);
        var size = Math.Abs(value);
        var readsWellInFull = size >= 1e-4 && size < Math.Max(1e6, Math.Pow(10, digits - 1));
        return readsWellInFull ? Exact(double.Parse(scientific, Invariant)) : scientific;
    }

    /// <summary>Ten to this power, such as <c>4.20e-439</c>, however far it lies outside the doubles.</summary>
    public static string PowerOfTen(double log10, int digits)
    {
        var exponent = Math.Floor(log10);
        var mantissa = Math.Round(Math.Pow(10, log10 - exponent), digits - 1);
        (mantissa, exponent) = mantissa >= 10 ? (1, exponent + 1) : (mantissa, exponent);

        // Adding 0 turns a negative zero into a plain one.
        return mantissa.ToString($"F{digits - 1}", Invariant) + "e" + (exponent + 0.0).ToString("0", Invariant);
    }

    private static bool TryParsePlain(ReadOnlySpan<char> text, out double value) =>
        double.TryParse(text, NumberStyles.Float, Invariant, out value);

    private static bool TryParseRespelt(ReadOnlySpan<char> text, char decimalMark, out double value)
    {
        value = 0;
        if (text.Length is 0 or > LongestNumber)
        {
            return false;
        }

        var plain = Respell(text, decimalMark, stackalloc char[text.Length + 1]);
        var unsigned = plain is ['+' or '-', .. var rest] ? rest : plain;
        if (unsigned is "inf" or "Inf" or "INF" or "∞")
        {
            value = plain[0] == '-' ? double.NegativeInfinity : double.PositiveInfinity;
            return true;
        }

        return TryParsePlain(plain, out value);
    }

    /// <summary>The number as the runtime spells it, in a buffer that is one longer than the text.</summary>
    private static Span<char> Respell(ReadOnlySpan<char> text, char decimalMark, Span<char> plain)
    {
        var length = 0;
        for (var i = 0; i < text.Length; i++)
        {
            if (text[i] == '`' && i > 0)
            {
                // Mathematica marks a number's precision between its digits and its exponent.
                i += text[i..].IndexOfAnyExcept(Precision) is > 0 and var mark ? mark - 1 : text.Length;
                continue;
            }

            if (text[i..].StartsWith("*^"))
            {
                plain[length++] = 'e';
                i++;
                continue;
            }

            // Fortran drops the letter from an exponent of three digits.
            var startsBareExponent = i > 0 && i == text.Length - 4 && text[i] is '+' or '-';
            if (startsBareExponent && char.IsAsciiDigit(text[i - 1]) && text[..i].Contains(decimalMark))
            {
                plain[length++] = 'e';
            }

            plain[length++] = text[i] switch
            {
                '\u2212' or '\u2013' or '\u2010' or '\u2011' or '\u2012' or '\uFF0D' => '-',
                'd' or 'D' => 'e',
                var letter when letter == decimalMark => '.',
                var other => other,
            };
        }

        return plain[..length];
    }
}
