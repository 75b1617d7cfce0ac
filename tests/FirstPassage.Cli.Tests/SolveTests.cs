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
        Assert.Equal(["solve.csv", "solve.json", "solve.png"], written);
        Fpt.Run(line).IsRefused("--overwrite");
    }

    [Fact]
    public void APointOutOfReachGivesExitCode3AndTheRest()
    {
        using var scratch = new Scratch();
        const string Jump = "[process]\ndrift = -1\ndiffusion = 1\nstart = 1\nabsorb = \"if(t < 2, 0, 0.3)\"\n";
        var file = scratch.Write("jump.toml", Jump);
        var outcome = Fpt.Run("solve", file, "--at", "1,3", "--json");
        Assert.Equal(3, outcome.Code);
        var points = outcome.Json.GetProperty("points").EnumerateArray();
        Assert.Equal([true, false], points.Select(point => point.GetProperty("reliable").GetBoolean()));
        Assert.Contains("boundary jumps", outcome.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void BadRequestsAreRefused()
    {
        var race = Path.Combine(Repository.Root, "examples", "hard-cases", "race-6.toml");
        Fpt.Run("solve", race, "--json").IsRefused("two variables", "fpt run");
        Fpt.Run("solve", Quadratic, "--at", "1", "--range", "1:2").IsRefused("--range", "--at");
        Fpt.Run("solve", Quadratic, "--poles", "0", "--json").IsRefused("--poles");
        Fpt.Run("solve", Quadratic, "--exit", "upper", "--json").IsRefused("exit");
    }
}
