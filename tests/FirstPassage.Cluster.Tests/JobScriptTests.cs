namespace FirstPassage.Cluster.Tests;

public sealed class JobScriptTests : Workspace
{
    [Theory]
    [InlineData("two words")]
    [InlineData("it's \"quoted\"")]
    [InlineData("line\n#SBATCH --hold\ntouch run-by-shell")]
    [InlineData("$(touch run-by-shell) `touch run-by-shell` $HOME")]
    [InlineData("'; touch run-by-shell; '")]
    [InlineData("-x *?[a] ~ {a,b} %j \\ φ & > | !")]
    public void UserTextStaysText(string text)
    {
        Job.Require(Job.Works("true"), "a POSIX shell");
        var file = Here.Write(text + ".toml", WellText);
        string[] options = ["--shards=2", "--paths=2000", "--set", "k = (1 + 3) * 0.5", $"--out={text}", "--print"];
        var script = Call([Job.Fpt, "submit", file, .. options, "--", $"--comment={text}"]).Succeeds().Out;
        Assert.False(Path.Exists(Here[text]));
        Here.Write("printed.sh", script);

        // In place of sbatch: a script that records its arguments.
        Here.Write("sbatch", "#!/bin/sh\nprintf '%s\\0' \"$@\" >>arguments\necho '41;cluster'\n");
        Call(["chmod", "+x", "sbatch"]).Succeeds();
        var path = ("PATH", $"{Here.Folder}:{Environment.GetEnvironmentVariable("PATH")}");
        Assert.Equal("41\n41\n", Call(["sh", "printed.sh"], path).Succeeds().Out);
        var arguments = File.ReadAllText(Here["arguments"]).Split('\0');
        Assert.Equal(2, arguments.Count(word => word == $"--comment={text}"));
        Assert.Contains("--array=0-1", arguments);
        Assert.Contains("--dependency=afterany:41", arguments);

        Call(["sh", "printed.sh", "shard"]).Succeeds();
        Assert.Equal(2000, Result(text).Paths);
        var problem = Files.Problems.ProblemSource.FromJson(Files.Results.ResultJson.Read(Here[text]).ProblemJson!);
        Assert.Contains("(1 + 3) * 0.5", problem.Changes.Values);
        Assert.Empty(Directory.GetFiles(Here.Folder, "run-by-shell", SearchOption.AllDirectories));
    }

    [Theory]
    [InlineData("echo Welcome; echo 4711; echo 'Hours left: 12'", "4711", "--dependency=afterany:4711 /")]
    [InlineData("echo '4711;b'", "4711", "--dependency=afterany:4711 --clusters=b /")]
    [InlineData("case $* in *--quiet*) ;; *) echo 4711 ;; esac", "4711", "--dependency=afterany:4711 /")]
    [InlineData("true", null, "--dependency=singleton /")]
    public void BothJobsAreQueuedWhateverSbatchPrints(string reply, string? job, string dependency)
    {
        Job.Require(Job.Works("true"), "a POSIX shell");
        Here.Write("sbatch", $"#!/bin/sh\necho \"$@\" >>queue\n{reply}\n");
        Call(["chmod", "+x", "sbatch"]).Succeeds();
        var path = ("PATH", $"{Here.Folder}:{Environment.GetEnvironmentVariable("PATH")}");
        var queued = Call([Job.Fpt, "submit", Well, "--shards=2", "--json", "--", "-M", "a,b", "--quiet"], path);
        Assert.Equal(job, queued.Succeeds().Json.GetProperty("array_job").GetString());
        Assert.Contains(dependency, File.ReadAllLines(Here["queue"])[1]);
    }

    [Fact]
    public void WhatEveryTaskWouldRefuseIsRefusedAtOnce()
    {
        Outcome Print(params string[] words) => Fpt.Run(["submit", Well, "--print", .. words]);
        Print().IsRefused("--shards is missing");
        Print("--shards=0").IsRefused("too small");
        Print("--shards=2", "--paths=-1").IsRefused("--paths");
        Print("--shards=2", "--time=10").IsRefused("no option --time");
        Print("--shards=2", "other.toml").IsRefused("not an option of sbatch");
        Print("--shards=2", "--", "--array=0-5").IsRefused("--shards");
    }
}
