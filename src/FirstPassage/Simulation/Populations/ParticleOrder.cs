using System.Runtime.CompilerServices;
using FirstPassage.Numerics;

namespace FirstPassage.Simulation.Populations;

/// <summary>Lines particles up roughly by a key: a counting sort, with as many buckets as particles.</summary>
internal sealed class ParticleOrder(int capacity)
{
    private readonly int[] order = new int[capacity], buckets = new int[capacity], starts = new int[capacity + 2];

    /// <summary>The particles in order. Those whose key is NaN come last.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ReadOnlySpan<int> Sort(ReadOnlySpan<double> keys)
    {
        var (least, most) = Extremes.Of(keys);
        var scale = keys.Length / (most - least);
        Array.Clear(starts, 0, keys.Length + 2);
        for (var i = 0; i < keys.Length; i++)
        {
            var place = (keys[i] - least) * scale;
            place = Branchless.IfLess(place, keys.Length, place, keys.Length);
            starts[(buckets[i] = double.ConvertToIntegerNative<int>(place)) + 1]++;
        }

        for (int bucket = 1, sum = 0; bucket <= keys.Length; bucket++)
        {
            starts[bucket] = sum += starts[bucket];
        }

        for (var i = 0; i < keys.Length; i++)
        {
            order[starts[buckets[i]]++] = i;
        }

        return order.AsSpan(0, keys.Length);
    }
}
