namespace FirstPassage.Estimation;

/// <summary>
/// A signed integer of 128 bits. It is no <see cref="Int128"/>, because code that touches a field of that type cannot
/// be compiled ahead of time.
/// </summary>
/// <param name="High">The multiple of <see cref="Radix"/>.</param>
/// <param name="Low">The rest.</param>
internal readonly record struct WideInteger(long High, ulong Low)
{
    /// <summary>2⁶⁴.</summary>
    public const double Radix = 18446744073709551616.0;

    // The bits of a word that are cut off so that a double holds the rest exactly.
    private const ulong LastBits = (1UL << 11) - 1;

    /// <summary>Its value, to the precision of a pair of doubles.</summary>
    public DoubleDouble Value => High < 0 ? (-this).Value * -1 : Word((ulong)High) * Radix + Word(Low);

    public static WideInteger operator +(WideInteger a, WideInteger b) =>
        new(a.High + b.High + (a.Low + b.Low < a.Low ? 1 : 0), a.Low + b.Low);

    public static WideInteger operator -(WideInteger a) => new WideInteger(~a.High, ~a.Low) + new WideInteger(0, 1);

    public static explicit operator double(WideInteger a) => a.High < 0 ? -(double)-a : (a.High * Radix) + a.Low;

    private static DoubleDouble Word(ulong word) => (DoubleDouble)(word & ~LastBits) + (word & LastBits);
}
