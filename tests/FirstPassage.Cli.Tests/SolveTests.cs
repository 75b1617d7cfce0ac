namespace FirstPassage.Cli.Tests;

public class SolveTests
{
    private static readonly string Quadratic = Repository.ProblemFile("quadratic-m1-wall1.0");

    [Fact]
    public void JsonHasPointsMomentsAndPoles()
    {
        var json = Fpt.Json("solve", Quadratic, "--at", "30,-1", "--poles", "2", "--frequencies", "0");
        Assert.Equal(-6.175469, json.GetProperty("points")[0].GetProperty("log10_pdf").GetDouble(), 1e-5);
        Assert.Equal(-5.990250, json.GetProperty("points")[0].GetProperty("log10_survival").GetDouble(), 1e-5);
        var beforeTheStart = json.GetProperty("points")[1];
        Assert.Equal(System.Text.Json.JsonValueKind.Null, beforeTheStart.GetProperty("log10_pdf").ValueKind);
        Assert.Equal(1.899664, json.GetProperty("moments").GetProperty("excess_kurtosis").GetDouble(), 1e-6);
        Assert.Equal(-11707.6078, json.GetProperty("poles")[1].GetProperty("residue").GetDouble(), 1e-3);
        Assert.Equal(1, json.GetProperty("characteristic")[0].GetProperty("real").GetDouble(), 1e-9);
        Assert.Equal(0, json.GetProperty("warnings").GetArrayLength());
    }

    [Fact]
    public void AFolderGetsTheTableAndThePlotAndIsNotOverwritten()
    {
        using var scratch = new Scratch();
        var folder = scratch["exact"];
        var flags = Fpt.Flags("--range 1:5 --bins 4 --exit upper");
        string[] line = ["solve", Repository.ProblemFile("two-exits"), .. flags, "--out", folder];
        Assert.Contains("8.807971e-1", Fpt.Run(line).Succeeds().Out, StringComparison.Ordinal);
        var times = File.ReadLines(Path.Combine(folder, "solve.csv")).Select(row => row.Split(',')[0]);
        var written = Directory.GetFiles(folder).Select(Path.GetFileName).Order();
        Assert.Equal(["t", "1", "2", "3", "4", "5"], times);
        Assert.Equal(["bins.csv", "solve.csv", "solve.json", "solve.png"], written);
        Fpt.Run(line).IsRefused("--overwrite");
    }

    [Fact]
    public void APointOutOfReachGivesExitCode3AndTheRest()
    {
        using var scratch = new Scratch();
        const string Ending = "[process]\ndrift = '-sqrt(2 - t)'\ndiffusion = 1\nstart = 1\nabsorb = 0\n";
        var file = scratch.Write("ending.toml", Ending);
        var outcome = Fpt.Run("solve", file, "--at", "1,3", "--json");
        Assert.Equal(3, outcome.Code);
        var points = outcome.Json.GetProperty("points").EnumerateArray();
        Assert.Equal([true, false], points.Select(point => point.GetProperty("reliable").GetBoolean()));
        Assert.Contains("stops being a number", outcome.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void JsonHasBinsQuantilesAndExits()
    {
        var flags = Fpt.Flags("--range 0:2 --bins 2 --quantiles 0.1,0.5,0.9 --accuracy 1e-3");
        var json = Fpt.Json(["solve", Repository.ProblemFile("two-exits"), .. flags]);
        double Number(string list, int i, string key) => json.GetProperty(list)[i].GetProperty(key).GetDouble();
        Assert.Equal(1e-3, json.GetProperty("accuracy").GetDouble());
        Assert.Equal(Number("points", 1, "log10_cdf"), Number("bins", 0, "log10_pdf"), 1e-4);
        Assert.Equal(1 / (1 + Math.Exp(-2)), Number("exits", 1, "probability"), 1e-6);
        foreach (var (i, time) in ((double[])[0.22571, 0.59235, 1.52142]).Index())
        {
            Assert.Equal(time, Number("quantiles", i, "t"), 1e-4);
        }
    }

    [Fact]
    public void AHeldTableIsSolvedUpToItsEndWhichIsNamed()
    {
        using var scratch = new Scratch();
        File.Copy(Path.Combine(Repository.Root, "examples", "user-cases", "stimulus.csv"), scratch["stimulus.csv"]);
        var file = scratch.Write("held.toml", """
            [tables]
            m = { file = "stimulus.csv", interpolation = "hold" }
            [process]
            drift = "m(t)"
            diffusion = 1
            start = 0
            absorb = [-1.2, 1.2]
            """);
        var outcome = Fpt.Run("solve", file, "--at", "1,2", "--quantiles", "0.5", "--json");
        var points = outcome.Json.GetProperty("points");
        Assert.Equal(-0.28978, points[0].GetProperty("log10_pdf").GetDouble(), 1e-4);
        Assert.Equal(-0.96085, points[1].GetProperty("log10_pdf").GetDouble(), 1e-4);
        Assert.Equal(3, outcome.Code);
        var warning = Assert.Single(outcome.Error.Split('\n'), line => line.Contains("unreached-quantile"));
        Assert.Contains("the table m ends at 2", warning, StringComparison.Ordinal);
    }

    [Fact]
    public void TheRateOfAFlatWellIsItsLowestMode()
    {
        using var scratch = new Scratch();
        var file = scratch.Write("flat.toml", "[process]\ndrift = 0\ndiffusion = 1\nstart = 0\nabsorb = [-2, 2]\n");
        var json = Fpt.Json("rate", file);
        Assert.Equal(Math.Log10(4), json.GetProperty("log10_mean").GetDouble(), 1e-7);
        Assert.Equal(Math.Log10(Math.PI * Math.PI / 32), json.GetProperty("log10_rate").GetDouble(), 1e-7);
        Assert.True(json.GetProperty("reliable").GetBoolean());
        Assert.Contains("Mean time", Fpt.Run("rate", file).Succeeds().Out, StringComparison.Ordinal);
    }

    [Fact]
    public void BadRequestsAreRefused()
    {
        var sixVariables = Path.Combine(Repository.Root, "examples", "hard-cases", "race-6.toml");
        Fpt.Run("solve", sixVariables, "--json").IsRefused("one or two variables", "fpt run");
        Fpt.Run("solve", Quadratic, "--accuracy", "0", "--json").IsRefused("accuracy");
        Fpt.Run("solve", Quadratic, "--quantiles", "0.5,1", "--json").IsRefused("never reached");
        Fpt.Run("rate", Quadratic, "--precision", "2").IsRefused("precision");
        Fpt.Run("solve", Quadratic, "--at", "1", "--range", "1:2").IsRefused("--range", "--at");
        Fpt.Run("solve", Quadratic, "--poles", "0", "--json").IsRefused("--poles");
        Fpt.Run("solve", Quadratic, "--exit", "upper", "--json").IsRefused("exit");
    }
}
