namespace FirstPassage.Cluster.Tests;

/// <summary>
/// Stored/format-N is what the release that brought format N left of a run that was extended and then interrupted.
/// Never replace one: users have such folders too.
/// </summary>
public sealed class StoredFormatTests : Workspace
{
    [Theory]
    [InlineData("format-1")]
    public void AStoredRunIsReadMergedAndResumed(string name)
    {
        Directory.CreateDirectory(Here["run"]);
        foreach (var file in Directory.GetFiles(Path.Combine(Repository.Root, "tests", "FirstPassage.Cluster.Tests", "Stored", name)))
        {
            File.Copy(file, Here[$"run/{Path.GetFileName(file)}"]);
        }

        var stored = Result("run");
        Merge("run", "--partial", "--out", "merged").Succeeds();
        Assert.Equal(stored.Bins.Select(bin => bin.Count), Result("merged").Bins.Select(bin => bin.Count));
        Assert.All(stored.Bins.Zip(Result("merged").Bins), pair => Assert.Equal(pair.First.Log10Density!.Value, pair.Second.Log10Density!.Value, 1e-9));
        Assert.Equal(stored.Paths, Fpt.Run("analyze", Here["merged"], "--json").Succeeds().Json.GetProperty("paths").GetInt64());

        Fpt.Run("run", Here["run"], "--resume", "--paths=20000", "--no-plot").Succeeds();
        Assert.InRange(RmsZ(Result("run")), 0, 2.5);
        Assert.True(RmsZ(Result("run"), 1.15) > 2.5);
        Fpt.Run("analyze", Here["run"], "--out", Here["again"], "--no-plot").Succeeds();
        Assert.Equal(Result("run").Bins.Select(bin => bin.Log10Density), Result("again").Bins.Select(bin => bin.Log10Density));
    }
}
