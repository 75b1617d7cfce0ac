using System.Diagnostics;

namespace FirstPassage.Cli.Tests;

/// <summary>Provokes, as a user would, the warnings that the tests of their own parts do not meet.</summary>
public sealed class WarningTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("inaccurate", "solve drifting --at 1e14")]
    [InlineData("inaccurate-poles", "solve quadratic-m0.001-wall1.0 --at 10 --poles 3")]
    [InlineData("early-modes", "spectrum bump --at 1")]
    [InlineData("late-modes", "spectrum bump --at 56")]
    [InlineData("no-result", "pbh flat-well --threshold 1 --scan mu2=-1,0.05")]
    [InlineData("inaccurate-beta", "pbh flat-well --threshold 1 --method solve --precision 1e-12")]
    [InlineData("unreliable-beta", "pbh flat-well --threshold 0.1 --method sample --bias 0 --paths 3000 --seed 1")]
    public void AnExampleAskedForTooMuchWarns(string code, string line)
    {
        var words = line.Split(' ');
        Assert.Contains(code, Codes([words[0], Repository.ProblemFile(words[1]), .. words[2..]]));
    }

    [Theory]
    [InlineData("bulk-moments", "if(x < 40, -1, 0)")]
    [InlineData("inaccurate-moments", "-1 + 0.001 * sqrt(11 - x)")]
    [InlineData("unknown-moments", "-1 + 0.1 * sqrt(3 - x)")]
    [InlineData("unsolved", "-1 + 0.1 * sqrt(3 - x)")]
    public void AnswersThatDependOnFarPathsWarn(string code, string drift)
    {
        var file = scratch.Write("a.toml", $"[process]\ndrift = \"{drift}\"\ndiffusion = 1\nstart = 1\nabsorb = 0\n");
        Assert.Contains(code, Codes("solve", file, "--at", "1,20"));
    }

    [Fact]
    public void ABackgroundThatEndsInUltraSlowRollWarns()
    {
        const string Model = """
            [inflation]
            potential = "1e-10 * (1 + 0.01 * max(phi - 2, 0))"
            start = 2.1
            end = 1.9967
            """;
        Assert.Contains("growing-modes", Codes("spectrum", scratch.Write("ledge.toml", Model), "--at", "5"));
    }

    [Fact]
    public void CoverageWithNoExactDensitySaysSo()
    {
        // The solvers stop at two variables.
        var race = Path.Combine(Repository.Root, "examples", "hard-cases", "race-6.toml");
        var options = "--bias 0 --paths 500 --range 0.1:0.4 --bins 2 --seeds 5".Split(' ');
        Assert.Contains("no-exact-density", Codes(["coverage", race, .. options]));
    }

    [Fact]
    public void SamplesOfUnlikeProblemsWarn()
    {
        string Sampled(string problem, int seed)
        {
            var options = $"--bias 0 --paths 200 --range 0:3 --seed {seed} --save-samples --no-plot".Split(' ');
            Fpt.Run(["run", Repository.ProblemFile(problem), .. options, "--out", scratch[problem]]).Succeeds();
            return scratch[problem];
        }

        Assert.Contains("different-problems", Codes("analyze", Sampled("drifting", 1), Sampled("two-exits", 2)));
    }

    [Theory]
    [InlineData("missing-paths", "IS_data_x_in_6.5_iterations_1000_bias_1.csv", "1")]
    [InlineData("zero-weights", "samples.csv", "0")]
    public void SamplesThatLostSomethingWarn(string code, string name, string lastWeight)
    {
        var file = scratch.Write(name, $",FPTs,ws\n0,1.5,0.5\n1,2.5,0.25\n2,3.5,{lastWeight}\n");
        Assert.Contains(code, Codes("analyze", file));
    }

    [Fact]
    public void WithoutTheDrawingLibraryTheNumbersAreStillWritten()
    {
        var folder = Path.GetDirectoryName(Fpt.Executable)!;
        foreach (var file in Directory.GetFiles(folder).Select(Path.GetFileName))
        {
            if (!file!.StartsWith("libSkiaSharp", StringComparison.Ordinal))
            {
                File.Copy(Path.Combine(folder, file), scratch[file]);
            }
        }

        string[] args = ["run", Repository.ProblemFile("drifting"), "--paths", "500", "--out", scratch["result"]];
        var start = new ProcessStartInfo(scratch[Path.GetFileName(Fpt.Executable)], args)
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        using var process = Process.Start(start)!;
        process.BeginOutputReadLine();
        Assert.Contains("no-plot", process.StandardError.ReadToEnd(), StringComparison.Ordinal);
        process.WaitForExit();
        Assert.True(File.Exists(scratch["result/density.csv"]));
        Assert.False(File.Exists(scratch["result/density.png"]));
    }

    private static IEnumerable<string?> Codes(params string[] args)
    {
        var outcome = Fpt.Run([.. args, "--json"]);
        Assert.True(outcome.Out.Length > 0, outcome.Error);
        var warnings = outcome.Json.GetProperty("warnings").EnumerateArray();
        return warnings.Select(each => each.GetProperty("code").GetString());
    }
}
