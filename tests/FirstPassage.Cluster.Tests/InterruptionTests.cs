using System.Diagnostics;

namespace FirstPassage.Cluster.Tests;

public sealed class InterruptionTests : Workspace
{
    public InterruptionTests() => Job.Require(Job.Works("true"), "a POSIX shell");

    [Fact]
    public void ARunKilledAtFiftyRandomMomentsEndsAsAnUnbrokenOne()
    {
        string[] goal = ["--precision=0.004", "--dt=0.05", "--max-steps=2e8"];
        string[] options = [.. goal, "--threads=2", "--save-samples", "--checkpoint-every=0.02", "--resume"];
        var clock = Stopwatch.StartNew();
        Call(Command("unbroken", options)).Succeeds();
        var (duration, random) = (clock.Elapsed, new Random(1));

        // Whenever a run gets through, another begins, so that the kills fall on planning, sampling and writing alike.
        var (kills, runs, saved) = (0, 0, new HashSet<long>());
        while (kills < 50)
        {
            using var job = Start(Command($"run-{runs}", options));
            var delay = duration * random.NextDouble();

            // Sampling may be a small part of the time, so every other kill comes soon after a new checkpoint.
            if (kills % 2 == 1 && SavedPaths($"run-{runs}") is var before)
            {
                Job.Await(() => SavedPaths($"run-{runs}") > before || job.EndsWithin(TimeSpan.Zero));
                delay /= 20;
            }

            if ((job.EndsWithin(delay) ? job.Wait() : job.Kill()) is { Code: not 137 } outcome)
            {
                outcome.Succeeds();
                AssertSame("unbroken", $"run-{runs++}");
                continue;
            }

            kills++;
            saved.Add(SavedPaths($"run-{runs}"));
        }

        Call(Command($"run-{runs}", options)).Succeeds();
        AssertSame("unbroken", $"run-{runs}");
        Assert.InRange(saved.Count(paths => paths > 0 && paths < SavedPaths("unbroken")), 3, 50);
    }

    [Theory]
    [InlineData("INT", 130)]
    [InlineData("TERM", 143)]
    [InlineData("USR1", 138)]
    public void ASignalSavesTheWorkAndLeavesAPartialResult(string signal, int code)
    {
        // A process started in the background inherits an ignored SIGINT.
        Job.Require(Job.Works("env --default-signal=INT true"), "GNU env");
        var command = Command("run", [.. Endless, "--save-samples", "--threads=1", "--checkpoint-every=1e6"]);
        using var job = Start(["env", "--default-signal=INT", .. command]);
        Job.Await(() => new FileInfo(Here["run/samples.journal"]) is { Exists: true, Length: > 1_000_000 });
        Run("run", "--resume").IsRefused("in use by another");
        Run("run", "--overwrite").IsRefused("in use by another");
        Assert.Equal(0, SavedPaths("run"));

        var outcome = job.Signal(signal);
        Assert.True(outcome.Code == code, outcome.Error);
        var partial = Result("run");
        Assert.Equal(SavedPaths("run"), partial.Paths);
        Assert.All(partial.Bins, bin => Assert.True(bin.Reliable));
        Assert.Contains(partial.Warnings, warning => warning.Code == "unfinished");
    }

    [Fact]
    public void AFullDiskGivesAClearErrorAndTheRunGoesOnOnceThereIsRoom()
    {
        Job.Require(Job.Works("unshare --map-root-user --mount true"), "a mount namespace");
        Call(Command("roomy", "--paths=2000", "--save-samples")).Succeeds();
        Call(["cp", "-r", "roomy", "first"]).Succeeds();
        Call(Command("roomy", "--paths=2e5", "--resume")).Succeeds();

        // With more and more room, the disk fills at the checkpoint, in the journal, and in the sample file.
        var script = """
            mkdir disk && mount -t tmpfs -o size=40m none disk && cp -r first disk/run || exit
            for room in 0 1000 5000; do
                rm -f disk/filler
                head -c $(($(df -k --output=avail disk | tail -1) - room))K /dev/zero >disk/filler
                "$@"
                echo "exit $?"
                cmp first/result.json disk/run/result.json && cmp first/samples.parquet disk/run/samples.parquet || exit
            done
            rm disk/filler
            "$@" >/dev/null && cp -r disk/run cramped || exit
            mount -o remount,ro disk && "$@" --paths=1e11
            echo "exit $?"
            """;
        var command = Command("disk/run", "--paths=2e5", "--resume", "--progress=none");
        var outcome = Call(["unshare", "--map-root-user", "--mount", "sh", "-c", script, "sh", .. command]).Succeeds();
        Assert.Equal("exit 2\nexit 2\nexit 2\nexit 2\n", outcome.Out);
        string[] full = ["checkpoint.bin", "samples.journal", "samples.parquet"];
        Assert.All(full, name => Assert.Contains($"{name}: No space left", outcome.Error));
        Assert.Contains("cannot be written. Read-only", outcome.Error);
        AssertSame("roomy", "cramped");
    }
}
