using System.Text.Json;

namespace FirstPassage.Cli.Tests;

public sealed class SpectrumCommandTests : IDisposable
{
    private const string Quadratic = "[inflation]\npotential = \"2e-11 * phi^2\"\n";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    /// <summary>The peaks are those of the codes that the files name, or else of a separate script.</summary>
    [Theory]
    [InlineData("attractor-bump", 0.03087)]
    [InlineData("inflection", 1.951e-3)]
    [InlineData("deformed-starobinsky", 9.6e-6)]
    [InlineData("non-minimal", 3.07)]
    public void PublishedModelHasItsPeak(string name, double peak)
    {
        var points = Fpt.Json("spectrum", Model(name)).GetProperty("points").EnumerateArray();
        Assert.Equal(1, points.Max(point => Number(point, "power")) / peak, 0.005);
    }

    [Fact]
    public void CosmologyPlacesThePivot()
    {
        var json = Fpt.Json("spectrum", Model("mishra-sahni"), "--at", "32.17451");
        var (pivot, point) = (json.GetProperty("pivot"), json.GetProperty("points")[0]);
        Assert.Equal(56, Number(json, "efolds") - Number(pivot, "n_exit"), 1e-9);
        Assert.Equal(2.113e-9, Number(pivot, "amplitude"), 5e-13);
        Assert.Equal(0.96779, Number(pivot, "tilt"), 1e-5);
        Assert.Equal(0.05, Number(point, "k_mpc"), 1e-6);
        Assert.Equal(1, Number(point, "horizon_mass") / (14.015 * 4e14), 2e-4);
    }

    [Fact]
    public void PauseIsReportedWithItsFieldValues()
    {
        var pause = Fpt.Json("spectrum", Model("non-minimal"), "--at", "20").GetProperty("pauses")[0];
        Assert.Equal(2.59257, Number(pause, "phi_start"), 1e-5);
        Assert.Equal(0.96495, Number(pause, "phi_end"), 1e-5);
    }

    [Fact]
    public void InflationWithoutAnEndHasNoScales()
    {
        var json = Fpt.Json("spectrum", Model("step"), "--at", "20");
        Assert.Equal(JsonValueKind.Null, json.GetProperty("pivot").ValueKind);
        Assert.Equal(JsonValueKind.Null, json.GetProperty("points")[0].GetProperty("k_mpc").ValueKind);
    }

    [Fact]
    public void NarrowPeakOfALongInflationIsResolved()
    {
        var path = scratch.Write("long.toml", File.ReadAllText(Model("step")) + "end = 4.2\n");
        var points = Fpt.Json("spectrum", path).GetProperty("points").EnumerateArray();
        var fine = Fpt.Json("spectrum", path, "--range", "30:33").GetProperty("points").EnumerateArray();
        Assert.Equal(1, points.Max(point => Number(point, "power")) / fine.Max(point => Number(point, "power")), 0.003);
    }

    [Theory]
    [InlineData("start = 10", "20", "no-pivot")]
    [InlineData("start = 16\n[cosmology]\nreheating_temperature = 0.01", "55", "late-reheating")]
    public void ScalesThatDoNotHoldAreWarnedOf(string lines, string exit, string code)
    {
        var json = Fpt.Json("spectrum", scratch.Write("model.toml", Quadratic + lines), "--at", exit);
        Assert.Contains(json.GetProperty("warnings").EnumerateArray(), it => it.GetProperty("code").ValueEquals(code));
    }

    [Theory]
    [InlineData("start = 10\n[cosmology]\nefolds = 56", "model.toml:5:")]
    [InlineData("start = 16\n[cosmology]\nefold = 56", "Did you mean efolds?")]
    [InlineData("start = 16\nkinetic = \"-phi\"", "model.toml:4:")]
    public void BadKeyIsRefusedWithItsPlace(string lines, string fragment) =>
        Fpt.Run("spectrum", scratch.Write("model.toml", Quadratic + lines), "--json").IsRefused(fragment);

    private static string Model(string name) => Path.Combine(Repository.Root, "examples", "models", name + ".toml");

    private static double Number(JsonElement json, string name) => json.GetProperty(name).GetDouble();
}
