using FirstPassage.Proposals.Importance;
using FirstPassage.Simulation.Populations;

namespace FirstPassage.Tests.Planning;

/// <summary>Importance trees fitted to masses that follow a known importance exactly.</summary>
public sealed class TreeFitTests
{
    [Theory]
    [InlineData(0, 1)]
    [InlineData(1e9, 1)]
    [InlineData(0, 1e-60)]
    public void APlaneIsFoundWhateverTheOriginAndTheUnit(double origin, double unit)
    {
        static double Log(double x, double y) => (2 * x) - y;
        var tree = Fit(Log, origin, unit);
        Assert.Single(tree.Children);
        Assert.Equal(2, tree.Slopes(0)[0] * unit, 0.1);
        Assert.Equal(-1, tree.Slopes(0)[1] * unit, 0.1);
    }

    [Fact]
    public void TwoRoutesGetOppositeSlopes()
    {
        static double Log(double x, double y) => 3 * Math.Abs(x - y);
        var tree = Fit(Log, 0, 1);
        Assert.All((double[][])[[0.7, -0.7], [-0.7, 0.7], [0.1, 0.6]], point =>
            Assert.Equal(Log(point[0], point[1]), At(tree, point), 0.3));
    }

    private static unsafe double At(ImportanceTree tree, double[] point)
    {
        fixed (double* features = point)
        {
            return tree.Log(features, out _);
        }
    }

    // The count fills no whole number of vectors, and the weights undo half of the importance.
    private static ImportanceTree Fit(Func<double, double, double> log, double origin, double unit)
    {
        var (data, random) = (new TrainingSet(basis: 2, capacity: 3001) { Count = 3001 }, new Random(1));
        for (var i = 0; i < data.Count; i++)
        {
            var (x, y) = ((2 * random.NextDouble()) - 1, (2 * random.NextDouble()) - 1);
            (data.Columns[0][i], data.Columns[1][i]) = (origin + (unit * x), origin + (unit * y));
            (data.LogWeights[i], data.Masses[i]) = (-0.5 * log(x, y), Math.Exp(0.5 * log(x, y)));
        }

        return new TreeFit(data, dimension: 2).Grow()!;
    }
}
