namespace FirstPassage.Cluster.Tests;

/// <summary>These use only the private Slurm of tests/with-slurm, never a cluster that the machine is in.</summary>
public sealed class SlurmTests : Workspace
{
    public SlurmTests() => Job.Require(
        Environment.GetEnvironmentVariable("FPT_TEST_SLURM") == "1", "the Slurm that tests/with-slurm starts");

    [Fact]
    public void SrunGivesTheFilesOfOneProcess()
    {
        Run("one", ToPrecision, "--save-samples").Succeeds();
        Call(["srun", "-n", "3", .. Command("tasks", ToPrecision, "--save-samples")]).Succeeds();
        AssertSame("one", "tasks");
    }

    [Fact]
    public void SoDoAnArrayOfTheUsersOwnAndABatchScriptThatIsOneProcess()
    {
        Run("one", ToPaths).Succeeds();
        var script = Here.Write("own.sh", "#!/bin/sh\nexec \"$@\"\n");
        Call(["sbatch", "--array=0,3,4", script, .. Command("array", ToPaths)]).Succeeds();
        Call(["sbatch", "--ntasks=2", script, .. Command("batch", ToPaths)]).Succeeds();
        AwaitEmptyQueue();
        AssertSame("one", "array");
        AssertSame("one", "batch");
    }

    [Fact]
    public void SubmitQueuesTheArrayAndItsMergeWhateverTheNames()
    {
        const string Name = "a b 'c' \"d\" $(touch run-by-shell) `touch run-by-shell`;\n#SBATCH --hold\n*";
        var file = Here.Write(Name + ".toml", WellText);
        Fpt.Run("run", file, ToPrecision, "--save-samples", "--out", Here["one"]).Succeeds();
        string[] options = [ToPrecision, "--save-samples", "--shards=3", "--at-once=2", "--out", Name, "--json"];
        string[] slurm = ["--comment", "my $(words)", "--hold"];
        var queued = Call([Job.Fpt, "submit", file, .. options, "--", .. slurm]).Succeeds().Json;

        var array = queued.GetProperty("array_job").GetString()!;
        var merge = queued.GetProperty("merge_job").GetString()!;
        Assert.Equal("my $(words)\n", Call(["squeue", "-h", "-j", array, "-o", "%k"]).Out);
        Assert.StartsWith($"afterany:{array}", Call(["squeue", "-h", "-j", merge, "-o", "%E"]).Out);
        Call(["scontrol", "release", $"{array},{merge}"]).Succeeds();
        AwaitEmptyQueue();

        AssertSame("one", Name);
        Assert.Equal(4, Directory.GetFiles(Here[Name], "slurm-*.log").Length);
        Assert.Contains("Wrote result.json", File.ReadAllText(Here[$"{Name}/slurm-{merge}.log"]));
        Assert.Empty(Directory.GetFiles(Here.Folder, "run-by-shell", SearchOption.AllDirectories));
    }

    [Fact]
    public void ACancelledArrayEndsInAPartialResult()
    {
        var queued = Call([Job.Fpt, "submit", Well, .. Endless, "--shards=2", "--json"]).Succeeds().Json;
        var array = queued.GetProperty("array_job").GetString()!;
        AwaitBothShards("well-result");
        Call(["scancel", array]).Succeeds();
        AwaitEmptyQueue();
        Assert.Contains(Result("well-result").Warnings, each => each.Message.Contains("0,1 of 2 are unfinished"));
    }

    [Theory]
    [InlineData("--ntasks=2", "srun")]
    [InlineData("--array=0-1", "env")]
    public void ARequeuedJobFinishesItsRun(string shape, string launcher)
    {
        string[] options = ["--paths=2e6", "--dt=0.05", "--threads=1", "--checkpoint-every=0"];
        var script = Here.Write("own.sh", "#!/bin/sh\nexec \"$@\"\n");
        string[] sbatch = ["sbatch", "--parsable", "--requeue", shape, script, launcher];
        var job = Call([.. sbatch, .. Command("run", options)]).Succeeds().Out.Trim();
        AwaitBothShards("run");
        Call(["scontrol", "requeue", job]).Succeeds();
        Job.Await(() => Call(["squeue", "--noheader", "--states=RUNNING,COMPLETING"]).Out.Length == 0);
        Assert.False(Files.Runs.Checkpoint.Read(Here["run"]).RunState.Finished);

        // Slurm would hold a requeued job for two minutes. It dates credentials in whole seconds, and kills a job that
        // starts again in the second in which its last one was revoked.
        Thread.Sleep(TimeSpan.FromSeconds(1.5));
        Call(["scontrol", "update", $"JobId={job}", "StartTime=now"]).Succeeds();
        AwaitEmptyQueue();
        Assert.Equal(2_000_000, Result("run").Paths);
        Assert.Empty(Directory.GetDirectories(Here["run"]));
    }

    [Fact]
    public void AJobThatAStepOrATaskSubmitsIsNoPartOfIt()
    {
        Run("one", ToPaths).Succeeds();
        var script = Here.Write("own.sh", "#!/bin/sh\nexec \"$@\"\n");
        string[] Inner(string folder) => ["sbatch", $"--output={folder}.log", script, .. Command(folder, ToPaths)];
        string[] OnlyIf(string variable) => ["sh", "-c", $"[ ${variable} = 0 ] || exec \"$@\"", "sh"];
        Call(["srun", "-n2", "--mpi=pmi2", .. OnlyIf("SLURM_PROCID"), .. Inner("step")]).Succeeds();
        Call(["sbatch", "--array=0-1", script, .. OnlyIf("SLURM_ARRAY_TASK_ID"), .. Inner("task")]).Succeeds();
        AwaitEmptyQueue();
        AssertSame("one", "step");
        AssertSame("one", "task");
        Assert.DoesNotContain("has not come", File.ReadAllText(Here["step.log"]));
    }

    [Fact]
    public void SubmitSharesAScan()
    {
        Fpt.Run([.. Scan(Here["one"], 12)[1..]]).Succeeds();
        Call([Job.Fpt, "submit", .. Scan("shared", 12)[1..], "--shards=2"]).Succeeds();
        AwaitEmptyQueue();
        AssertSame("one", "shared", "pbh");
        Call([Job.Fpt, "submit", .. Scan("shared", 12)[1..], "--shards=2"]).IsRefused("already holds");
    }

    [Fact]
    public void WhatSlurmRefusesIsReported() =>
        Call([Job.Fpt, "submit", Well, "--shards=2", "--", "--partition=none"]).IsRefused("Slurm refused", "partition");

    private void AwaitEmptyQueue() => Job.Await(() =>
    {
        Thread.Sleep(200);
        return Call(["squeue", "--noheader"]).Succeeds().Out.Length == 0;
    });
}
