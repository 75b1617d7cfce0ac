using System.Text.Json;

namespace FirstPassage.Cli.Tests;

public sealed class RunTests : IDisposable
{
    private const string Well =
        "[parameters]\nk = 1\n[process]\ndrift = '-k * x'\ndiffusion = 1\nstart = 1\nabsorb = 0\n";

    private static readonly string Drifting = Repository.ProblemFile("drifting");
    private static readonly string[] Quick =
        Fpt.Flags("--range 0.2:3 --bins 5 --paths 4000 --bias 0 --dt 0.05 --no-plot");

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void PathsStoppedByTheHorizonCountInTheNormalisation()
    {
        const double Paths = 1e5, Arrived = 1 - 0.331898;
        var flags = Fpt.Flags("--horizon 1 --range 0:1 --bins 10 --bias 0 --paths 1e5 --seed 1");
        var json = Fpt.Json(["run", Drifting, .. flags]);
        var integral = json.Bins().Sum(bin => 0.1 * Math.Pow(10, bin.Number("log10_pdf")));
        Assert.Equal(Arrived, integral, 4 * Math.Sqrt(Arrived * (1 - Arrived) / Paths));
        Assert.Equal((Paths, Math.Round(Paths * (1 - integral))), (json.Number("paths"), json.Number("censored")));
    }

    [Fact]
    public void DensitiesBelowTheLeastDoubleSurviveEstimationFilesAndPlots()
    {
        // An amplitude of 1 cancels the drift, which leaves ln w = 1 − T/2.
        var folder = scratch["deep"];
        var flags = Fpt.Flags("--bias 1 --range 1900:2000 --bins 2 --paths 4e5 --dt 50 --seed 2 --save-samples");
        var json = Fpt.Json(["run", Drifting, .. flags, "--out", folder]);
        Assert.All(json.Bins(), bin =>
        {
            // The density falls by e every 2 units of time, so the bin holds about 2 f(low).
            var low = bin.Number("t_low");
            var atLow = (-0.5 * Math.Log(2 * Math.PI * low * low * low)) - ((1 - low) * (1 - low) / (2 * low));
            var exact = atLow + Math.Log(2.0 / 50);
            Assert.InRange(bin.Number("rel_error"), 0.01, 0.5);
            Assert.Equal(exact, bin.Number("log10_pdf") * Math.Log(10), 4 * bin.Number("rel_error"));
        });
        Assert.Matches(@"\d\.\d+e-41\d", File.ReadAllText(Path.Combine(folder, "density.csv")));
        Assert.Equal(json.Column("log10_pdf"), Fpt.Json("analyze", folder).Column("log10_pdf"));
        Fpt.Run("plot", folder, "--out", scratch["deep.svg"]).Succeeds();
        Assert.Contains("⁻⁴²", File.ReadAllText(scratch["deep.svg"]), StringComparison.Ordinal);
        Assert.True(File.Exists(Path.Combine(folder, "density.png")));
    }

    [Fact]
    public void AResultRepeatsItsRunWithoutItsProblemFile()
    {
        var path = scratch.Write("well.toml", Well);
        var flags = Fpt.Flags("--set k=2 --threads 1 --json");
        var first = Fpt.Run(["run", path, .. Quick, .. flags, "--out", scratch["a"]]).Succeeds();
        Assert.NotEqual(first.Json.Number("seed"), Fpt.Json(["run", path, .. Quick]).Number("seed"));
        File.Delete(path);
        Assert.Equal(first.Out, Fpt.Run("run", scratch["a/result.json"], "--threads", "3", "--json").Succeeds().Out);
        Assert.Equal(0.05, first.Json.GetProperty("plan").Number("dt"));
        Assert.NotEqual(first.Json.Column("count"), Fpt.Json("run", scratch["a"], "--set", "k=1").Column("count"));
    }

    [Fact]
    public void TheCommandLineOverridesTheRunSection()
    {
        const string Sampling = "range = [0.2, 3]\nbins = 4\nprecision = 0.5\nseed = 5\nbias = 0\n";
        var writing = $"json = true\nno-plot = true\nsave-samples = 'csv'\nout = '{scratch["a"]}'\n";
        var path = scratch.Write("well.toml", $"{Well}[run]\n{Sampling}{writing}");
        var json = Fpt.Run("run", path, "--paths", "1234", "--bins", "3").Succeeds().Json;
        Assert.Equal((5, 1234, 3), (json.Number("seed"), json.Number("paths"), json.Bins().Length));
        Assert.Equal(json.Column("log10_pdf"), Fpt.Json("analyze", scratch["a/samples.csv"]).Column("log10_pdf"));
    }

    [Fact]
    public void NothingIsOverwrittenUnasked()
    {
        scratch.Write("well.toml", Well);
        string[] run = ["run", "--save-samples", "well.toml", .. Quick];
        Fpt.Spawn(scratch.Folder, ["run", "well.toml", .. Quick, "--json"]).Succeeds();
        Assert.Single(Directory.GetFileSystemEntries(scratch.Folder));

        Assert.Contains("Goal", Fpt.Spawn(scratch.Folder, run).Succeeds().Error, StringComparison.Ordinal);
        var saved = File.ReadAllText(scratch["well-result/result.json"]);
        Assert.Contains("well-result-2", Fpt.Spawn(scratch.Folder, run).Succeeds().Error, StringComparison.Ordinal);
        string[] again = ["run", scratch["well.toml"], .. Quick, "--out", scratch["well-result"]];
        Fpt.Run(again).IsRefused("already holds", "--overwrite");
        Assert.Equal(saved, File.ReadAllText(scratch["well-result/result.json"]));

        Fpt.Run([.. again, "--overwrite"]).Succeeds();
        Assert.NotEqual(saved, File.ReadAllText(scratch["well-result/result.json"]));
        Assert.False(File.Exists(scratch["well-result/samples.parquet"]));
    }

    [Fact]
    public void APrecisionOutOfReachGivesExitCodeThreeAndTheResultSoFar()
    {
        var flags = Fpt.Flags("--range 0.2:3 --bins 5 --bias 0 --precision 1e-4 --max-steps 1e6 --seed 3 --no-plot");
        var outcome = Fpt.Run(["run", Drifting, .. flags, "--out", scratch["a"]]);
        Assert.Equal(3, outcome.Code);
        Assert.Contains("--max-steps", outcome.Error, StringComparison.Ordinal);
        var saved = JsonSerializer.Deserialize<JsonElement>(File.ReadAllText(scratch["a/result.json"]));
        Assert.All(saved.Column("count"), count => Assert.True(count > 0));
        Assert.All(saved.Bins(), bin => Assert.False(bin.GetProperty("reliable").GetBoolean()));
    }

    [Fact]
    public void AFullDiskUnderEitherStreamIsAnErrorAndNoCrash()
    {
        using var error = new StringWriter();
        using var full = new FullWriter();
        Assert.Equal(2, Program.Run(["new"], new(full, error)));
        Assert.StartsWith("error: No space left", error.ToString(), StringComparison.Ordinal);
        Assert.Equal(2, Program.Run(["new"], new(full, full)));
    }

    [Theory]
    [InlineData("start = 1", "strat = 1", "", "bad.toml:6:", "strat", "Did you mean start?")]
    [InlineData("start = 1", "start = 1\nstart = 2", "", "bad.toml:7:", "start = 2", "Remove")]
    [InlineData("-k * x", "-kk * x", "", "bad.toml:4:", "kk", "Did you mean")]
    [InlineData("absorb = 0", "absorb = 0\nreflect = 0.5", "", "bad.toml:8:", "reflect = 0.5", "Put it")]
    [InlineData("start = 1", "start = 0", "", "bad.toml:", "start = 0", "absorb")]
    [InlineData("absorb = 0", "absorb = [2, 3]", "", "bad.toml:", "start = 1", "between")]
    [InlineData("start = 1", "start = inf", "", "bad.toml:6:", "inf", "finite")]
    [InlineData("-k * x", "-sqrt(x - 0.5)", "", "bad.toml:4:", "x = 0.", "t = ")]
    [InlineData("-k * x", "-1", "--bias 30", "bias", "away", "--")]
    [InlineData("absorb = 0", "absorb = 0\n[run]\nexit = 'upper'", "", "bad.toml:9:", "exit", "Leave")]
    [InlineData("k = 1", "k = 1", "--set kk=2", "kk", "Did you mean k?", "--set")]
    [InlineData("k = 1", "k = 1", "--range 3:1", "--range 3:1", "rise", "earlier")]
    [InlineData("k = 1", "k = 1", "--precison 0.1", "--precison", "Did you mean --precision?", "--help")]
    [InlineData("k = 1", "k = 1", "--range 1 5", "\"5\"", "not expected", "--range 1:5")]
    [InlineData("k = 1", "k = 1", "--horizon", "--horizon", "needs a value", "--help")]
    public void BadInputGetsOneMessageAndLeavesNothing(
        string good, string bad, string options, string place, string value, string remedy)
    {
        var path = scratch.Write("bad.toml", Well.Replace(good, bad, StringComparison.Ordinal));
        var flags = Fpt.Flags($"--paths 2000 --seed 1 {options}");
        Fpt.Run(["run", path, "--out", scratch["out"], .. flags]).IsRefused(place, value, remedy);
        Assert.False(Directory.Exists(scratch["out"]));
    }

    private sealed class FullWriter : StringWriter
    {
        public override void Write(string? value) => Flush();

        public override void Flush() => throw new IOException("No space left on device");
    }
}
