using FirstPassage.Files;

namespace FirstPassage.Cli.Tests;

public sealed class PathTests : IDisposable
{
    private static readonly string Disc = Repository.ProblemFile("disc");
    private static readonly string[] Quick = Fpt.Flags("--range 0.05:2 --bins 10 --bias 0 --seed 1 --no-plot");

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("csv")]
    [InlineData("parquet")]
    public void PositionsSurviveTheJournalTheFileAndAResumption(string format)
    {
        var folder = scratch["run"];
        var saving = Fpt.Flags($"--paths 3000 --horizon 2 --save-samples {format}");
        Fpt.Run(["run", Disc, .. Quick, .. saving, "--out", folder]).Succeeds();
        Sample[] first = [.. ResultFile.ReadSamples(folder)];
        Fpt.Run("run", folder, "--resume", "--paths", "8000", "--no-plot").Succeeds();
        Sample[] all = [.. ResultFile.ReadSamples(folder)];
        Assert.Equal(first, all[..3000]);
        Assert.Contains(all, sample => sample.Exit is null);
        Assert.All(all, sample => Assert.Equal(sample.Exit is null ? 0 : 1, sample.Position.Sum(x => x * x), 1e-12));
        Assert.Equal(8000, Fpt.Json("analyze", folder).Number("paths"));

        // The von Mises law with κ = 1 puts this much on the side that the drift points to.
        var flags = Fpt.Flags("--exit-position x --cells 2 --span=-1,1");
        var ahead = Fpt.Json(["plot", folder, .. flags, "--out", scratch["exits.svg"]]).GetProperty("cells")[1];
        Assert.Equal(0.780492, ahead.Number("share"), 4 * Math.Sqrt(0.78 * 0.22 / 8000));
        Fpt.Run("plot", folder, "--exit-position", "x^2 + y^2").IsRefused("at every exit");
    }

    [Fact]
    public void TrajectoriesAndQuantilesAreSavedAndDrawn()
    {
        var folder = scratch["run"];
        var flags = Fpt.Flags("--paths 2e4 --trajectories 12 --quantiles 0.6,0.99999 --json");
        var outcome = Fpt.Run(["run", Disc, .. Quick, .. flags, "--out", folder]);
        Assert.Equal(3, outcome.Code);
        Assert.Equal([true, false], ResultFile.Load(folder).Quantiles.Select(quantile => quantile.Time is not null));

        var lines = File.ReadAllLines(Path.Combine(folder, "trajectories.csv"));
        Assert.Equal("path,bin,exit,log_weight,log10_probability,t,x,y", lines[0]);
        Assert.Equal(12, lines.Count(line => line.EndsWith(",0,0,0", StringComparison.Ordinal)));

        Fpt.Run("plot", folder, "--trajectories", "3", "--at", "1", "--out", scratch["paths.svg"]).Succeeds();
        Assert.True(File.Exists(scratch["paths.svg"]));
        Fpt.Run("plot", folder, "--trajectories", "3", "--at", "9").IsRefused("is in no bin");
        Fpt.Run("plot", folder, "--at", "1").IsRefused("does nothing");
        Fpt.Run("run", Disc, "--trajectories", "3", "--json").IsRefused("needs a folder");
        Fpt.Run("run", Disc, "--quantiles", "50", "--json").IsRefused("between 0 and 1");
    }
}
