using System.Numerics;
using CsCheck;
using FirstPassage.Estimation;
using FirstPassage.Simulation;

namespace FirstPassage.Tests.Estimation;

public class TallyTests
{
    private static readonly double[] Edges = TiltedNormal.Grid(0, 40, 25);

    private static readonly TiltedNormal Ladder = new(TiltedNormal.Grid(0, 40, 16), 2000)
    {
        Noise = TiltedNormal.Lognormal(0.5),
        StopTime = _ => 40,
    };

    [Fact]
    public void OrderThreadsAndGroupingChangeNoBit()
    {
        var blocks = Ladder.Blocks(seed: 1, size: 137);
        var inOrder = Bytes(Of(blocks));
        var shuffled = blocks.ToArray();
        new Random(2).Shuffle(shuffled);

        var shared = Of([]);
        Parallel.ForEach(shuffled, shared.Add);
        var merged = Of([]);
        foreach (var shard in shuffled.Chunk(41))
        {
            merged.Merge(Tally.Read(new BinaryReader(new MemoryStream(Bytes(Of(shard))))));
        }

        Assert.Equal(inOrder, Bytes(shared));
        Assert.Equal(inOrder, Bytes(merged));
        Assert.Equal(Of(blocks).Estimate().Bins, merged.Clone().Estimate().Bins);
        Assert.NotEqual(inOrder, Bytes(Of(blocks[1..])));
    }

    [Fact]
    public void ExactSumsIgnoreOrderAndMatchIntegerArithmetic() =>
        Gen.Select(Gen.Long[-(1L << 52), 1L << 52], Gen.Int[0, 400]).Array[1, 30].Sample(terms =>
        {
            ExactSum forward = default, even = default, odd = default;
            foreach (var (index, (mantissa, scale)) in terms.Index())
            {
                forward.Add(mantissa, scale);
                var (lastMantissa, lastScale) = terms[^(index + 1)];
                (index % 2 == 0 ? ref even : ref odd).Add(lastMantissa, lastScale);
            }

            odd.Add(even);
            var exact = terms.Aggregate(BigInteger.Zero, (sum, term) => sum + ((BigInteger)term.Item1 << term.Item2));
            var largest = terms.Max(term => Math.ScaleB(Math.Abs(term.Item1), term.Item2));
            Assert.Equal(forward, odd);
            var miss = BigInteger.Abs(exact - (BigInteger)forward.Value.High - (BigInteger)forward.Value.Low);
            Assert.InRange((double)miss, 0, 1e-28 * largest + 1);
        }, seed: "0000000000a1", threads: 1, iter: 500);

    [Fact]
    public void WideIntegersMatchThoseOfTheFramework() =>
        Gen.Select(Gen.Long[-(1L << 40), 1L << 40], Gen.ULong).Array[2].Sample(parts =>
        {
            static Int128 Plain(WideInteger wide) => new((ulong)wide.High, wide.Low);
            WideInteger a = new(parts[0].Item1, parts[0].Item2), b = new(parts[1].Item1, parts[1].Item2);
            Assert.Equal(Plain(a) - Plain(b), Plain(a + -b));
            Assert.Equal(Plain(a), (Int128)a.Value.High + (Int128)a.Value.Low);
            Assert.Equal((double)Plain(a), (double)a, 3e-16 * Math.Abs((double)a));
        }, seed: "0000000000a1", threads: 1, iter: 500);

    [Theory]
    [InlineData(Estimator.Naive, -1000)]
    [InlineData(Estimator.Lognormal, -1000)]
    [InlineData(Estimator.Naive, 1e5)]
    public void ShiftingEveryLogWeightChangesNoRelativeError(Estimator estimator, double shift)
    {
        var blocks = Ladder.Blocks(seed: 3);
        var before = Of(blocks).Estimate(estimator);
        PathEnd Shifted(PathEnd end) => end with { LogWeight = end.LogWeight + shift };
        var shifted = blocks.Select(block => block with { Ends = [.. block.Ends.Select(Shifted)] });
        var after = Of(shifted).Estimate(estimator);

        Assert.Equal(estimator == Estimator.Naive, before.Bins[^1] is { Reliable: true, Log10Density: < -310 });
        Assert.Equal(before.Correlation!.Value, after.Correlation!.Value, 1e-12);
        foreach (var (a, b) in before.Bins.Zip(after.Bins))
        {
            Assert.Equal(a.Log10Density!.Value + shift / Math.Log(10), b.Log10Density!.Value, 1e-9);
            Assert.Equal(a.RelativeError!.Value, b.RelativeError!.Value, 1e-9);
            Assert.Equal(a.LogWeightSpread!.Value, b.LogWeightSpread!.Value, 1e-9);
            Assert.Equal(a.Flag, b.Flag);
        }
    }

    [Fact]
    public void SizeDoesNotGrowWithThePaths()
    {
        int Size(int paths) => Bytes(new TiltedNormal([1], paths).Tally(TiltedNormal.Grid(0, 2, 20), seed: 4)).Length;
        Assert.InRange(Size(400_000), 0, 1.2 * Size(10_000));
    }

    [Fact]
    public void HistogramCountsEveryBinnedPathInItsCell()
    {
        var blocks = Ladder.Blocks(seed: 5);
        var histogram = Of(blocks).Estimate().Weights!;
        int Column(PathEnd end) => histogram.TimeEdges.Count(edge => edge < end.Time) - 1;
        int Row(PathEnd end) => histogram.LogWeightEdges.Count(edge => edge <= end.LogWeight) - 1;
        var binned = blocks.SelectMany(block => block.Ends).Where(end => end is { Exit: 0, Time: > 0 });
        var expected = binned.CountBy(end => (Column: Column(end), Row: Row(end))).ToList();

        Assert.InRange(histogram.LogWeightEdges.Count, 64, 129);
        Assert.All(expected, cell => Assert.Equal(cell.Value, histogram.Counts[cell.Key.Column][cell.Key.Row]));
        Assert.Equal(expected.Sum(cell => cell.Value), histogram.Counts.Sum(column => column.Sum()));
    }

    [Fact]
    public void StackedRunsAreTheRungsOfOneRun()
    {
        var blocks = Ladder.Blocks(seed: 6);
        Tally Part(IEnumerable<Block> some)
        {
            var tally = new Tally(Edges, 0, null, 5);
            some.ToList().ForEach(tally.Add);
            return tally;
        }

        var first = Part(blocks.Where(block => block.Rung < 7));
        var second = Part(blocks.Where(block => block.Rung >= 7).Select(block => block with { Rung = block.Rung - 7 }));
        var stack = Tally.Stack([first, second]);
        Assert.Equal(Bytes(Of(blocks)), Bytes(stack));
    }

    [Fact]
    public void AnEmptyTallyClaimsNothing()
    {
        var density = Of([]).Estimate();
        Assert.All(density.Bins, bin => Assert.Equal((null, null), (bin.Log10Density, bin.Log10Survival)));
        Assert.All(density.Bins, bin => Assert.Equal((false, "empty-bins"), (bin.Reliable, bin.Flag)));
        Assert.Null(density.Moments);
        Assert.Equal(0, Allocation.ForPrecision(Of([]), 0.01).Sum());
    }

    private static Tally Of(IEnumerable<Block> blocks)
    {
        var tally = new Tally(Edges, Ladder.Means.Length, null, 5);
        blocks.ToList().ForEach(tally.Add);
        return tally;
    }

    private static byte[] Bytes(Tally tally)
    {
        using var stream = new MemoryStream();
        tally.Write(new BinaryWriter(stream));
        return stream.ToArray();
    }
}
