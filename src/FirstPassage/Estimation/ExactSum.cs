namespace FirstPassage.Estimation;

/// <summary>
/// A sum of unlimited range whose bits do not depend on the order or grouping of its terms.
/// Terms are cut at fixed multiples of 64 binary places, and the three highest places in use are summed as integers
/// with no carry between them (after Demmel and Nguyen). What is dropped is under 2⁻¹¹⁶ of the largest term.
/// </summary>
internal struct ExactSum
{
    // Added to every place, so that the default value lies below all terms.
    private const long Origin = 1L << 56;
    private const double Radix = WideInteger.Radix;

    // Twice the span of a double's exponents: scaling by more gives 0 or ∞ all the same.
    private const int WidestScale = 4000;

    private long topPlace;
    private WideInteger highSum, middleSum, lowSum;

    /// <summary>The logarithm of a sum of terms that are not negative.</summary>
    public readonly double Log => topPlace == 0 ? double.NegativeInfinity : Math.Log(Mantissa) + Exponent * Math.Log(2);

    /// <summary>The sum, where it lies in the range of a double.</summary>
    public readonly DoubleDouble Value
    {
        get
        {
            var sum = (highSum.Value * Radix + middleSum.Value) * Radix + lowSum.Value;
            var exponent = (int)Math.Clamp(Exponent, -WidestScale, WidestScale);
            return new(Math.ScaleB(sum.High, exponent), Math.ScaleB(sum.Low, exponent));
        }
    }

    private readonly double Mantissa => ((double)highSum * Radix + (double)middleSum) * Radix + (double)lowSum;

    private readonly long Exponent => (topPlace - Origin - 2) * 64;

    public static ExactSum Read(BinaryReader reader)
    {
        var sum = default(ExactSum);
        if (reader.ReadBoolean())
        {
            sum.topPlace = reader.ReadInt64();
            (sum.highSum, sum.middleSum, sum.lowSum) = (ReadPlace(reader), ReadPlace(reader), ReadPlace(reader));
        }

        return sum;
    }

    /// <summary>Adds the finite term <paramref name="value"/> × 2^<paramref name="scale"/>.</summary>
    public void Add(double value, long scale = 0)
    {
        var bits = BitConverter.DoubleToInt64Bits(value);
        var biased = (bits >> 52) & 0x7FF;
        if (biased == 0)
        {
            return;
        }

        var mantissa = (ulong)(bits & ((1L << 52) - 1)) | (1UL << 52);
        var exponent = biased - 1075 + scale;
        var shift = (int)(exponent & 63);
        WideInteger upper = new(0, mantissa >> 1 >> (63 - shift)), lower = new(0, mantissa << shift);
        Add((exponent >> 6) + 1 + Origin, bits < 0 ? -upper : upper, bits < 0 ? -lower : lower, default);
    }

    public void Add(DoubleDouble value)
    {
        Add(value.High);
        Add(value.Low);
    }

    public void Add(in ExactSum other) => Add(other.topPlace, other.highSum, other.middleSum, other.lowSum);

    /// <summary>This sum over another, which must not be empty.</summary>
    public readonly double Over(in ExactSum other) =>
        Math.ScaleB(Mantissa / other.Mantissa, (int)Math.Clamp(Exponent - other.Exponent, -WidestScale, WidestScale));

    public readonly void Write(BinaryWriter writer)
    {
        writer.Write(topPlace != 0);
        if (topPlace != 0)
        {
            writer.Write(topPlace);
            foreach (var place in (ReadOnlySpan<WideInteger>)[highSum, middleSum, lowSum])
            {
                writer.Write7BitEncodedInt64((place.High << 1) ^ (place.High >> 63));
                writer.Write(place.Low);
            }
        }
    }

    private static WideInteger ReadPlace(BinaryReader reader)
    {
        var folded = (ulong)reader.Read7BitEncodedInt64();
        return new((long)(folded >> 1) ^ -(long)(folded & 1), reader.ReadUInt64());
    }

    private void Add(long top, WideInteger high, WideInteger middle, WideInteger low)
    {
        if (top > topPlace)
        {
            (topPlace, top) = (top, topPlace);
            (highSum, middleSum, lowSum, high, middle, low) = (high, middle, low, highSum, middleSum, lowSum);
        }

        switch (topPlace - top)
        {
            case 0:
                highSum += high;
                middleSum += middle;
                lowSum += low;
                break;
            case 1:
                middleSum += high;
                lowSum += middle;
                break;
            case 2:
                lowSum += high;
                break;
        }
    }
}
