using System.Runtime.CompilerServices;

namespace FirstPassage.Proposals.Importance;

/// <summary>The particles of one slice, each with what it went on to earn. Every slice uses the same memory.</summary>
/// <param name="basis">The number of features of each.</param>
/// <param name="capacity">The most particles that a slice has.</param>
internal sealed class TrainingSet(int basis, int capacity)
{
    // Vectors may read this far past the last particle.
    private const int Slack = 16;

    private readonly int[] early = new int[capacity + 1], late = new int[capacity + 1];

    public int Basis => basis;

    public int Capacity => capacity;

    public int Count { get; set; }

    /// <summary>A column for each feature, and then those of the log weights and the masses.</summary>
    public double[][] Columns { get; } = Array.ConvertAll(new int[basis + 2], _ => new double[capacity + Slack]);

    public double[] LogWeights => Columns[basis];

    /// <summary>Each weight times the reward that followed, whose mean is the importance.</summary>
    public double[] Masses => Columns[basis + 1];

    /// <summary>For each feature, the standard deviation of its change over the slice.</summary>
    public double[] Moves { get; } = new double[basis];

    /// <summary>Moves some particles to the front of their run: those whose places are not above a cut.</summary>
    /// <param name="first">The first particle of the run.</param>
    /// <param name="places">Those of the run.</param>
    /// <param name="cut">The cut.</param>
    /// <param name="below">How many of the places are not above it.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Partition(int first, ReadOnlySpan<float> places, float cut, int below)
    {
        // Each particle is listed, and the list only grows if it is misplaced, which spares a branch.
        var (swaps, found) = (0, 0);
        for (var i = 0; i < below; i++)
        {
            early[swaps] = first + i;
            swaps += places[i] > cut ? 1 : 0;
        }

        for (var i = below; i < places.Length; i++)
        {
            late[found] = first + i;
            found += places[i] > cut ? 0 : 1;
        }

        foreach (var column in Columns)
        {
            for (var i = 0; i < swaps; i++)
            {
                (column[early[i]], column[late[i]]) = (column[late[i]], column[early[i]]);
            }
        }
    }
}
