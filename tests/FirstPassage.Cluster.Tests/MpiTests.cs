namespace FirstPassage.Cluster.Tests;

public sealed class MpiTests : Workspace
{
    private static readonly string[] Mpirun =
    [
        "mpirun", "--allow-run-as-root", "--oversubscribe", "--host", "localhost:2",
        "--mca", "oob_tcp_if_include", "lo", "-n", "2",
    ];

    public MpiTests() => Job.Require(Job.Works("mpirun --version | grep -q 'Open MPI'"), "Open MPI");

    [Theory]
    [MemberData(nameof(Goals))]
    public void TwoRanksGiveTheFilesOfOneProcess(string goal)
    {
        Run("one", goal, "--save-samples").Succeeds();
        Call([.. Mpirun, Job.Fpt, "run", Well, goal, "--save-samples"]).Succeeds();
        AssertSame("one", "well-result");

        var again = Call([.. Mpirun, .. Command("well-result", goal)]);
        Assert.Equal(2, again.Code);
        Assert.Contains("already holds", again.Error, StringComparison.Ordinal);
        AssertSame("one", "well-result");
    }

    [Fact]
    public void WithNoSeedAndNoFolderTheyPrintOneCleanResultAndLeaveNothing()
    {
        Here.Write("well.toml", WellText.Replace("seed = 7", "", StringComparison.Ordinal));
        var json = Call([.. Mpirun, Job.Fpt, "run", Well, ToPrecision, "--json"], ("TERM", "xterm")).Succeeds().Json;
        Assert.Equal([Well], Directory.GetFileSystemEntries(Here.Folder));
        var alone = Fpt.Run("run", Well, ToPrecision, "--json", $"--seed={json.GetProperty("seed")}");
        Assert.Equal(alone.Json.GetRawText(), json.GetRawText());
    }

    [Fact]
    public void AStoppedRankEndsTheLaunchAndResumingFinishesIt() =>
        AssertSurvivesAStoppedRank(Mpirun, "OMPI_COMM_WORLD_RANK");

    [Fact]
    public void AStoppedLaunchLeavesItsWork()
    {
        using var job = Start([.. Mpirun, .. Command("run", Endless)]);
        AwaitBothShards("run");
        Run("run", "--resume").IsRefused("in use by another");
        Run("run", "--overwrite").IsRefused("in use by another");
        Assert.Equal(138, job.Signal("USR1").Code);

        Merge("run").IsRefused("shards 0,1 of 2 are unfinished");
        Merge("run", "--partial").Succeeds();
        var saved = SavedPaths("run/shards.fpt/round-1/0") + SavedPaths("run/shards.fpt/round-1/1");
        Assert.Equal(saved, Result("run").Paths);
    }
}
