namespace FirstPassage.Cluster.Tests;

/// <summary>
/// Stored/format-N is what the release that brought format N left of a run: in format 1, of one that was extended
/// and then interrupted. Never replace one: users have such folders too.
/// </summary>
public sealed class StoredFormatTests : Workspace
{
    [Theory]
    [InlineData("format-1")]
    [InlineData("format-2")]
    public void AStoredRunIsReadMergedAndResumed(string name)
    {
        CopyToRun(name);
        var stored = Result("run");
        Merge("run", "--partial", "--out", "merged").Succeeds();
        Assert.Equal(stored.Bins.Select(bin => bin.Count), Result("merged").Bins.Select(bin => bin.Count));
        foreach (var (then, now) in stored.Bins.Zip(Result("merged").Bins))
        {
            Assert.Equal(then.Log10Density!.Value, now.Log10Density!.Value, 1e-9);
        }

        var analysed = Fpt.Run("analyze", Here["merged"], "--json").Succeeds().Json;
        Assert.Equal(stored.Paths, analysed.GetProperty("paths").GetInt64());

        // A member that a later version added must have its default, and not be left null.
        var lists = typeof(Density).GetProperties().Where(each => each.PropertyType.IsInterface);
        Assert.All(lists, list => Assert.NotNull(list.GetValue(stored)));

        Fpt.Run("run", Here["run"], "--resume", "--paths=20000", "--no-plot").Succeeds();
        Assert.InRange(RmsZ(Result("run")), 0, 2.5);
        Assert.True(RmsZ(Result("run"), 1.15) > 2.5);
        Fpt.Run("analyze", Here["run"], "--out", Here["again"], "--no-plot").Succeeds();
        AssertSameDensity(Result("run"), Result("again"));
    }

    [Theory]
    [InlineData("format-2-populations")]
    [InlineData("format-2-cohorts")]
    public void AStoredRunWithoutSamplesIsMergedAndExtended(string name)
    {
        CopyToRun(name);
        var stored = Result("run");
        Merge("run", "--out", "merged").Succeeds();
        foreach (var (then, now) in stored.Bins.Zip(Result("merged").Bins))
        {
            Assert.Equal(then.Log10Density!.Value, now.Log10Density!.Value, 1e-9);
            Assert.Equal(then.RelativeError!.Value, now.RelativeError!.Value, 1e-9);
        }

        Fpt.Run("run", Here["run"], "--resume", "--precision=0.015", "--no-plot").Succeeds();
        Assert.True(Result("run").Paths > stored.Paths);
        foreach (var (then, now) in stored.Bins.Zip(Result("run").Bins))
        {
            var change = Math.Log(10) * (now.Log10Density - then.Log10Density) / then.RelativeError;
            Assert.InRange(change!.Value, -4, 4);
            Assert.InRange(now.RelativeError!.Value, 0, 0.015);
        }
    }

    private void CopyToRun(string name)
    {
        Directory.CreateDirectory(Here["run"]);
        var folder = Path.Combine(Repository.Root, "tests", "FirstPassage.Cluster.Tests", "Stored", name);
        foreach (var file in Directory.GetFiles(folder))
        {
            File.Copy(file, Here[$"run/{Path.GetFileName(file)}"]);
        }
    }
}
