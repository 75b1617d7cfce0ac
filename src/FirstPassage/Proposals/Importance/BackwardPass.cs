using System.Runtime.CompilerServices;
using FirstPassage.Simulation.Populations;

namespace FirstPassage.Proposals.Importance;

/// <summary>
/// Fits the importance of each slice from the last to the first. A particle earns its own crossings, and then the
/// importance of the place where it paused, so each fit needs only one slice of noise. That holds whichever way the
/// particle got there, so a route that the trial gave too little weight is still valued rightly.
/// </summary>
internal sealed class BackwardPass(StateFeatures features, List<SliceRecord>[] populations, Rewards rewards)
{
    // A later tree may be far too high where none of its particles lay. So no particle earns more from it than this
    // many times the most that it expects of one of its own.
    private const double MostSurprise = 3;

    // A mass under this teaches nothing, and its square would be subnormal and slow.
    private const double Negligible = 1e-50;

    private readonly int basis = features.Basis;

    /// <summary>The tree of each slice; null where nothing that follows was rewarded.</summary>
    public ImportanceTree?[] Fit(int slices, int firstSlice, CancellationToken cancellation)
    {
        var trees = new ImportanceTree?[slices + 1];
        var most = 0.0;
        for (var slice = slices - 1; slice >= firstSlice; slice--)
        {
            cancellation.ThrowIfCancellationRequested();
            var data = Gather(slice, trees[slice + 1], MostSurprise * most);
            if (data.Masses.Sum() > 0)
            {
                var fit = new TreeFit(data, features.Dimension);
                (trees[slice], most) = (fit.Grow(), fit.LargestMass);
            }
        }

        return trees[..slices];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private unsafe TrainingSet Gather(int slice, ImportanceTree? later, double most)
    {
        var capacity = populations.Where(records => slice < records.Count).Sum(records => records[slice].Start.Weights.Length);
        var (values, logWeights, masses) = (new double[capacity * basis], new double[capacity], new double[capacity]);
        var (moves, squares, count, moved) = (new double[basis], new double[basis], 0, 0);
        foreach (var (population, records) in populations.Index().Where(each => slice < each.Item.Count))
        {
            var (start, end, earned) = (records[slice].Start, records[slice].End, rewards.Masses[population][slice]);
            fixed (double* starts = start.Features, ends = end.Features)
            {
                for (var i = 0; i < earned.Length; i++)
                {
                    double* before = starts + (i * start.Width), after = ends + (i * start.Width);
                    var (size, change) = (0.0, 0.0);
                    for (var k = 0; k < basis; k++)
                    {
                        size += values[(count * basis) + k] = before[k];
                        change += after[k];
                    }

                    if (start.Weights[i] == 0 || !double.IsFinite(size))
                    {
                        continue;
                    }

                    (logWeights[count], masses[count]) = (start.LogScale + Math.Log(start.Weights[i]), earned[i] > Negligible ? earned[i] : 0);
                    if (end.Weights[i] > 0 && double.IsFinite(change))
                    {
                        var log = end.LogScale + (later?.Log(after, out _) ?? double.NegativeInfinity);
                        masses[count] += Math.Min(end.Weights[i] * Math.Exp(log), most) is > Negligible and var mass ? mass : 0;
                        for (var k = 0; k < basis; k++)
                        {
                            moves[k] += after[k] - before[k];
                            squares[k] += (after[k] - before[k]) * (after[k] - before[k]);
                        }

                        moved++;
                    }

                    count++;
                }
            }
        }

        double Spread(double sum, int k) => moved > 1 ? Math.Sqrt(Math.Max(squares[k] - (sum * sum / moved), 0) / moved) : 0;
        return new(basis, values[..(count * basis)], logWeights[..count], masses[..count], [.. moves.Select(Spread)]);
    }
}
