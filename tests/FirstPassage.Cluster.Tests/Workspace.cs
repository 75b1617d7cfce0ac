using FirstPassage.Files.Runs;

namespace FirstPassage.Cluster.Tests;

/// <summary>A scratch folder with one small problem, and ways to run it and to compare what comes out.</summary>
public abstract class Workspace : IDisposable
{
    private protected const string WellText = """
        [parameters]
        k = 1
        [process]
        drift = "-k * x"
        diffusion = 1
        start = 1
        absorb = 0
        [run]
        range = [0.4, 4]
        bins = 6
        seed = 7
        no-plot = true
        """;

    /// <summary>Usually needs a second round, and so a decision from the sums of all shards.</summary>
    private protected const string ToPrecision = "--precision=0.02";

    private protected const string ToPaths = "--paths=30001";

    /// <summary>Outlasts any test, and is quick to plan.</summary>
    private protected static readonly string[] Endless = ["--paths=1e11", "--dt=0.01", "--max-steps=1"];

    private protected Workspace() => Well = Here.Write("well.toml", WellText);

    public static TheoryData<string> Goals => [ToPaths, ToPrecision];

    private protected Scratch Here { get; } = new();

    private protected string Well { get; }

    public void Dispose()
    {
        Here.Dispose();
        GC.SuppressFinalize(this);
    }

    /// <summary>The distance in error bars of a density, times a factor, from the well's closed form.</summary>
    private protected static double RmsZ(Density density, double factor = 1)
    {
        static double Survival(double time) =>
            MathNet.Numerics.SpecialFunctions.Erf(1 / Math.Sqrt(Math.Exp(2 * time) - 1));
        static double Exact(Bin bin) => (Survival(bin.Low) - Survival(bin.High)) / (bin.High - bin.Low);
        double LogRatio(Bin bin) => Math.Log(factor * Math.Pow(10, bin.Log10Density!.Value) / Exact(bin));
        return Math.Sqrt(density.Bins.Average(bin => Math.Pow(LogRatio(bin) / bin.RelativeError!.Value, 2)));
    }

    /// <summary>The errors of one density over those of another, averaged over the bins.</summary>
    private protected static double ErrorRatio(Density density, Density other) =>
        density.Bins.Zip(other.Bins, (bin, rival) => bin.RelativeError / rival.RelativeError).Average()!.Value;

    private protected static void AssertSameDensity(Density expected, Density actual)
    {
        Assert.Equal(expected.Bins.Select(bin => bin.Log10Density), actual.Bins.Select(bin => bin.Log10Density));
    }

    private protected static Func<string, string?> Reader(string variables) =>
        variables.Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(pair => pair.Split('='))
            .ToDictionary(pair => pair[0], pair => (string?)pair[1]).GetValueOrDefault;

    private protected static (string, string)[] ArrayTask(int index, int count) =>
        [("SLURM_ARRAY_JOB_ID", "9"), ("SLURM_ARRAY_TASK_ID", $"{index}"), ("SLURM_ARRAY_TASK_COUNT", $"{count}")];

    /// <summary>The command for a scan whose rows are sampled, each in a moment.</summary>
    private protected string[] Scan(string folder, int rows, params string[] options) =>
    [
        Job.Fpt, "pbh", Well, $"--scan=threshold=0.2:1:{rows}", "--method=sample", "--paths=2000", "--bias=0.3",
        "--dt=0.05", "--threads=1", "--no-plot", "--out", folder, .. options,
    ];

    private protected void AwaitBothShards(string folder) => Job.Await(() =>
        SavedPaths($"{folder}/shards.fpt/round-1/0") > 0 && SavedPaths($"{folder}/shards.fpt/round-1/1") > 0);

    /// <summary>Stops one of two real ranks, and asserts that the launch ends and that it resumes.</summary>
    private protected void AssertSurvivesAStoppedRank(string[] launcher, string rankVariable)
    {
        string[] options = ["--paths=2e6", "--dt=0.05", "--threads=1", "--checkpoint-every=0", "--resume"];
        string[] noteId = ["sh", "-c", $"echo $$ >pid-${rankVariable}; exec \"$@\"", "sh"];
        using (var job = Start([.. launcher, .. noteId, .. Command("run", options)]))
        {
            AwaitBothShards("run");
            Call(["sh", "-c", "kill -s TERM $(cat pid-1)"]).Succeeds();
            Assert.NotEqual(0, job.Wait().Code);
        }

        Assert.False(Checkpoint.Read(Here["run"]).RunState.Finished);
        Call([.. launcher, .. Command("run", options)]).Succeeds();
        Assert.Equal(2_000_000, Result("run").Paths);
        Assert.Empty(Directory.GetDirectories(Here["run"]));
    }

    private protected Outcome Run(string folder, params string[] options) =>
        Fpt.Run(["run", Well, "--out", Here[folder], .. options]);

    /// <summary>Merges; every word that is no option names a folder.</summary>
    private protected Outcome Merge(params string[] words) =>
        Fpt.Run(["merge", "--no-plot", .. words.Select(word => word.StartsWith('-') ? word : Here[word])]);

    private protected Job Start(string[] command, params (string Name, string Value)[] environment) =>
        new(Here.Folder, command, environment);

    private protected Outcome Call(string[] command, params (string Name, string Value)[] environment)
    {
        using var job = Start(command, environment);
        return job.Wait();
    }

    private protected string[] Command(string folder, params string[] options) =>
        [Job.Fpt, "run", Well, "--out", folder, .. options];

    private protected Density Result(string folder) => Files.ResultFile.Load(Here[folder]);

    private protected long SavedPaths(string folder) =>
        RunFolder.HasRun(Here[folder]) ? Checkpoint.Read(Here[folder]).RunState.Tally.TotalPaths : 0;

    /// <summary>Each file below a folder with a digest of its content.</summary>
    private protected string[] Contents(string folder, Func<string, bool>? keep = null) =>
    [
        .. from path in Directory.EnumerateFiles(Here[folder], "*", SearchOption.AllDirectories)
                .Order(StringComparer.Ordinal)
           where keep?.Invoke(Path.GetFileName(path)) ?? true
           let digest = System.IO.Hashing.XxHash3.HashToUInt64(File.ReadAllBytes(path))
           select $"{Path.GetRelativePath(Here[folder], path)} {digest}",
    ];

    /// <summary>Asserts that two folders hold the same result and samples byte for byte, and no more.</summary>
    private protected void AssertSame(string expected, string actual)
    {
        // A checkpoint also names its launch.
        static bool IsResult(string name) =>
            name is not (Checkpoint.FileName or "job.sh") && Path.GetExtension(name) != ".log";
        Assert.Equal(Result(expected).Bins, Result(actual).Bins);
        Assert.Equal(Contents(expected, IsResult), Contents(actual, IsResult));
        Assert.Empty(Directory.GetDirectories(Here[actual]));
    }

    /// <summary>The same for the scans of an operation.</summary>
    private protected void AssertSame(string expected, string actual, string operation)
    {
        bool IsResult(string name) => name == $"{operation}.json" || name == $"{operation}.csv";
        Assert.Equal(2, Contents(expected, IsResult).Length);
        Assert.Equal(Contents(expected, IsResult), Contents(actual, IsResult));
        Assert.Empty(Directory.GetDirectories(Here[actual]));
    }
}
