using FirstPassage.Files.Runs;

namespace FirstPassage.Cluster.Tests;

public sealed class MergeTests : Workspace
{
    [Theory]
    [MemberData(nameof(Goals))]
    public void ThreeShardsInAnyOrderGiveTheFilesOfOneProcess(string goal)
    {
        // To a precision, take a seed that needs a second round, so that the merge has to decide it and run it.
        var seed = Enumerable.Range(1, 20).Select(number => $"--seed={number}").First(tried =>
        {
            Run("one", goal, tried, "--save-samples", "--overwrite").Succeeds();
            return goal == ToPaths || Checkpoint.Read(Here["one"]).RunState.Rounds.Count > 1;
        });
        RunShards(3, goal, seed, "--save-samples");
        foreach (var order in (string[])["012", "021", "102", "120", "201", "210"])
        {
            Merge([.. order.Select(index => $"s{index}"), "--out", order]).Succeeds();
            AssertSame("one", order);
        }

        var json = Merge("s1", "s2", "s0", "--json").Succeeds().Json;
        Assert.Equal(Run("one", "--resume", "--json").Succeeds().Json.GetRawText(), json.GetRawText());
    }

    [Fact]
    public void MoreShardsThanBlocksLeaveSomeEmpty()
    {
        Run("one", "--paths=1500", "--bias=0.5", "--save-samples").Succeeds();
        RunShards(5, "--paths=1500", "--bias=0.5", "--save-samples");
        Assert.Equal(0, Result("s0").Paths);
        Merge("s0", "s1", "s2", "s3", "s4", "--out", "all").Succeeds();
        AssertSame("one", "all");
    }

    [Fact]
    public void ExtendedShardsMatchAnExtendedRunAndSoDoesTheirMerge()
    {
        Run("one", "--paths=9000", "--save-samples").Succeeds();
        RunShards(2, "--paths=9000", "--save-samples");
        Merge("s0", "s1", "--out", "early").Succeeds();
        foreach (var folder in (string[])["one", "early", "s1"])
        {
            Run(folder, "--resume", "--paths=20000").Succeeds();
        }

        Merge("s0", "s1", "--json").IsRefused("shard 0/2 is unfinished");
        Run("s0", "--resume", "--paths=20000").Succeeds();
        Merge("s1", "s0", "--out", "late").Succeeds();
        AssertSame("one", "early");
        AssertSame("one", "late");
    }

    [Fact]
    public void ShardsOnUnlikeProcessorsFollowOnePlan()
    {
        Here.Write("well.toml", WellText.Replace("seed = 7", "", StringComparison.Ordinal));
        Run("s0", "--shard=0/3", ToPaths).IsRefused("--seed", "--plan");
        string[] narrower = ["DOTNET_Unused", "DOTNET_EnableAVX512", "DOTNET_EnableAVX2"];
        string[] Shard(int index) => Command($"s{index}", $"--shard={index}/3", "--plan=shared.bin", ToPaths);
        var jobs = narrower.Select((name, index) => Start(Shard(index), (name, "0"))).ToList();
        jobs.ForEach(job => job.Wait().Succeeds());
        jobs.ForEach(job => job.Dispose());

        Merge("s0", "s1", "s2", "--out", "all").Succeeds();
        Run("one", "--plan", Here["shared.bin"]).Succeeds();
        AssertSame("one", "all");
        Run("other", "--plan", Here["shared.bin"], "--set=k=2").IsRefused("shared.bin", "different problem");
    }

    [Fact]
    public void WhatDoesNotBelongTogetherIsRefused()
    {
        RunShards(2, "--paths=5000");
        Run("twin", "--paths=5000", "--shard=1/2").Succeeds();
        Run("steeper", "--paths=5000", "--shard=1/2", "--set=k=2").Succeeds();
        Run("longer", "--paths=6000", "--shard=1/2").Succeeds();
        Run("third", "--paths=5000", "--shard=2/3").Succeeds();
        Run("whole", "--paths=5000").Succeeds();
        Run("biased", "--paths=5000", "--bias=0.5").Succeeds();
        Run("finer", "--paths=5000", "--seed=8", "--bins=20").Succeeds();
        Run("cut", "--paths=5000", "--seed=8", "--horizon=20").Succeeds();

        Merge("s0", "s1", "twin", "--json").IsRefused("both shard 1/2", "duplicate");
        Merge("s0", "s0", "--json").IsRefused("both shard 0/2");
        Merge("s0", "steeper", "--json").IsRefused("different problems");
        Merge("s0", "longer", "--json").IsRefused("paths = 5000 against 6000");
        Merge("s0", "s1", "third", "--json").IsRefused("seed 7", "share paths");
        Merge("s0", "s1", "whole", "--json").IsRefused("seed 7", "share paths");
        Merge("whole", "biased", "--json").IsRefused("seed 7", "share paths");
        Merge("whole", "finer", "--json").IsRefused("different bins");
        Merge("whole", "cut", "--json").IsRefused("horizon = none against 20");
        Merge("s0", "nowhere", "--json").IsRefused("nowhere", "not a folder");
        Merge("s0", "s1", "--out", "whole").IsRefused("already holds");
        Directory.CreateSymbolicLink(Here["link"], Here["s1"]);
        Merge("s0", "s1", "--out", "link/", "--overwrite").IsRefused("is to be merged");
        string[] wrong = ["3/3", "-1/3", "1", "a/b", "0/0", "0/2000000"];
        Assert.All(wrong, shard => Run("bad", $"--shard={shard}").IsRefused("is not a shard"));
    }

    [Fact]
    public void MissingShardsAreNamed()
    {
        Run("s1", ToPaths, "--shard=1/7").Succeeds();
        Run("s5", ToPaths, "--shard=5/7").Succeeds();
        Merge("s1", "s5", "--out", "all").IsRefused("shards 0,2-4,6 of 7 are missing", "--partial");
        Assert.False(Path.Exists(Here["all"]));

        var partial = Merge("s1", "s5", "--partial", "--json").Succeeds();
        Assert.False(partial.Json.GetProperty("complete").GetBoolean());
        Assert.Equal(Result("s1").Paths + Result("s5").Paths, partial.Json.GetProperty("paths").GetInt64());
        Assert.Contains("0,2-4,6", partial.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void SeparateRunsPoolIntoATrueCurveWithSmallerErrors()
    {
        string[] runs = ["a", "b", "c", "d"];
        string[] options = ["--paths=20000", "--bins=60", "--range=0.2:6"];
        Array.ForEach(runs, run => Run(run, [.. options, $"--seed={(int)run[0]}"]).Succeeds());
        Merge([.. runs, "--out", "all"]).Succeeds();
        var pooled = Result("all");
        Assert.Equal(80_000, pooled.Paths);
        Assert.InRange(ErrorRatio(pooled, Result("a")), 0.4, 0.6);

        // Over 60 bins, rms z is 1 ± 0.09.
        Assert.InRange(RmsZ(pooled), 0.65, 1.35);
        Assert.True(RmsZ(pooled, 1.1) > 1.35);

        Merge("d", "b", "--out", "half").Succeeds();
        Merge("c", "half", "a", "--out", "again").Succeeds();
        Assert.Equal(pooled.Bins, Result("again").Bins);
        Merge("half", "b", "--json").IsRefused("share paths");
    }

    private void RunShards(int count, params string[] options)
    {
        for (var index = 0; index < count; index++)
        {
            Run($"s{index}", [.. options, $"--shard={index}/{count}"]).Succeeds();
        }
    }
}
