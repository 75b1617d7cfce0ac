using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using FirstPassage.Numerics;

namespace FirstPassage.Simulation.Populations;

/// <summary>
/// Draws for one particle after another that are spread evenly over any run of neighbours: Kronecker's sequence, with
/// a random shift that gives each draw by itself the right distribution.
/// </summary>
[StructLayout(LayoutKind.Auto)]
internal struct Strata(RandomStream random)
{
    // 2⁶⁴ over the golden ratio, whose multiples fill a circle most evenly.
    private const ulong Golden = 0x9e3779b97f4a7c15;

    private double coin = random.Uniform();
    private ulong pushed = random.NextSeed(), free = random.NextSeed();

    /// <summary>1 if the next particle is pushed, given its chance, or else 0; and its standard normal.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public (double IsPushed, double Normal) Next(double chance)
    {
        // Pushed and free particles have a sequence each. A mask chooses, since a branch would often be mispredicted.
        var isPushed = Math.Floor(coin += chance);
        var mask = (ulong)-double.ConvertToIntegerNative<long>(isPushed);
        (coin, pushed, free) = (coin - isPushed, pushed + (Golden & mask), free + (Golden & ~mask));
        var place = (pushed & mask) | (free & ~mask);
        return (isPushed, NormalQuantile.Of(((long)(place >> 12) + 0.5) / (1L << 52)));
    }
}
