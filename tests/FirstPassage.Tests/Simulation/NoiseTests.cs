using FirstPassage.Estimation;
using FirstPassage.Formulas.Vectors;
using FirstPassage.Simulation;
using MathNet.Numerics;

namespace FirstPassage.Tests.Simulation;

/// <summary>
/// Each comparison allows 5 standard errors, so the thousand or so of them raise a false alarm for one seed in 2,000.
/// </summary>
public sealed class NoiseTests
{
    private const int Lanes = VectorProgram.Lanes, Count = 1 << 23;
    private const double Limit = 5;

    private static readonly Lazy<double[]> Normals =
        new(() => Draw(NoiseGenerator.Normals(VectorAssembler.WidestBits), 1, 0, Count));

    [Theory]
    [InlineData(1, 0, 1)]
    [InlineData(2, 1, 2)]
    [InlineData(3, 0, 15)]
    [InlineData(4, 3, 96)]
    [InlineData(6, 15, 10170)]
    public void NormalsHaveTheRightMoments(int power, double mean, double variance)
    {
        var measured = Normals.Value.Average(z => Math.Pow(z, power));
        var error = Math.Sqrt(variance / Count);
        Assert.InRange((measured - mean) / error, -Limit, Limit);

        var widened = measured * Math.Pow(1.005, power);
        Assert.True(mean == 0 || Math.Abs(widened - mean) > Limit * error, "A width 0.5% off must fail.");
    }

    [Fact]
    public void BothTailsAreRight()
    {
        foreach (var cut in new[] { 0.1, 1, 2, 3, 4, 4.5 })
        {
            var expected = 0.5 * SpecialFunctions.Erfc(cut / Math.Sqrt(2)) * Count;
            Assert.InRange((Normals.Value.Count(z => z > cut) - expected) / Math.Sqrt(expected), -Limit, Limit);
            Assert.InRange((Normals.Value.Count(z => z < -cut) - expected) / Math.Sqrt(expected), -Limit, Limit);
        }
    }

    [Fact]
    public void LanesAndSuccessiveStepsAreIndependent()
    {
        var z = Normals.Value[..(1 << 19)];
        Assert.All(Enumerable.Range(1, 2 * Lanes), lag => Assert.InRange(Dependence(z[lag..], z[..^lag]), 0, Limit));
        double[] correlated = [.. z[1..].Zip(z, (a, b) => a + (0.02 * b))];
        Assert.True(Dependence(correlated, z[..^1]) > Limit, "A correlation of 2% must fail.");
    }

    [Fact]
    public void NeighbouringBlocksAndSeedsAreIndependent()
    {
        var fill = NoiseGenerator.Normals(VectorAssembler.WidestBits);
        double[] Starts(Func<int, (long Seed, long Block)> name) =>
            [.. Enumerable.Range(0, 2000).SelectMany(i => Draw(fill, name(i).Seed, name(i).Block, Lanes))];
        var (blocks, seeds) = (Starts(i => (7, i)), Starts(i => (i + 8, 0)));
        Assert.InRange(Dependence(blocks[Lanes..], blocks[..^Lanes]), 0, Limit);
        Assert.InRange(Dependence(seeds[Lanes..], seeds[..^Lanes]), 0, Limit);
        Assert.InRange(Dependence(blocks, seeds), 0, Limit);
    }

    [Fact]
    public void ExponentialsHaveTheRightTail()
    {
        var draws = Draw(NoiseGenerator.Exponentials(VectorAssembler.WidestBits), 2, 0, 1 << 21);
        Assert.True(draws.Min() >= 0);
        foreach (var cut in new[] { 0.001, 0.5, 2, 6, 10 })
        {
            var chance = Math.Exp(-cut);
            var (expected, error) = (chance * draws.Length, Math.Sqrt(chance * (1 - chance) * draws.Length));
            Assert.InRange((draws.Count(e => e > cut) - expected) / error, -Limit, Limit);
        }
    }

    [Theory]
    [InlineData(128)]
    [InlineData(256)]
    public void EveryWidthDrawsTheSameNumbers(int bits)
    {
        static double[] First(NoiseGenerator.Fill fill) => Draw(fill, 3, 0, 4096);
        Assert.Equal(First(NoiseGenerator.Normals(512)), First(NoiseGenerator.Normals(bits)));
        Assert.Equal(First(NoiseGenerator.Exponentials(512)), First(NoiseGenerator.Exponentials(bits)));
    }

    // The larger z-score of the correlation of the values and of their squares, which would show a shared radius.
    private static double Dependence(double[] a, double[] b)
    {
        double plain = 0, squares = 0;
        for (var i = 0; i < a.Length; i++)
        {
            plain += a[i] * b[i];
            squares += 0.5 * ((a[i] * a[i]) - 1) * ((b[i] * b[i]) - 1);
        }

        return Math.Max(Math.Abs(plain), Math.Abs(squares)) / Math.Sqrt(a.Length);
    }

    private static unsafe double[] Draw(NoiseGenerator.Fill fill, long seed, long block, int count)
    {
        var stream = new RandomStream(seed, 0, block);
        ulong[] state = [.. Enumerable.Range(0, NoiseGenerator.StateLength).Select(_ => stream.NextSeed())];
        var draws = new double[count];
        fixed (ulong* words = state)
        {
            fixed (double* first = draws)
            {
                for (var row = first; row < first + count; row += Lanes)
                {
                    fill(words, row, row + Lanes);
                }
            }
        }

        return draws;
    }
}
