namespace FirstPassage.Cli.Tests;

public sealed class PbhTests : IDisposable
{
    private static readonly string Well = Repository.ProblemFile("flat-well");

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void FlatWellHasItsExactAbundanceBesideTheGaussian()
    {
        var json = Fpt.Run("pbh", Well, "--threshold", "1", "--json").Succeeds().Json;
        Assert.Equal(1, json.GetProperty("format").GetInt32());
        Assert.Equal(-21.862453, json.GetProperty("log10_beta").GetDouble(), 1e-4);
        Assert.Equal(-523.24, json.GetProperty("log10_beta_gaussian").GetDouble(), 0.01);
        Assert.InRange(json.GetProperty("rel_error").GetDouble(), 0, 1e-3);
        Assert.Empty(json.GetProperty("warnings").EnumerateArray());
    }

    [Fact]
    public void ScanKeepsGoingPastAValueThatCannotBeUsed()
    {
        var outcome = Fpt.Run("pbh", Well, "--scan", "mu2=0.05,-1,0.1", "--out", scratch["scan"]).Succeeds();
        var rows = File.ReadAllLines(scratch["scan/pbh.csv"]);
        Assert.StartsWith("mu2,log10_beta,", rows[0], StringComparison.Ordinal);
        Assert.StartsWith("0.05,-21.862", rows[1], StringComparison.Ordinal);
        Assert.StartsWith("-1,,", rows[2], StringComparison.Ordinal);
        Assert.StartsWith("0.1,-11.146", rows[3], StringComparison.Ordinal);
        Assert.Contains("At mu2 = -1:", outcome.Error, StringComparison.Ordinal);
        Assert.True(new FileInfo(scratch["scan/pbh.png"]).Length > 5000);
        Fpt.Run("pbh", Well, "--out", scratch["scan"]).IsRefused("--overwrite");
    }

    [Fact]
    public void SeedRepeatsTheResultOnAnyNumberOfThreads()
    {
        var flags = Fpt.Flags("--threshold 0.05 --paths 3000 --seed 5 --json");
        string Run(string threads) => Fpt.Run(["pbh", Well, .. flags, "--threads", threads]).Succeeds().Out;
        Assert.Contains("\"sample\"", Run("1"), StringComparison.Ordinal);
        Assert.Equal(Run("1"), Run("3"));
    }

    [Fact]
    public void PrecisionOutOfReachGivesTheResultAndExitCode3()
    {
        var flags = Fpt.Flags("--threshold 0.05 --method sample --precision 1e-4 --max-steps 1e6 --seed 1 --json");
        var outcome = Fpt.Run(["pbh", Well, .. flags]);
        Assert.Equal(3, outcome.Code);
        Assert.InRange(outcome.Json.GetProperty("rel_error").GetDouble(), 1e-4, 0.5);
        Assert.Contains("--max-steps", outcome.Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("flat-well", "--threshold -1", "from 0 up")]
    [InlineData("flat-well", "--reference mode", "median")]
    [InlineData("flat-well", "--paths 5", "at least 100")]
    [InlineData("flat-well", "--scan mu=1:2", "mu2")]
    [InlineData("flat-well", "--scan mu2=0:1 --log-scan", "above 0")]
    [InlineData("two-fields-m0.1", "--method solve", "one variable")]
    public void BadInputIsRefused(string problem, string options, string remedy) =>
        Fpt.Run(["pbh", Repository.ProblemFile(problem), "--json", .. options.Split(' ')]).IsRefused(remedy);
}
