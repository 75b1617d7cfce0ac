using FirstPassage.Problems;

namespace FirstPassage.Tests.Problems;

public sealed class TimeBreaksTests
{
    private static readonly double[] Rows = [0, 0.3, 1.1, 4];

    private static readonly Symbols Tables = Symbols.Empty
        .With("held", Table.Create(Rows, [1, 2, 2, 5], Interpolation.Hold))
        .With("lines", Table.Create(Rows, [1, 2, 2, 5], Interpolation.Linear))
        .With("smooth", Table.Create(Rows, Array.ConvertAll(Rows, t => t * t)));

    [Theory]
    [InlineData("if(t < 0.7, 1, 2)", new[] { 0.7 })]
    [InlineData("if(t > 0.7, 1, 2) + sign(t - 0.7)", new[] { 0.7 })]
    [InlineData("x * (1 <= t < 2)", new[] { 1.0, 2 })]
    [InlineData("floor(t) + floor(-t)", new[] { 1.0, 2 })]
    [InlineData("abs(t - 1) + max(t, 2.5) + min(x, t)", new[] { 1, 2.5 })]
    [InlineData("(t - floor(t) < 0.25)", new[] { 0.25, 1, 1.25, 2, 2.25 })]
    [InlineData("held(t)", new[] { 0.3, 1.1 })]
    [InlineData("lines(2 * t)", new[] { 0.15, 0.55, 2 })]
    [InlineData("smooth(t) + sin(t)", new double[0])]
    public void SimpleBreaksAreExact(string drift, double[] times) =>
        Assert.Equal(times, Breaks(drift, "5").Items.Select(item => item.Time));

    [Theory]
    [InlineData("(exp(-((t - 1.7) / 1e-6)^2) > exp(-1))", new[] { 1.7 - 1e-6, 1.7 + 1e-6 })]
    [InlineData("(sin(pi * t) + cos(pi * t) > 1)", new[] { 0.5, 2, 2.5 }, 0.1)]
    [InlineData("(smooth(t) > 2.25)", new[] { 1.5 })]
    [InlineData("(t^2 - 2 * t + 1 < -1e-12)", new double[0])]
    public void BreaksOfCurvesAreFoundHoweverBrief(string drift, double[] times, double from = 0)
    {
        var breaks = TimeBreaks.Within(Problem.Create(drift, 1, 0, 5, symbols: Tables), from, 3);
        Assert.Equal(times, breaks.Items.Select(item => item.Time), (a, b) => Math.Abs(a - b) < 1e-14);
        Assert.Equal(3, breaks.CompleteUntil);
    }

    [Theory]
    [InlineData("if(t < 1, 1, 2)", new[] { true })]
    [InlineData("1 + if(t < 0.1, 3 * t, 0.3)", new[] { false })]
    [InlineData("1 + abs(t - 1)", new[] { false })]
    [InlineData("1 + 1e-9 * (t > 1)", new[] { true })]
    [InlineData("held(t)", new[] { true, false })]
    [InlineData("lines(t)", new[] { false, false })]
    public void JumpsAreToldFromKinks(string formula, bool[] jumps)
    {
        Assert.Equal(jumps, Breaks("0", formula).Items.Select(item => item.BoundaryJumps));
        Assert.Equal(jumps, Breaks($"x * ({formula})", "5").Items.Select(item => item.CoefficientsJump));
        Assert.DoesNotContain(Breaks(formula, "5").Items, item => item.BoundaryJumps);
    }

    [Fact]
    public void EndlessBreaksAreListedAsFarAsAsked()
    {
        var breaks = TimeBreaks.Within(Problem.Create("sign(cos(t))", 1, 0, 5), 0, double.PositiveInfinity, most: 100);
        var expected = Enumerable.Range(0, 100).Select(k => (k + 0.5) * Math.PI);
        Assert.Equal(expected, breaks.Items.Select(item => item.Time), (a, b) => Math.Abs(a - b) < 1e-12);
        Assert.InRange(breaks.CompleteUntil, 99.5 * Math.PI, 100.6 * Math.PI);
    }

    private static TimeBreaks Breaks(string drift, string absorb) =>
        TimeBreaks.Within(Problem.Create(drift, 1, 0, absorb, symbols: Tables), 0, 3);
}
