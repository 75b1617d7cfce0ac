namespace FirstPassage.Estimation;

/// <summary>
/// A number of about 32 digits. Central moments of ln w = −1000 ± 0.01 are recovered from mergeable raw moments,
/// which cancels 20 digits.
/// </summary>
internal readonly record struct DoubleDouble(double High, double Low)
{
    public static implicit operator DoubleDouble(double value) => new(value, 0);

    public static DoubleDouble operator +(DoubleDouble a, DoubleDouble b)
    {
        var sum = a.High + b.High;
        var part = sum - a.High;
        return Normalised(sum, a.High - (sum - part) + (b.High - part) + (a.Low + b.Low));
    }

    public static DoubleDouble operator -(DoubleDouble a, DoubleDouble b) => a + new DoubleDouble(-b.High, -b.Low);

    public static DoubleDouble operator *(DoubleDouble a, DoubleDouble b)
    {
        var product = a.High * b.High;
        var rounding = Math.FusedMultiplyAdd(a.High, b.High, -product);
        return Normalised(product, rounding + (a.High * b.Low + a.Low * b.High));
    }

    public static DoubleDouble operator /(DoubleDouble a, double b)
    {
        var quotient = a.High / b;
        return Normalised(quotient, (a - (DoubleDouble)quotient * b).High / b);
    }

    /// <summary>
    /// Turns the sums of x⁰, x¹, x², … into those of the same powers of x + <paramref name="shift"/>.
    /// </summary>
    public static void ShiftPowerSums(Span<DoubleDouble> sums, DoubleDouble shift)
    {
        for (var pass = 1; pass < sums.Length; pass++)
        {
            for (var power = sums.Length - 1; power >= pass; power--)
            {
                sums[power] += sums[power - 1] * shift;
            }
        }
    }

    private static DoubleDouble Normalised(double high, double low)
    {
        var sum = high + low;
        return new(sum, low - (sum - high));
    }
}
