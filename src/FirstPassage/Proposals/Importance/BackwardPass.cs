using System.Runtime.CompilerServices;
using FirstPassage.Numerics;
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

    // This part of what a particle earns later is what its own copies earned, and the rest is what the later tree
    // expects: the λ of Sutton's TD(λ). Trees alone blur a sharp edge a little more in every slice.
    private const double FromCopies = 0.6;

    // A mass under this teaches nothing, and its square would be subnormal and slow.
    private const double Negligible = 1e-50;

    // The common part of the importance is read at this rank in a sample drawn by weight: its lowest tenth. It may
    // hold this many times the mass of the rest.
    private const int Sample = 31, LowRank = 3;
    private const double MostCommon = 0.7;

    private readonly int basis = features.Basis;

    // For each population, the mass of the copies that each particle left in the slice that was last fitted.
    private readonly double[]?[] inherited = new double[populations.Length][];

    // Where most of the weight is absorbed, lasting is what later bins ask for, and none of their importance is spare.
    private readonly bool mostSurvive = populations.Max(records => records[^1].End.LogScale - records[0].Start.LogScale)
        > Math.Log(0.5) && populations.Any(records => records[^1].End.Weights.Sum() > 0.5);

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
        for (var i = 0; i < weights.Length && surplus > 0; i++)
        {
            future[i] = Math.Max(future[i] - (surplus * weights[i] / total), (1 - (surplus / common)) * future[i]);
        }
    }

    private TrainingSet Gather(int slice, ImportanceTree? later, double most)
    {
        var present = populations.Index().Where(each => slice < each.Item.Count).ToArray();
        var builder = new SetBuilder(basis, present.Sum(each => each.Item[slice].Start.Weights.Length));
        var scale = present.Select(each => each.Item[slice].End.LogScale).DefaultIfEmpty().Max();
        foreach (var (population, records) in present)
        {
            var earned = rewards.Masses[population][slice];
            builder.Add(records[slice], (earned, inherited[population]), (later, most), scale);
        }

        var count = builder.Count;
        var (masses, future) = (builder.Earned[..count], builder.Future[..count]);
        if (mostSurvive)
        {
            Discount(future, builder.EndWeights.AsSpan(0, count), SmallMatrix.Sum(masses));
        }

        SmallMatrix.Add(masses, 1, future);
        for (var k = 0; k < present.Length && slice > 0; k++)
        {
            var ofParents = inherited[present[k].Index] = new double[present[k].Item[slice - 1].End.Weights.Length];
            for (var i = builder.Ends[k]; i < builder.Ends[k + 1]; i++)
            {
                ofParents[builder.Parents[i]] += masses[i];
            }
        }

        return new(basis, builder.Features[..(count * basis)], builder.LogWeights[..count], masses, builder.Moves());
    }

    // The particles of one slice, from every population, but for those whose features are not finite.
    private sealed class SetBuilder(int basis, int capacity)
    {
        private readonly double[] moves = new double[basis], squares = new double[basis];
        private int moved;

        public int Count { get; private set; }

        public double[] Features { get; } = new double[capacity * basis];

        public double[] LogWeights { get; } = new double[capacity];

        public double[] EndWeights { get; } = new double[capacity];

        public int[] Parents { get; } = new int[capacity];

        /// <summary>The count after each population.</summary>
        public List<int> Ends { get; } = [0];

        public double[] Earned { get; } = new double[capacity];

        public double[] Future { get; } = new double[capacity];

        public double[] Moves() => moved < 2
            ? new double[basis]
            : [.. moves.Zip(squares, (sum, square) => Math.Sqrt(Math.Max(square - (sum * sum / moved), 0) / moved))];

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public unsafe void Add(
            SliceRecord record, (double[] Own, double[]? OfCopies) masses, (ImportanceTree? Tree, double Most) later,
            double scale)
        {
            var (earned, inherited) = masses;
            var (start, end) = (record.Start, record.End);
            var (width, factor) = (earned.Length > 0 ? start.Width : 0, Math.Exp(end.LogScale - scale));
            fixed (double* starts = start.Features, ends = end.Features)
            {
                for (var i = 0; i < earned.Length; i++)
                {
                    double* before = starts + (i * width), after = ends + (i * width);
                    var (size, change) = (0.0, 0.0);
                    for (var k = 0; k < basis; k++)
                    {
                        size += Features[(Count * basis) + k] = before[k];
                        change += after[k];
                    }

                    if (start.Weights[i] == 0 || !double.IsFinite(size))
                    {
                        continue;
                    }

                    LogWeights[Count] = start.LogScale + Math.Log(start.Weights[i]);
                    Parents[Count] = record.Parents[i];
                    Earned[Count] = earned[i] > Negligible ? earned[i] : 0;
                    if (end.Weights[i] > 0 && double.IsFinite(change))
                    {
                        var log = end.LogScale + (later.Tree?.Log(after, out _) ?? double.NegativeInfinity);
                        var mass = Math.Min(end.Weights[i] * Math.Exp(log), later.Most);
                        mass = double.Lerp(mass, inherited?[i] ?? 0, FromCopies);
                        (Future[Count], EndWeights[Count]) = (mass > Negligible ? mass : 0, factor * end.Weights[i]);
                        for (var k = 0; k < basis; k++)
                        {
                            moves[k] += after[k] - before[k];
                            squares[k] += (after[k] - before[k]) * (after[k] - before[k]);
                        }

                        moved++;
                    }

                    Count++;
                }
            }

            Ends.Add(Count);
        }
    }
}
