using System.Globalization;
using System.Text;
using FirstPassage.Files.Problems;
using FirstPassage.Formulas;

namespace FirstPassage.Files.Tests.Problems;

public sealed class ProblemFileTests : IDisposable
{
    private const string Well = """
        [parameters]
        mu = -0.001
        [process]
        drift = "mu * x"
        diffusion = 0.5
        start = 2
        absorb = 0

        """;

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("\n", "\r\n")]
    [InlineData("\n", "\r")]
    [InlineData("\n", "  # it's a \"remark\" [\n\n\t")]
    [InlineData("[process]\ndrift", "[ Process ]\nDRIFT")]
    [InlineData("-0.001", "−1d-3")]
    [InlineData("-0.001", "-.001")]
    [InlineData("-0.001", "-0.000_1e1")]
    [InlineData("-0.001", "-0,001")]
    [InlineData("-0.001", "\"-1 / λ₀\"\nlambda0 = \"10^k\"\nk = 3")]
    [InlineData("mu =", "μ =")]
    [InlineData("mu =", "\"μ\" =")]
    [InlineData(" = ", "\u00A0=\t")]
    [InlineData("\"mu * x\"", "“mu × x”")]
    [InlineData("\"mu * x\"", "'''\nmu\n* x'''")]
    [InlineData("\"mu * x\"", "\"mu * φ\"\nvariables = \"phi\"")]
    [InlineData("absorb = 0", "absorb = \"x <= 0\"")]
    [InlineData("absorb = 0", "absorb = [\n  0, # below\n]")]
    public void AFileMeansTheSameHoweverItIsTyped(string plain, string typed) =>
        AssertWell(Load(Well.Replace(plain, typed)));

    [Fact]
    public void GreekNamesSurviveTheGreekCodePage()
    {
        var text = "[parameters]\nμ = 2\n[inflation]\npotential = '1e-3 * μ * φ^2'\nstart = 'π * mu'\n";
        File.WriteAllBytes(scratch["greek.toml"], CodePagesEncodingProvider.Instance.GetEncoding(1253)!.GetBytes(text));
        Assert.Equal([2 * Math.PI], ProblemFile.Load(scratch["greek.toml"]).Problem.Start);
    }

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    [InlineData("utf-16BE")]
    [InlineData("windows-1252")]
    public void OrEncodedUnderAnyLocale(string name)
    {
        var encoding = CodePagesEncodingProvider.Instance.GetEncoding(name) ?? Encoding.GetEncoding(name);
        var text = "# Itô\n" + Well.Replace("mu =", "µ =");
        File.WriteAllBytes(scratch["well.toml"], [.. encoding.GetPreamble(), .. encoding.GetBytes(text)]);
        var culture = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        var format = culture.NumberFormat;
        (format.NumberDecimalSeparator, format.NumberGroupSeparator, format.NegativeSign) = (",", ".", "−");
        CultureInfo.CurrentCulture = culture;
        AssertWell(ProblemFile.Load(scratch["well.toml"]));
    }

    [Theory]
    [InlineData("drift", "drfit", ":4:9: [process] has no key drfit", "Did you mean drift?")]
    [InlineData("[process]", "[proces]", ":3:1: there is no section [proces]", "Did you mean process?")]
    [InlineData("absorb = 0", "absorb = 0\nSTART = 3", ":8:9: START = 3 repeats the key of line 6", "Remove")]
    [InlineData("mu = -0.001", "mu = 1\nμ = 2", ":3:5: μ = 2 repeats the key of line 2", "Remove")]
    [InlineData("absorb = 0", "absorb = 0\n[process]", ":8:1: [process] repeats", "under one")]
    [InlineData("absorb = 0", "", ":3:1: [process] has no absorb", "absorb = 0")]
    [InlineData("mu * x", "mu * y", ":4:9: drift = \"mu * y\"", "y")]
    [InlineData("absorb = 0", "absorb = 0\nreflect = 1", ":8:11: reflect = 1", "start = 2")]
    [InlineData("start = 2", "start = 0", "well.toml:", "start = 0")]
    [InlineData("start = 2", "start = nan", ":6:9: start = nan is not a finite number", "Give")]
    [InlineData("start = 2", "start = 1e999", ":6:9: start = 1e999 is not a finite number", "Give")]
    [InlineData("-0.001", "1e-400", ":2:6: mu = 1e-400 is too small", "units")]
    [InlineData("-0.001", "\"1/0\"", ":2:6: mu = \"1/0\"", "finite")]
    [InlineData("-0.001", "1,000", ":2:6: mu = 1,000 is ambiguous", "decimal point")]
    [InlineData("absorb = 0", "absorb = -1,3", ":7:10: absorb = -1,3 is ambiguous", "[-1, 3]")]
    [InlineData(
        "-0.001", "\"2 * nu\"\nnu = \"mu\"", ":2:6: mu = \"2 * nu\" depends on itself (mu -> nu -> mu)", "value")]
    [InlineData("\"mu * x\"", "mu * x", ":4:9: drift = mu * x is not a number", "in quotes")]
    [InlineData("\"mu * x\"", "\"mu * x", ":4:9:", "no closing \"")]
    [InlineData("\"mu * x\"", "“mu * x", ":4:9:", "no closing \"")]
    [InlineData("[parameters]", "My well\n[parameters]", ":1:", "with #")]
    [InlineData("[parameters]\n", "", ":1:6: mu = -0.001 stands above the first section", "heading")]
    [InlineData("mu = -0.001", "mu = 1\nx = 2", ":3:5: x is both", "Rename")]
    [InlineData("absorb = 0", "absorb = [0, 3, 4]", ":7:10:", "[lower, upper]")]
    [InlineData("absorb = 0", "absorb = 0\ncalculus = \"stratonovic\"", ":8:12:", "Did you mean stratonovich?")]
    [InlineData("absorb = 0", "absorb = 0\n[run]\npaths = 1e3\nprecision = 0.1", ":10:13:", "only one")]
    [InlineData("absorb = 0", "absorb = 0\n[run]\nprecision = 2", ":9:13: precision = 2", "0.01")]
    [InlineData("absorb = 0", "absorb = 0\n[run]\nbins = 1e6", ":9:8:", "10000")]
    [InlineData(
        "absorb = 0", "absorb = 0\n[tables]\nV = \"none.csv\"", ":9:5: V = \"none.csv\" names no file", "folder")]
    [InlineData("absorb = 0", "absorb = 0\n[inflation]", ":8:1:", "Remove one")]
    public void AMistakeIsPlacedAndHasARemedy(string right, string wrong, string placed, string remedy)
    {
        var message = Refusal.Of(() => Load(Well.Replace(right, wrong)));
        Assert.StartsWith(scratch["well.toml"] + ":", message, StringComparison.Ordinal);
        Assert.Contains(placed, message, StringComparison.Ordinal);
        Assert.Contains(remedy, message, StringComparison.Ordinal);
    }

    [Fact]
    public void AChangedParameterReachesThoseThatUseIt()
    {
        var path = scratch.Write("well.toml", Well.Replace("-0.001", "\"-k / 1000\"\nk = 5", StringComparison.Ordinal));
        AssertWell(ProblemFile.Load(path, new Dictionary<string, double> { ["k"] = 1 }));
        var misspelt = new Dictionary<string, double> { ["Mu"] = 1 };
        Assert.Contains("Did you mean mu?", Refusal.Of(() => ProblemFile.Load(path, misspelt)));
    }

    [Fact]
    public void ASourceCarriesItsTablesAndChanges()
    {
        scratch.Write("f.csv", "x;F\n4;8\n3;6\n1;2\n0;0\n");
        var tabulated = Well.Replace("mu * x", "mu * F(x) / 2").Replace("-0.001", "7");
        var path = scratch.Write("well.toml", tabulated + "[tables]\nF = 'f.csv'");
        var json = ProblemFile.Load(path, new Dictionary<string, double> { ["mu"] = -0.001 }).Source.ToJson();
        File.Delete(scratch["f.csv"]);
        AssertWell(ProblemFile.Restore(ProblemSource.FromJson(json), [], new()));
    }

    [Fact]
    public void SeveralDimensionsKeepTheirShape()
    {
        var problem = ProblemFile.Load(Repository.ProblemFile("one-noise")).Problem;
        Assert.Equal((2, 1), (problem.Dimension, problem.Noises));
        Assert.Equal([0.6, 0.4], new Evaluator(problem.Column(0)).Evaluate([0, 0], 0));
    }

    [Fact]
    public void RunHoldsEveryOption()
    {
        var options = Load(Well + """
            [run]
            range = [0.5, "2 * 3"]
            bins = 2e1
            log_bins = true
            paths = 200_000
            Max-Steps = 1e9
            bias = [0, 1.5]
            scheme = "Euler"
            dt = "-mu"
            estimator = "lognormal"
            subsamples = 20
            horizon = 9
            exit = "upper"
            seed = 9007199254740993
            threads = 3
            """).Options;
        Assert.Equal("0,1.5", options.Bias.ToString());
        var expected = new RunOptions
        {
            Range = new(0.5, 6),
            Bins = 20,
            LogBins = true,
            Paths = 200_000,
            MaxSteps = 1e9,
            Bias = options.Bias,
            Scheme = Scheme.Euler,
            TimeStep = 0.001,
            Estimator = Estimator.Lognormal,
            Subsamples = 20,
            Horizon = 9,
            Exit = 1,
            Seed = 9007199254740993,
            Threads = 3,
        };
        Assert.Equal(expected, options);
    }

    private static void AssertWell(ProblemFile file)
    {
        var problem = file.Problem;
        Assert.Equal([2], problem.Start);
        Expr[] formulas = [problem.Drift[0], problem.Diffusion[0][0], Assert.Single(problem.Absorbers)];
        var values = new Evaluator(formulas).Evaluate([3], 0);
        Assert.Equal([-0.003, 0.5, 3], values, (a, b) => Math.Abs(a - b) < 1e-15);
    }

    private ProblemFile Load(string text) => ProblemFile.Load(scratch.Write("well.toml", text));
}
