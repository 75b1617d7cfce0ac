namespace FirstPassage.Cluster.Tests;

public sealed class ScanTests : Workspace
{
    [Fact]
    public void AScanKilledAtTwentyRandomMomentsEndsAsAnUnbrokenOne()
    {
        const int Rows = 40;
        Fpt.Run([.. Scan(Here["unbroken"], Rows)[1..]]).Succeeds();
        var (random, kept) = (new Random(1), new HashSet<int>());
        for (var kills = 0; kills < 20; kills++)
        {
            // Every fourth kill falls on the start, and the others soon after a row has been saved.
            var before = SavedRows("broken");
            using var job = Start(Scan("broken", Rows, "--resume"));
            Job.Await(() => kills % 4 == 0 || SavedRows("broken") > before || job.EndsWithin(TimeSpan.Zero));
            Thread.Sleep(random.Next(kills % 4 == 0 ? 300 : 20));
            job.Kill();
            kept.Add(SavedRows("broken"));
        }

        Assert.InRange(kept.Count, 5, 20);
        Call([Job.Fpt, "pbh", "broken", "--resume", "--no-plot"]).Succeeds();
        Assert.Equal(Contents("unbroken"), Contents("broken"));
    }

    [Fact]
    public void ASignalLeavesTheFinishedRowsAndOnlyTheSameScanResumes()
    {
        using var job = Start(Scan("scan", 5000));
        Job.Await(() => SavedRows("scan") >= 2);
        Fpt.Run([.. Scan(Here["scan"], 5000, "--overwrite")[1..]]).IsRefused("in use by another");
        var stopped = job.Signal("TERM");
        Assert.Equal(143, stopped.Code);
        Assert.Contains("unfinished-scan", stopped.Error);
        Assert.Equal(SavedRows("scan") + 1, File.ReadAllLines(Here["scan/pbh.csv"]).Length);

        var contents = Contents("scan");
        Fpt.Run([.. Scan(Here["scan"], 5000)[1..]]).IsRefused("unfinished scan", "--resume");
        Fpt.Run([.. Scan(Here["scan"], 7, "--resume")[1..]]).IsRefused("holds a scan with --scan");
        Fpt.Run("pbh", Here["scan"], "--resume", "--set=k=3").IsRefused("different problem");
        Merge("scan").IsRefused("fpt pbh", "--partial");
        var partial = Fpt.Run("pbh", Here["scan"], "--partial", "--json", "--no-plot");
        Assert.Equal((3, false), (partial.Code, partial.Json.GetProperty("complete").GetBoolean()));
        Assert.Equal(contents, Contents("scan"));
    }

    [Fact]
    public void AnOldScanStaysUntilTheNewOneIsWhole()
    {
        Fpt.Run([.. Scan(Here["scan"], 3)[1..]]).Succeeds();
        var old = File.ReadAllText(Here["scan/pbh.csv"]);
        using var job = Start(Scan("scan", 5000, "--overwrite"));
        Job.Await(() => SavedRows("scan") >= 2);
        Assert.Equal(143, job.Signal("TERM").Code);
        Assert.Equal(old, File.ReadAllText(Here["scan/pbh.csv"]));
    }

    [Theory]
    [InlineData("PMI_SIZE=2 PMI_RANK=")]
    [InlineData("SLURM_ARRAY_JOB_ID=9 SLURM_ARRAY_TASK_COUNT=2 SLURM_ARRAY_TASK_ID=")]
    public void TheProcessesOfALaunchShareTheRows(string variables)
    {
        const int Rows = 12;
        Fpt.Run([.. Scan(Here["one"], Rows)[1..]]).Succeeds();
        Job Process(int rank) => Start(["env", .. $"{variables}{rank}".Split(' '), .. Scan("shared", Rows)]);
        using Job first = Process(0), second = Process(1);
        Assert.Single([first, second], process => process.Wait().Succeeds().Out.Length > 0);
        AssertSame("one", "shared", "pbh");
    }

    private int SavedRows(string folder)
    {
        try
        {
            return Directory.GetFiles(Here[$"{folder}/pbh.rows.fpt"], "row-*").Count(path => char.IsDigit(path[^1]));
        }
        catch (DirectoryNotFoundException)
        {
            return 0;
        }
    }
}
