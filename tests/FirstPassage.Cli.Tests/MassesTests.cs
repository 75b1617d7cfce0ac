using System.Text.Json;
using FirstPassage.Engine.Abundances;
using FirstPassage.Files.Runs.Formats;
using FirstPassage.Files.Text;
using FirstPassage.Inflation;

namespace FirstPassage.Cli.Tests;

/// <summary><c>fpt masses</c> and <c>fpt waves</c>, on the log-normal example at a variance of 0.02.</summary>
public sealed class MassesTests : IDisposable
{
    private static readonly string Example = Path.Combine(Repository.Root, "examples", "problems", "lognormal.toml");

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void TheJsonHasTheResultItsConventionsAndTheSimplerMethod()
    {
        var json = Fpt.Json(["masses", Example, .. Fpt.Flags("--set A=0.02 --at 1e-13,1e-12 --radii 5e12")]);
        Assert.Equal(Math.Log10(1.270e6), json.Number("log10_f_pbh"), 1e-3);
        Assert.Equal(Math.Log10(8.178e4), Items(json, "points")[1].Number("log10_df_dlnm"), 1e-3);
        Assert.Equal(0.115494, Items(json, "radii")[0].Number("sigma_l"), 1e-6);
        Assert.Equal(0.55, json.GetProperty("conventions").Number("threshold"));
        Assert.Equal(0.014983 / 0.02, Assert.Single(Items(json, "baselines")).Number("amplitude_factor"), 1e-4);
        Assert.True(json.GetProperty("reliable").GetBoolean());
    }

    [Fact]
    public void EveryConventionReachesTheResult()
    {
        const string Flags = "--method paths --rule kick-sum --paths 200 --seed 3 --shape 1 --mass-prefactor 3 "
            + "--mass-exponent 0.3 --no-transfer --epsilon2 0.5 --range 2e12:6e12";
        var json = Fpt.Json(["masses", Example, .. Fpt.Flags(Flags)]);
        var conventions = json.GetProperty("conventions");
        Assert.Equal(0.48919, conventions.Number("threshold"), 1e-5);
        Assert.Equal((3, 0.3), (conventions.Number("mass_prefactor"), conventions.Number("mass_exponent")));
        Assert.Equal((0.5, 200, 3), (json.Number("epsilon2"), json.Number("paths"), json.Number("seed")));
        Assert.InRange(conventions.Number("k_low"), 1.999e12, conventions.Number("k_high"));
        Assert.InRange(conventions.Number("k_high"), 2e12, 6.001e12);
        Assert.Equal("kick-sum", conventions.GetProperty("rule").GetString());
        Assert.False(conventions.GetProperty("transfer").GetBoolean());
    }

    [Fact]
    public void BothCommandsShareAFolderAndDrawTheUsersLimits()
    {
        // A digitised contour may turn back on itself.
        var limits = scratch.Write("lensing.csv", "mass,f\n1e-11,1\n1e-12,0.1\n1e-12,0.05\n1e-10,0.01\n");
        Fpt.Run("masses", Example, "--method", "paths", "--limits", limits, "--out", scratch["both"]).Succeeds();
        Fpt.Run("waves", Example, "--points", "20", "--limits", limits, "--out", scratch["both"]).Succeeds();
        string[] names = ["masses.json", "masses.png", "waves.json", "waves.png"];
        Assert.All(names, name => Assert.True(File.Exists(scratch["both/" + name]), name));
        var methods = File.ReadLines(scratch["both/masses.csv"]).Select(line => line.Split(',')[0]).Distinct();
        Assert.Equal(["method", "paths", "local", "gaussian"], methods);
        Assert.Equal(21, File.ReadLines(scratch["both/waves.csv"]).Count());
    }

    [Fact]
    public void AScanKeepsItsRowsAndEachCanBeRepeatedAlone()
    {
        string[] common = ["masses", Example, .. Fpt.Flags("--method paths --precision 0.1 --seed 5 --radii 5e12")];
        var scan = Fpt.Json([.. common, "--scan", "A=-1,0.01,0.012", "--out", scratch["scan"]]);
        var rows = Items(scan, "scan");
        Assert.Equal("no-result", Assert.Single(Items(rows[0], "warnings")).GetProperty("code").GetString());
        var alone = Fpt.Json([.. common, "--set", "A=0.012"]);
        Assert.All(alone.EnumerateObject().Where(member => member.Name != "format"), member =>
            Assert.Equal(member.Value.GetRawText(), rows[2].GetProperty(member.Name).GetRawText()));
        Assert.Equal(4, File.ReadLines(scratch["scan/masses.csv"]).Count());
        Assert.True(File.Exists(scratch["scan/masses.png"]));
    }

    [Fact]
    public void AStoredRowGivesTheSameReport()
    {
        var spectrum = CurvatureSpectrum.FromFormula(0.01, new(1e5, 1e6), epsilon2: 1);
        MassOptions options = new() { Masses = [100, 1e9], Radii = [2e5], Paths = 500, Rule = ProfileRule.KickSum };
        MassFunction By(MassMethod method) =>
            MassFunction.Compute(spectrum, options with { Method = method }, null, Token);

        var report = new MassReport(By(MassMethod.Paths) with { Modes = new(1, 2) }, [By(MassMethod.Local)]);
        var bytes = Binary.ToBytes(writer => MassRowFormat.Write(writer, new(0, report, null)));
        var stored = Binary.FromBytes(bytes, reader => MassRowFormat.Read(reader, 0)).Report!;
        Assert.NotEmpty(report.Warnings);
        Assert.Equal(Json.ToText(report.WriteJson), Json.ToText(stored.WriteJson));
        Assert.Equal(report.Result.Options.Masses, stored.Result.Options.Masses);
    }

    [Fact]
    public void WavesComeFromATabulatedSpectrum()
    {
        var logs = Enumerable.Range(-40, 81).Select(i => i / 10.0);
        var peak = Math.Log(0.02 / (0.5 * Math.Sqrt(2 * Math.PI)));
        var rows = logs.Select(x => FormattableString.Invariant($"{x + Math.Log(1e13)} {peak - (2 * x * x)}"));
        scratch.Write("power.txt", string.Join('\n', rows));
        var file = scratch.Write("table.toml", """
            [tables]
            P = "power.txt"
            [spectrum]
            power = "exp(P(log(k)))"
            between = [2e11, 5e14]
            """);
        var point = Assert.Single(Items(Fpt.Json("waves", file, "--at", "1e13"), "points"));
        Assert.Equal(1, point.Number("omega_h2") / (1.617e-5 * 0.29964 * 4e-4), 1e-3);
        Assert.Equal(1.5463e-2, point.Number("frequency"), 1e-6);
    }

    [Fact]
    public void BadInputIsRefusedWithItsPlace()
    {
        string File(string text) => scratch.Write("bad.toml", text);

        Fpt.Run("masses", File("[spectrum]\npower = \"-1\"\nbetween = [1, 2]")).IsRefused("bad.toml:2", "negative");
        Fpt.Run("waves", File("[spectrum]\npower = 1\nbetween = [2, 1]")).IsRefused("bad.toml:3", "rising");
        Fpt.Run("waves", File("[spectrum]\npower = 1\nbetween = 5")).IsRefused("two wavenumbers");
        Fpt.Run("masses", File("[process]\ndrift = 1\n[spectrum]\npower = 1")).IsRefused("takes the place of");
        Fpt.Run("masses", File("[process]\ndrift = 1")).IsRefused("no curvature spectrum");
        Fpt.Run("masses", Example.Replace("lognormal", "flat-well")).IsRefused("diffusion dominates");
        Fpt.Run("run", Example, "--json").IsRefused("describes no process");
        Fpt.Run("masses", Example, "--shape", "1", "--threshold", "0.5").IsRefused("both set the threshold");
        Fpt.Run("masses", Example, "--limits", scratch.Write("logs.txt", "-12 -2\n-11 -3")).IsRefused("logarithms");
    }

    private static JsonElement[] Items(JsonElement json, string name) => [.. json.GetProperty(name).EnumerateArray()];
}
