using System.Globalization;

namespace FirstPassage.Files.Text;

/// <summary>Reads and writes numbers the same way under every locale.</summary>
internal static class Numbers
{
    private const int LongestNumber = 400;

    /// <summary>
    /// Reads a number with a decimal point, as people and programs write it: also with a Unicode minus, Fortran's
    /// <c>1d-3</c> and <c>1.5-100</c>, Mathematica's <c>1*^-3</c>, <c>inf</c> and <c>nan</c>.
    /// </summary>
    public static bool TryParse(ReadOnlySpan<char> text, out double value) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out value) || TryParseRespelt(text.Trim(), '.', out value);

    /// <summary>The same with a decimal comma, which must stand between digits.</summary>
    public static bool TryParseWithComma(ReadOnlySpan<char> text, out double value)
    {
        value = 0;
        var comma = text.IndexOf(',');
        return comma > 0 && comma + 1 < text.Length && char.IsAsciiDigit(text[comma - 1]) && char.IsAsciiDigit(text[comma + 1])
            && TryParseRespelt(text.Trim(), ',', out value);
    }

    /// <summary>The shortest text that reads back as the same number.</summary>
    public static string Exact(double value) => value.ToString("R", CultureInfo.InvariantCulture).Replace('E', 'e');

    /// <summary>A number for people, to at most <paramref name="digits"/> significant digits: <c>0.25</c>, <c>1.5e-7</c>, <c>2e9</c>.</summary>
    public static string Brief(double value, int digits = 6)
    {
        if (!double.IsFinite(value) || value == 0)
        {
            return Exact(value);
        }

        var scientific = value.ToString("0." + new string('#', digits - 1) + "e0", CultureInfo.InvariantCulture);
        var size = Math.Abs(value);
        return size >= 1e-4 && size < Math.Max(1e6, Math.Pow(10, digits - 1)) ? Exact(double.Parse(scientific, CultureInfo.InvariantCulture)) : scientific;
    }

    /// <summary>Ten to this power with so many significant digits, such as <c>4.20e-439</c>, however far it lies outside the doubles.</summary>
    public static string PowerOfTen(double log10, int digits)
    {
        var exponent = Math.Floor(log10);
        var mantissa = Math.Round(Math.Pow(10, log10 - exponent), digits - 1);
        (mantissa, exponent) = mantissa >= 10 ? (1, exponent + 1) : (mantissa, exponent);
        return mantissa.ToString($"F{digits - 1}", CultureInfo.InvariantCulture) + "e" + (exponent + 0.0).ToString("0", CultureInfo.InvariantCulture);
    }

    private static bool TryParseRespelt(ReadOnlySpan<char> text, char decimalMark, out double value)
    {
        value = 0;
        if (text.Length is 0 or > LongestNumber)
        {
            return false;
        }

        Span<char> plain = stackalloc char[text.Length + 1];
        var length = 0;
        for (var i = 0; i < text.Length; i++)
        {
            if (text[i..].StartsWith("*^"))
            {
                plain[length++] = 'e';
                i++;
                continue;
            }

            // Fortran drops the letter from an exponent of three digits.
            if (i > 0 && i == text.Length - 4 && text[i] is '+' or '-' && char.IsAsciiDigit(text[i - 1]) && text[..i].Contains(decimalMark))
            {
                plain[length++] = 'e';
            }

            plain[length++] = text[i] switch
            {
                '\u2212' or '\u2013' or '\u2010' or '\u2011' or '\u2012' or '\uFF0D' => '-',
                'd' or 'D' => 'e',
                var mark when mark == decimalMark => '.',
                var other => other,
            };
        }

        plain = plain[..length];
        var unsigned = plain[0] is '+' or '-' ? plain[1..] : plain;
        if (unsigned is "inf" or "Inf" or "INF" or "∞")
        {
            value = plain[0] == '-' ? double.NegativeInfinity : double.PositiveInfinity;
            return true;
        }

        return double.TryParse(plain, NumberStyles.Float, CultureInfo.InvariantCulture, out value);
    }
}
