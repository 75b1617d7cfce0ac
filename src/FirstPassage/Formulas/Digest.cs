namespace FirstPassage.Formulas;

/// <summary>
/// A 128-bit hash. It is no <see cref="UInt128"/>, because code that touches a field of that type cannot be compiled
/// ahead of time.
/// </summary>
internal readonly record struct Digest(ulong High, ulong Low)
{
    private const ulong MultiplierHigh = 0x2360ed051fc65da4, MultiplierLow = 0x4385df649fccf645;

    public Digest Mix(ulong item) => Mix(new Digest(0, item));

    public Digest Mix(Digest item)
    {
        var first = Scrambled(High ^ (High >> 61), Low ^ (Low >> 61) ^ (High << 3));
        var folded = first.Low ^ first.High;
        var low = folded + item.Low + 1;
        var second = Scrambled(first.High + item.High + (low <= folded ? 1UL : 0), low);
        return Scrambled(second.High, second.Low ^ (second.High >> 3));
    }

    private static Digest Scrambled(ulong high, ulong low)
    {
        var carry = Math.BigMul(low, MultiplierLow, out var product);
        return new(carry + (high * MultiplierLow) + (low * MultiplierHigh), product);
    }
}
