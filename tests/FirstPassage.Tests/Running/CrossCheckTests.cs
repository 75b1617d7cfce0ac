using FirstPassage.Running;

namespace FirstPassage.Tests.Running;

public sealed class CrossCheckTests
{
    [Fact]
    public void BinsThatTheSolverContradictsAreNotTrusted()
    {
        var problem = Problem.Create(-1, 1, 1, 0);
        var density = Simulate(problem, new() { Range = new(0.2, 5), Bins = 8, Seed = 1 });
        Assert.Empty(density.Warnings);

        static Bin Doubled(Bin bin) => bin with { Log10Density = bin.Log10Density + Math.Log10(2) };
        var doubled = density with { Bins = [.. density.Bins.Select((bin, i) => i == 3 ? Doubled(bin) : bin)] };
        var judged = CrossCheck.On(doubled, problem, null);
        Assert.Equal("solver-disagrees", Assert.Single(judged.Warnings).Code);
        Assert.Equal(doubled.Bins[3].Log10Density, Assert.Single(judged.Bins, bin => !bin.Reliable).Log10Density);
    }

    [Fact]
    public void BinsThatAreAllFourErrorsLowAreNotTrusted()
    {
        var problem = Problem.Create(-1, 1, 1, 0);
        var density = Simulate(problem, new() { Range = new(0.2, 5), Precision = 0.03, Seed = 1 });
        Assert.Empty(density.Warnings);

        static Bin Low(Bin bin) =>
            bin with { Log10Density = bin.Log10Density - (4 * bin.RelativeError / Math.Log(10)) };
        var judged = CrossCheck.On(density with { Bins = [.. density.Bins.Select(Low)] }, problem, null);
        Assert.InRange(judged.Bins.Count(bin => !bin.Reliable), 40, 50);
    }
}
