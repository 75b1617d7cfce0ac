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

    // The largest chance of being pushed. No weight then grows more than tenfold between two pauses.
    private const double MostPushed = 0.9;

    private long coin = (uint)random.NextSeed();
    private ulong pushed = random.NextSeed(), free = random.NextSeed();

    /// <summary>Draws for the next particles.</summary>
    /// <param name="chances">Their chances of being pushed, which it limits.</param>
    /// <param name="arePushed">Receives 1 for each that is, and otherwise 0.</param>
    /// <param name="normals">Receives a standard normal for each.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public unsafe void Draw(Span<double> chances, Span<double> arePushed, Span<double> normals)
    {
        var (sum, ofPushed, ofFree) = (coin, pushed, free);
        fixed (double* flags = arePushed, shares = normals)
        {
            for (var i = 0; i < chances.Length; i++)
            {
                // The coin is a fraction of 2³². Pushed and free particles have a sequence each, and a mask chooses,
                // since a branch would often be mispredicted.
                var chance = chances[i] = double.MinNative(chances[i], MostPushed);
                sum = (sum & uint.MaxValue) + double.ConvertToIntegerNative<long>(chance * (1L << 32));
                var mask = (ulong)-(sum >> 32);
                (ofPushed, ofFree) = (ofPushed + (Golden & mask), ofFree + (Golden & ~mask));
                var place = (ofPushed & mask) | (ofFree & ~mask);
                (flags[i], shares[i]) = (sum >> 32, ((long)(place >> 12) + 0.5) / (1L << 52));
            }
        }

        (coin, pushed, free) = (sum, ofPushed, ofFree);
        NormalQuantile.Apply(normals);
    }
}
