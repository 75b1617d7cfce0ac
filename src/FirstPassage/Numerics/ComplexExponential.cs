using System.Numerics;
using System.Runtime.CompilerServices;
using Lanes = System.Numerics.Vector<double>;

namespace FirstPassage.Numerics;

/// <summary>
/// exp(x + iy) in each lane. <see cref="Vector.Exp(Lanes)"/> and <see cref="Vector.SinCos(Lanes)"/> are calls, which
/// spill every register of the loop around them. This is written in line.
/// </summary>
internal static class ComplexExponential
{
    // ln 2 and π in two parts, so that subtracting a whole multiple of either loses no digits.
    private const double Ln2 = 0.6931471805599453, Ln2Low = 2.3190468138462996e-17, PiLow = 1.2246467991473532e-16;

    // Added to a number, this rounds it to a whole one and leaves that in the low bits.
    private const double Shifter = 6755399441055744;

    // Within this, 2ⁿ is a normal double.
    private const double Largest = 700;

    /// <summary>Good to a few units in the last place of its size. The real part is taken to lie within ±700.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static (Lanes Re, Lanes Im) Of(Lanes x, Lanes y)
    {
        x = Vector.MaxNative(new(-Largest), Vector.MinNative(new(Largest), x));
        Lanes octaves = Next(x, new(1 / Ln2), Shifter), halfTurns = Next(y, new(1 / Math.PI), Shifter);
        var r = Less(Less(x, octaves, Ln2), octaves, Ln2Low);
        var a = Less(Less(y, halfTurns, Math.PI), halfTurns, PiLow);
        var power = (Vector.AsVectorInt64(octaves) + new Vector<long>(1023)) << 52;
        var size = Exp(r) * Vector.AsVectorDouble(power ^ (Vector.AsVectorInt64(halfTurns) << 63));
        return (size * Cos(a * a), size * a * SinOver(a * a));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Lanes Next(Lanes sum, Lanes x, double term) => Vector.FusedMultiplyAdd(sum, x, new(term));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Lanes Less(Lanes x, Lanes shifted, double unit) =>
        Vector.FusedMultiplyAdd(shifted - new Lanes(Shifter), new(-unit), x);

    // Taylor's series, each up to where its next term is below rounding: for |r| ≤ ln 2 / 2, and for s ≤ (π/2)².
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Lanes Exp(Lanes r)
    {
        var sum = Next(Next(Next(new(1 / 6227020800.0), r, 1 / 479001600.0), r, 1 / 39916800.0), r, 1 / 3628800.0);
        sum = Next(Next(Next(Next(sum, r, 1 / 362880.0), r, 1 / 40320.0), r, 1 / 5040.0), r, 1 / 720.0);
        return Next(Next(Next(Next(Next(Next(sum, r, 1 / 120.0), r, 1 / 24.0), r, 1 / 6.0), r, 0.5), r, 1), r, 1);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Lanes Cos(Lanes s)
    {
        var sum = Next(Next(new(1 / 2432902008176640000.0), s, -1 / 6402373705728000.0), s, 1 / 20922789888000.0);
        sum = Next(Next(Next(sum, s, -1 / 87178291200.0), s, 1 / 479001600.0), s, -1 / 3628800.0);
        return Next(Next(Next(Next(Next(sum, s, 1 / 40320.0), s, -1 / 720.0), s, 1 / 24.0), s, -0.5), s, 1);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Lanes SinOver(Lanes s)
    {
        var sum = Next(Next(new(1 / 51090942171709440000.0), s, -1 / 121645100408832000.0), s, 1 / 355687428096000.0);
        sum = Next(Next(Next(sum, s, -1 / 1307674368000.0), s, 1 / 6227020800.0), s, -1 / 39916800.0);
        return Next(Next(Next(Next(Next(sum, s, 1 / 362880.0), s, -1 / 5040.0), s, 1 / 120.0), s, -1 / 6.0), s, 1);
    }
}
