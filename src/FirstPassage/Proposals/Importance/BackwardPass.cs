using System.Runtime.CompilerServices;
using FirstPassage.Numerics;
using FirstPassage.Simulation.Populations;

namespace FirstPassage.Proposals.Importance;

/// <summary>
/// Fits the importance of each slice from the last to the first. A particle earns its own crossings, and then the
/// importance of the place where it paused, so each fit needs only one slice of noise. That holds whichever way the
/// particle got there, so a route that the trial gave too little weight is still valued rightly.
/// </summary>
internal sealed class BackwardPass
{
    // A later tree may be far too high where none of its particles lay. So no particle earns more from it than this
    // many times the most that it expects of one of its own.
    private const double MostSurprise = 3;

    // This part of what a particle earns later is what its own copies earned, and the rest is what the later tree
    // expects: the λ of Sutton's TD(λ). Trees alone blur a sharp edge a little more in every slice.
    private const double FromCopies = 0.6;

    // A mass under this teaches nothing, and its square would be subnormal and slow.
    private const double Negligible = 1e-50;

    // The common part of the importance is read at this rank in a sample drawn by weight: its lowest tenth. It may
    // hold this many times the mass of the rest.
    private const int Sample = 31, LowRank = 3;
    private const double MostCommon = 0.7;

    // How far the features move only sets their scale, so one particle in so many tells it.
    private const int MoveStride = 7;

    private readonly List<SliceRecord>[] populations;
    private readonly Rewards rewards;
    private readonly TrainingSet data;
    private readonly TreeFit fit;
    private readonly bool mostSurvive;

    // For each particle of the set: what it earns later, its last weight, and its parent's place in `inherited`.
    private readonly double[] future, endWeights;
    private readonly int[] parents;

    // For each population in turn, the mass of the copies that each particle left in the slice that was last fitted.
    private readonly double[] inherited;
    private readonly int room;

    public BackwardPass(StateFeatures features, List<SliceRecord>[] populations, Rewards rewards)
    {
        (this.populations, this.rewards) = (populations, rewards);
        room = populations.Max(records => records.Max(record => Math.Max(record.Weights.Length, record.SourceCount)));
        var capacity = room * populations.Length;
        data = new(features.Basis, capacity);
        (fit, parents) = (new(data, features.Dimension), new int[capacity]);
        (future, endWeights, inherited) = (new double[capacity], new double[capacity], new double[capacity]);

        // Where most of the weight is absorbed, later bins ask for lasting, and none of their importance is spare.
        mostSurvive = populations.Max(records => records[^1].End.LogScale - records[0].LogScale) > Math.Log(0.5)
            && populations.Any(records => records[^1].End.Weights.Sum() > 0.5);
    }

    /// <summary>The tree of each slice; null where nothing that follows was rewarded.</summary>
    public ImportanceTree?[] Fit(int slices, int firstSlice, CancellationToken cancellation)
    {
        var trees = new ImportanceTree?[slices + 1];
        for (var slice = slices - 1; slice >= firstSlice; slice--)
        {
            cancellation.ThrowIfCancellationRequested();
            Gather(slice, trees[slice + 1]);
            trees[slice] = fit.Grow();
        }

        return trees[..slices];
    }

    // Behind a barrier every later bin adds to the importance a part that is the same for all particles. It needs few
    // of them, but would draw most. So once it outweighs the rest, it is taken away as fast as new reward comes in.
    private static void Discount(Span<double> future, ReadOnlySpan<double> weights, double earned)
    {
        var (total, sample, drawn, expected) = (SmallMatrix.Sum(weights), new double[Sample], 0, 0.0);
        for (var i = 0; i < weights.Length; i++)
        {
            for (expected += Sample * weights[i] / total; drawn < Sample && drawn + 0.5 < expected; drawn++)
            {
                sample[drawn] = future[i] / weights[i];
            }
        }

        Array.Sort(sample);
        var common = sample[LowRank] * total;
        var surplus = Math.Min(common - (MostCommon * (SmallMatrix.Sum(future) + earned - common)), earned);
        var (perWeight, least) = (surplus / total, 1 - (surplus / common));
        for (var i = 0; i < weights.Length && surplus > 0; i++)
        {
            future[i] = double.MaxNative(future[i] - (perWeight * weights[i]), least * future[i]);
        }
    }

    private void Gather(int slice, ImportanceTree? later)
    {
        var present = Array.FindAll(populations, records => slice < records.Count);
        var scale = present.Select(records => records[slice].End.LogScale).DefaultIfEmpty().Max();
        data.Count = 0;
        foreach (var (index, records) in populations.Index().Where(each => slice < each.Item.Count))
        {
            Add(records[slice], rewards.Masses[index][slice], index * room, later, scale);
        }

        MeasureMoves([.. present.Select(records => records[slice])]);
        var masses = data.Masses.AsSpan(0, data.Count);
        if (mostSurvive)
        {
            Discount(future.AsSpan(0, data.Count), endWeights.AsSpan(0, data.Count), SmallMatrix.Sum(masses));
        }

        Array.Clear(inherited);
        for (var i = 0; i < masses.Length; i++)
        {
            inherited[parents[i]] += masses[i] += future[i];
        }
    }

    // The particles of one population, but for those whose features are not finite.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private unsafe void Add(SliceRecord record, double[] earned, int place, ImportanceTree? later, double scale)
    {
        var (end, basis, columns, count) = (record.End, data.Basis, data.Columns, data.Count);
        var (factor, most) = (Math.Exp(end.LogScale - scale), MostSurprise * fit.LargestMass);
        fixed (double* sources = record.Sources, ends = end.Features)
        {
            for (var i = 0; i < earned.Length; i++)
            {
                double* before = sources + (record.Parents[i] * end.Width), after = ends + (i * end.Width);
                var (size, change) = (0.0, 0.0);
                for (var k = 0; k < basis; k++)
                {
                    size += columns[k][count] = before[k];
                    change += after[k];
                }

                if (!double.IsNormal(record.Weights[i]) || !double.IsFinite(size))
                {
                    continue;
                }

                var (weight, mass) = (end.Weights[i] > 0 && double.IsFinite(change) ? end.Weights[i] : 0, 0.0);
                if (weight > 0)
                {
                    mass = later is null ? 0 : weight * Rough.Exp(end.LogScale + later.Log(after, out _));
                    mass = ((1 - FromCopies) * double.MinNative(mass, most)) + (FromCopies * inherited[place + i]);
                }

                columns[basis][count] = record.LogScale + Rough.Log(record.Weights[i]);
                columns[basis + 1][count] = earned[i] > Negligible ? earned[i] : 0;
                (future[count], endWeights[count]) = (mass > Negligible ? mass : 0, factor * weight);
                parents[count++] = place + record.Parents[i];
            }
        }

        data.Count = count;
    }

    private void MeasureMoves(SliceRecord[] records)
    {
        var (sums, squares, moved) = (new double[data.Basis], new double[data.Basis], 0);
        foreach (var record in records)
        {
            for (var i = 0; i < record.Weights.Length; i += MoveStride)
            {
                ReadOnlySpan<double> before = record.Start(i)[..data.Basis], after = record.End[i][..data.Basis];
                if (record.End.Weights[i] > 0 && double.IsFinite(SmallMatrix.Sum(before) + SmallMatrix.Sum(after)))
                {
                    moved++;
                    for (var k = 0; k < sums.Length; k++)
                    {
                        sums[k] += after[k] - before[k];
                        squares[k] += (after[k] - before[k]) * (after[k] - before[k]);
                    }
                }
            }
        }

        for (var k = 0; k < sums.Length; k++)
        {
            data.Moves[k] = moved < 2 ? 0 : Math.Sqrt(Math.Max(squares[k] - (sums[k] * sums[k] / moved), 0) / moved);
        }
    }
}
