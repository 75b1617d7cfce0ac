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
    private const double Radix = 18446744073709551616.0;

    private long _top;
    private Int128 _high, _middle, _low;

    /// <summary>The logarithm of a sum of terms that are not negative.</summary>
    public readonly double Log => _top == 0 ? double.NegativeInfinity : Math.Log(Mantissa) + Exponent * Math.Log(2);

    /// <summary>The sum, where it lies in the range of a double.</summary>
    public readonly DoubleDouble Value
    {
        get
        {
            var sum = (Widen(_high) * Radix + Widen(_middle)) * Radix + Widen(_low);
            var exponent = (int)Math.Clamp(Exponent, -4000, 4000);
            return new(Math.ScaleB(sum.High, exponent), Math.ScaleB(sum.Low, exponent));
        }
    }

    private readonly double Mantissa => ((double)_high * Radix + (double)_middle) * Radix + (double)_low;

    private readonly long Exponent => (_top - Origin - 2) * 64;

    public static ExactSum Read(BinaryReader reader)
    {
        var sum = default(ExactSum);
        if (reader.ReadBoolean())
        {
            sum._top = reader.ReadInt64();
            (sum._high, sum._middle, sum._low) = (ReadPlace(reader), ReadPlace(reader), ReadPlace(reader));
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
        Int128 upper = mantissa >> 1 >> (63 - shift), lower = mantissa << shift;
        Add((exponent >> 6) + 1 + Origin, bits < 0 ? -upper : upper, bits < 0 ? -lower : lower, 0);
    }

    public void Add(DoubleDouble value)
    {
        Add(value.High);
        Add(value.Low);
    }

    public void Add(in ExactSum other) => Add(other._top, other._high, other._middle, other._low);

    /// <summary>This sum over another, which must not be empty.</summary>
    public readonly double Over(in ExactSum other) =>
        Math.ScaleB(Mantissa / other.Mantissa, (int)Math.Clamp(Exponent - other.Exponent, -4000, 4000));

    public readonly void Write(BinaryWriter writer)
    {
        writer.Write(_top != 0);
        if (_top != 0)
        {
            writer.Write(_top);
            foreach (var place in (ReadOnlySpan<Int128>)[_high, _middle, _low])
            {
                var carried = (long)(place >> 64);
                writer.Write7BitEncodedInt64((carried << 1) ^ (carried >> 63));
                writer.Write((ulong)place);
            }
        }
    }

    private static Int128 ReadPlace(BinaryReader reader)
    {
        var folded = (ulong)reader.Read7BitEncodedInt64();
        return new((folded >> 1) ^ (ulong)-(long)(folded & 1), reader.ReadUInt64());
    }

    private static DoubleDouble Widen(Int128 value)
    {
        var high = (double)value;
        return new(high, (double)(value - (Int128)high));
    }

    private void Add(long top, Int128 high, Int128 middle, Int128 low)
    {
        if (top > _top)
        {
            (_top, _high, _middle, _low, top, high, middle, low) = (top, high, middle, low, _top, _high, _middle, _low);
        }

        switch (_top - top)
        {
            case 0:
                _high += high;
                _middle += middle;
                _low += low;
                break;
            case 1:
                _middle += high;
                _low += middle;
                break;
            case 2:
                _low += high;
                break;
        }
    }
}
