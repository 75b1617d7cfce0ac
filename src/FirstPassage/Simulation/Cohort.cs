using System.Runtime.CompilerServices;
using FirstPassage.Numerics;

namespace FirstPassage.Simulation;

/// <summary>
/// Paths that start together and share out the one sum of their normals that decides the passage time at weak noise:
/// each path's sum lies in a stratum of its own. A bin's count then hardly scatters, though a path taken at random
/// still feels plain white noise.
/// </summary>
/// <param name="effects">From <see cref="NoiseProbe"/>: the weight in that sum of each normal of each step.</param>
internal sealed unsafe class Cohort(double[] effects)
{
    private readonly double[] remaining = new double[LaneSet.Count];
    private readonly double[] sizesLeft = SizesLeft(effects);
    private int next;

    /// <summary>Draws the sums of a new cohort, as standard normals.</summary>
    public void Begin(int paths, RandomStream random)
    {
        next = 0;
        for (var lane = 0; lane < paths; lane++)
        {
            remaining[lane] = Math.Min((lane + random.Uniform()) / paths, Math.BitDecrement(1));
        }

        NormalQuantile.Apply(remaining.AsSpan(0, paths));
    }

    public void Move(int from, int to) => remaining[to] = remaining[from];

    /// <summary>Rotates each normal of the next step with what is left of the sum, as in a Brownian bridge.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Tie(LaneSet lanes, int active)
    {
        for (var noise = 0; noise < lanes.Layout.Noises && sizesLeft[next] > 0; noise++, next++)
        {
            var (now, later) = (effects[next] / sizesLeft[next], sizesLeft[next + 1] / sizesLeft[next]);
            var normals = lanes.Row(lanes.Layout.Normals + noise);
            foreach (ref var sum in remaining.AsSpan(0, active))
            {
                (*normals, sum) = ((now * sum) + (later * *normals), (later * sum) - (now * *normals));
                normals++;
            }
        }
    }

    private static double[] SizesLeft(double[] effects)
    {
        var sizes = new double[effects.Length + 1];
        for (var i = effects.Length - 1; i >= 0; i--)
        {
            sizes[i] = double.Hypot(sizes[i + 1], effects[i]);
        }

        return sizes;
    }
}
