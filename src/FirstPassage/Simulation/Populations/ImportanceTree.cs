using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using FirstPassage.Numerics;

namespace FirstPassage.Simulation.Populations;

/// <summary>
/// The log of a particle's importance at one time, as a tree of planes in its features with a linear function in each
/// leaf. The importance is what the particle is expected to add to the bins, each counted against its own probability.
/// </summary>
/// <param name="Basis">The number of features that it reads.</param>
/// <param name="Children">For each node, the first of its two children; 0 for a leaf.</param>
/// <param name="Numbers">
/// For each node, an offset, a slope for each feature and a ceiling. In a leaf they give the log, which stops at the
/// ceiling since the fit knows nothing beyond it. In any other node, a positive value leads to the second child.
/// </param>
internal sealed record ImportanceTree(int Basis, int[] Children, double[] Numbers)
{
    public int Stride => Basis + 2;

    /// <summary>The tree that favours no particle.</summary>
    public static ImportanceTree Level(int basis) => new(basis, [0], new double[basis + 2]);

    public ReadOnlySpan<double> Slopes(int leaf) => Numbers.AsSpan((leaf * Stride) + 1, Basis);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public unsafe double Log(double* features, out int leaf)
    {
        fixed (double* numbers = Numbers)
        {
            for (var node = 0; ;)
            {
                var own = numbers + (node * Stride);
                var (value, k) = (own[0], 0);
                if (Basis >= Vector256<double>.Count)
                {
                    var sums = Vector256<double>.Zero;
                    for (; k <= Basis - Vector256<double>.Count; k += Vector256<double>.Count)
                    {
                        sums += Vector256.Load(own + k + 1) * Vector256.Load(features + k);
                    }

                    var halves = sums.GetLower() + sums.GetUpper();
                    value += halves[0] + halves[1];
                }

                for (; k < Basis; k++)
                {
                    value += own[k + 1] * features[k];
                }

                if (Children[node] == 0)
                {
                    // NaN gives the ceiling.
                    leaf = node;
                    return Branchless.IfLess(value, own[Basis + 1], value, own[Basis + 1]);
                }

                node = Children[node] + (value > 0 ? 1 : 0);
            }
        }
    }
}
