using FirstPassage.Files.Runs.Formats;
using FirstPassage.Formulas;

namespace FirstPassage.Files.Tests.Problems;

/// <summary>The values that problem files give in braces: start laws, and tables with an interpolation.</summary>
public sealed class BracesTests : IDisposable
{
    private const string Line = "[parameters]\nw = 0.5\n[process]\ndrift = 2\ndiffusion = 1\nabsorb = 1.2\n";

    private const string Plane = """
        [process]
        variables = ["x", "y"]
        drift = [0, 0]
        diffusion = [[1, 0], [0, 1]]
        absorb = "x + y >= 3"

        """;

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData(Line + "start = { uniform = [0, \"w\"] }", 0.125)]
    [InlineData(Line + "start = { normal = [0, 0.1] }", -0.067448975)]
    [InlineData(Line + "variables = \"v\"\nstart = { density = \"v / w\", between = [0, 1] }", 0.5)]
    [InlineData(Plane + "start = [1, { density = \"y\", between = [0, 1] }]", 0.5)]
    public void AStartMayBeALaw(string text, double lowerQuartile) =>
        Assert.Equal(lowerQuartile, Load(text).StartLaws[^1].Quantile(0.25), 1e-8);

    [Theory]
    [InlineData(Line + "start = { uniform = [0, 2] }", ":7:9: The start, uniform from 0 to 2, reaches past")]
    [InlineData(Line + "start = { uniform = [0, 2.4] }", "lies on the absorber")]
    [InlineData(Line + "start = { uniform = [1, 0] }", "lower end first")]
    [InlineData(Line + "start = { uniform = 1 }", "needs two numbers")]
    [InlineData(Line + "start = { unifrom = [0, 1] }", "Did you mean uniform?")]
    [InlineData(Line + "start = { density = \"x\" }", "is not one law")]
    [InlineData(Line + "start = { normal = [0, 0] }", "no spread")]
    [InlineData(Plane + "start = { uniform = [0, 1] }", "for each of x, y")]
    [InlineData(Line + "start = 0\n[tables]\nm = { interpolation = \"hold\" }", "names no file")]
    [InlineData(Line + "start = 0\n[tables]\nm = { file = \"m.csv\", interpolation = \"step\" }", "linear or hold")]
    public void MistakesAreExplained(string text, string message) =>
        Assert.Contains(message, Assert.Throws<InputException>(() => Load(text)).Message, StringComparison.Ordinal);

    [Fact]
    public void ALawIsAnotherProblemThanItsMedian() => Assert.NotEqual(
        ProblemFormat.Fingerprint(Load(Line + "start = 0.25")),
        ProblemFormat.Fingerprint(Load(Line + "start = { uniform = [0, 0.5] }")));

    [Theory]
    [InlineData("hold", 1)]
    [InlineData("linear", 1.5)]
    [InlineData("cubic", 1.25)]
    public void ATableKeepsItsInterpolationWhenStored(string interpolation, double value)
    {
        scratch.Write("m.csv", "0,1\n1,2\n2,5\n");
        var tables = $"start = 0\n[tables]\nm = {{ file = \"m.csv\", interpolation = \"{interpolation}\" }}";
        var drift = Load(Line.Replace("drift = 2", "drift = \"m(t)\"", StringComparison.Ordinal) + tables).Drift;
        var bytes = Binary.ToBytes(writer => new ExprFormat().Write(writer, drift));
        var stored = Binary.FromBytes(bytes, new ExprFormat().Read);
        Assert.Equal(drift, stored);
        Assert.Equal(value, new Evaluator(stored).At(0, 0.5), 1e-12);
    }

    private Problem Load(string text) => ProblemFile.Load(scratch.Write("model.toml", text)).Problem;
}
