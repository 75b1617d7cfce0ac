using System.Globalization;
using System.Text.Json.Nodes;
using FirstPassage.Files.Results;
using FirstPassage.Files.Text;

namespace FirstPassage.Files.Tests;

public sealed class ResultTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    /// <summary>A density near 1e-435, with a last bin that is empty.</summary>
    internal static RunResult Example()
    {
        var random = new Random(1);
        double[] times = [.. Enumerable.Range(0, 2000).Select(_ => 3 * random.NextDouble())];
        double[] logWeights = [.. times.Select(_ => -1000 + random.NextDouble())];
        var bias = Bias.Formulas(2, "max(x, 1)");
        var options = new RunOptions { Range = new(0, 4), Bins = 4, Paths = 2000, Bias = bias, Seed = long.MaxValue };
        var density = Density.FromSamples(times, logWeights, options) with { Seed = options.Seed };
        return new(density, options, ProblemFile.Load(Repository.ProblemFile("corner")).Source.ToJson());
    }

    [Fact]
    public void AResultReadsBackExactly()
    {
        var written = Example();
        ResultFolder.Write(scratch.Folder, written);
        var read = ResultJson.Read(scratch.Folder);
        Assert.Equal(written.Density.Bins, read.Density.Bins);

        // A default limit of work is saved as its value, so that a later default cannot change the run.
        var expected = written.Options with { MaxSteps = written.Options.MaxSteps };
        Assert.Equal(expected, read.Options with { Bias = written.Options.Bias });
        Assert.Equal(["(2)", "max(x, 1)"], read.Options.Bias.FormulaList!);
        Assert.Equal(written.ProblemJson, read.ProblemJson);
        static string Text(RunResult result) => Json.ToText(json => ResultJson.Write(json, result));
        Assert.Equal(Text(written), Text(read));
    }

    [Fact]
    public void TheCsvKeepsDensitiesBelowTheSmallestDouble()
    {
        ResultFolder.Write(scratch.Folder, Example());
        var rows = File.ReadAllLines(scratch["density.csv"]).Select(line => line.Split(',')).ToArray();
        var (log10, pdf) = (Array.IndexOf(rows[0], "log10_pdf"), Array.IndexOf(rows[0], "pdf"));
        var exact = Math.Log10((Math.E - 1) / 3) - 1000 / Math.Log(10);
        Assert.Equal(exact, double.Parse(rows[1][log10], CultureInfo.InvariantCulture), 0.05);
        Assert.EndsWith("e-435", rows[1][pdf], StringComparison.Ordinal);
        Assert.Equal(["", ""], [rows[4][log10], rows[4][pdf]]);
    }

    [Theory]
    [InlineData("format", "2", "newer version")]
    [InlineData("format", "null", "\"format\" is missing")]
    [InlineData("paths", "-1", "\"paths\" is not a count")]
    [InlineData("bins", "[]", "do not follow")]
    [InlineData("bins", "[{\"t_low\": 1e999}]", "\"t_low\" is not a finite number")]
    [InlineData("options", "3", "damaged")]
    [InlineData("problem", "{}", "\"name\" is missing")]
    public void ANewerOrDamagedResultIsRefused(string member, string value, string message)
    {
        var document = JsonNode.Parse(Json.ToText(json => ResultJson.Write(json, Example())))!;
        document[member] = JsonNode.Parse(value);
        var path = scratch.Write("result.json", document.ToJsonString());
        Assert.Contains(message, Refusal.Of(() => ResultFile.Load(path)));
    }

    [Fact]
    public void ACutResultIsRefused()
    {
        var path = scratch.Write("result.json", Json.ToText(json => ResultJson.Write(json, Example()))[..900]);
        Assert.Contains("cut short", Refusal.Of(() => ResultFile.Load(path)));
    }

    [Fact]
    public void AnEarlierResultIsKeptUnlessOverwritingIsAskedFor()
    {
        ResultFolder.Write(scratch.Folder, Example());
        var refusal = Assert.Throws<InputException>(() => ResultFolder.Take(scratch.Folder, overwrite: false));
        Assert.Equal("overwrite", refusal.Key);
        ResultFolder.Take(scratch.Folder, overwrite: true).Dispose();
        Assert.Equal(2, Directory.GetFiles(scratch.Folder).Length);
    }

    [Theory]
    [InlineData("=1+1", "'=1+1")]
    [InlineData("a,\"b\"", "\"a,\"\"b\"\"\"")]
    public void TextStaysTextInCsv(string text, string cell) => Assert.Equal(cell, Csv.Text(text));
}
