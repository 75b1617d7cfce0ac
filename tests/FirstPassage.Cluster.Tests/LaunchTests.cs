using FirstPassage.Engine.Launching;

namespace FirstPassage.Cluster.Tests;

/// <summary>What a launcher's variables mean, and the orders of events that a real launcher seldom gives.</summary>
public sealed class LaunchTests : Workspace
{
    private const string Array = "SLURM_ARRAY_JOB_ID=9 SLURM_ARRAY_TASK_ID=7 SLURM_ARRAY_TASK_COUNT=3 "
        + "SLURM_ARRAY_TASK_MIN=3 SLURM_ARRAY_TASK_STEP=2";

    [Theory]
    [InlineData("", null)]
    [InlineData("SLURM_JOB_ID=9 SLURM_PROCID=0 SLURM_NTASKS=8", null)]
    [InlineData("OMPI_COMM_WORLD_RANK=0 OMPI_COMM_WORLD_SIZE=1 SLURM_PROCID=1 SLURM_STEP_NUM_TASKS=2", null)]
    [InlineData("OMPI_COMM_WORLD_RANK=5 OMPI_COMM_WORLD_SIZE=8 SLURM_PROCID=1 SLURM_STEP_NUM_TASKS=2", "5/8")]
    [InlineData("PMI_RANK=1 PMI_SIZE=4", "1/4")]
    [InlineData("PMIX_RANK=1 PMIX_SIZE=4", "1/4")]
    [InlineData("PMIX_RANK=0 PMIX_NAMESPACE=slurm.pmix.9.0 SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=1", null)]
    [InlineData("SLURM_JOB_ID=9 SLURM_PROCID=2 SLURM_STEP_NUM_TASKS=3", "2/3")]
    [InlineData(Array + " SLURM_ARRAY_TASK_MAX=7", "2/3")]
    [InlineData(Array + " SLURM_ARRAY_TASK_MAX=7 SLURM_PROCID=1 SLURM_STEP_NUM_TASKS=4", "9/12")]
    public void TheRankIsFound(string variables, string? place) =>
        Assert.Equal(place, Launch.Detect(Reader(variables)) is { } launch ? $"{launch.Rank}/{launch.Size}" : null);

    [Theory]
    [InlineData("PMI_RANK=4 PMI_SIZE=4")]
    public void ARankThatCannotBeToldIsRefused(string variables) =>
        Assert.Equal("shard", Assert.Throws<InputException>(() => Launch.Detect(Reader(variables))).Key);

    [Theory]
    [InlineData("", 64, 64)]
    [InlineData("OMPI_COMM_WORLD_LOCAL_SIZE=2", 1, 1)]
    [InlineData("OMPI_COMM_WORLD_LOCAL_SIZE=16", 32, 4)]
    [InlineData("OMPI_COMM_WORLD_LOCAL_SIZE=100", 64, 1)]
    [InlineData("SLURM_CPUS_ON_NODE=6", 64, 6)]
    [InlineData("SLURM_CPUS_ON_NODE=16 SLURM_CPUS_PER_TASK=4", 64, 4)]
    [InlineData("SLURM_CPUS_ON_NODE=64 SLURM_STEP_NUM_TASKS=7 SLURM_STEP_NUM_NODES=2", 64, 16)]
    public void TheCoresAreSharedOut(string variables, int allowed, int threads) =>
        Assert.Equal(threads, Launch.Cores(Reader(variables), allowed, () => 64));

    [Fact]
    public void TasksMayRunOneAtATimeAndBeRequeued()
    {
        Run("one", ToPrecision, "--save-samples").Succeeds();
        Outcome Task(int job, int index, int count, params string[] more) => Call(
            Command("array", [ToPrecision, "--save-samples", .. more]),
            [.. ArrayTask(index, count), ("SLURM_ARRAY_JOB_ID", $"{job}")]);

        Task(1, 3, 4).Succeeds();
        Task(1, 3, 4).Succeeds();
        Merge("array").IsRefused("shards 0-2 of 4 are missing");
        Assert.Equal(3, Merge("array", "--partial").Code);
        Task(2, 0, 2).IsRefused("already holds");
        Call(["cp", "-r", "array", "alone"]).Succeeds();

        // Two tasks take over the four shards.
        Task(2, 1, 2, "--resume").Succeeds();
        Task(2, 0, 2, "--resume").Succeeds();
        AssertSame("one", "array");
        Merge("array").Succeeds();
        AssertSame("one", "array");

        Run("alone", "--resume").Succeeds();
        AssertSame("one", "alone");
    }

    [Fact]
    public void RanksOfALauncherWithNoJobNumberStillOverwriteOnlyOnce()
    {
        Run("one", ToPrecision).Succeeds();
        Run("ranks", "--paths=100", "--set=k=2").Succeeds();
        var ranks = StartRanks(3, Command("ranks", ToPrecision, "--overwrite"));
        Assert.Single(ranks, rank => rank.Wait().Succeeds().Out.Length > 0);
        ranks.ForEach(rank => rank.Dispose());
        AssertSame("one", "ranks");
    }

    [Fact]
    public void RanksFinishAnInterruptedRoundAndThenExtendIt()
    {
        Run("one", ToPaths).Succeeds();
        Run("one", "--resume", "--paths=50000").Succeeds();
        var task = ArrayTask(1, 3);
        Call(Command("run", ToPaths), task).Succeeds();
        Call(Command("run", "--resume", "--paths=50000"), task).IsRefused("the same command");

        var ranks = StartRanks(2, Command("run", "--resume", "--paths=50000"));
        ranks.ForEach(rank => rank.Wait().Succeeds());
        ranks.ForEach(rank => rank.Dispose());
        AssertSame("one", "run");
    }

    [Fact]
    public void ARankDoesNotWaitForOneThatHasStopped()
    {
        Job Rank(int rank) => Start(
            Command("run", ToPrecision),
            ("SLURM_JOB_ID", "1"), ("SLURM_PROCID", $"{rank}"), ("SLURM_STEP_NUM_TASKS", "2"));
        using var first = Rank(0);
        Job.Await(() => File.Exists(Here["run/shards.fpt/round-1/0/finished"]));
        Here.Write("run/shards.fpt/round-1/1", "A file where the folder should go.");
        using var second = Rank(1);
        second.Wait().IsRefused("cannot be written");
        first.Wait().IsRefused("another process of this run has stopped");
    }

    private List<Job> StartRanks(int size, string[] command) =>
        [.. Enumerable.Range(0, size).Select(rank => Start(command, ("PMI_RANK", $"{rank}"), ("PMI_SIZE", $"{size}")))];
}
