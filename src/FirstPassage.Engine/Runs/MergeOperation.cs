using FirstPassage.Engine.Launching;
using FirstPassage.Engine.Requests;
using FirstPassage.Files.Folders;
using FirstPassage.Files.Results;
using FirstPassage.Files.Runs;

namespace FirstPassage.Engine.Runs;

/// <summary>Joins the shards of a run, and pools separate runs of one problem.</summary>
internal static class MergeOperation
{
    private const string FoldersHelp =
        "Folders of shards or of whole runs, in any order; or the one folder of a job array, which gets the result";

    public static Operation Definition => new("merge", "Combine shards, or separate runs of one problem", Execute)
    {
        Operands = [new("DIR", FoldersHelp, IsRepeated: true)],
        Options =
        [
            new("partial", null, "Use the paths there are, although shards are missing or unfinished"),
            new("threads", "N", "The number of threads, if a precision needs more paths [default: all cores]"),
            .. CommonOptions.Writing,
            CommonOptions.Progress,
        ],
        Examples = ["well-result-*-of-3 --out merged", "monday tuesday --out both", "well-result --partial"],
        SavesWhenStopped = true,
    };

    private static string FolderOf(string path) =>
        File.Exists(path) && Path.GetFileName(path) is ResultJson.FileName or Checkpoint.FileName
            ? Path.GetDirectoryName(Path.GetFullPath(path))!
            : path;

    private static Status Execute(Request request, IClient client)
    {
        var driver = new RunDriver(client, plot: !request.Has("no-plot")) { Threads = request.Options().Threads };
        string[] folders = [.. request.Operands.Select(FolderOf)];
        var target = request.Find("out")?.Text;
        var staysPut = folders is [var only] && (target is null ? !request.Has("json") : IsSame(only, target));
        var owner = RunFolder.Owner(folders[0]);
        FolderUpdate.Settle(owner);
        if (staysPut && Checkpoint.TryRead(RunFolder.Latest(owner)) is { RunState.Shard.IsWhole: true })
        {
            return LaunchMember.InTurn(owner, _ => InPlace(owner, request, driver), driver.Cancellation);
        }

        if (!RunFolder.HasRun(owner) && ScanFolder.FindUnderWay(owner) is { } scan)
        {
            throw new InputException($"{owner} holds a scan, which needs no merging. Give the folder to "
                + $"{request.SpellOperation(scan)}, with {request.Spell("resume")} to finish it "
                + $"or {request.Spell("partial")} for the rows so far.");
        }

        if (target is not null && folders.FirstOrDefault(folder => IsSame(folder, target)) is { } input)
        {
            throw new InputException(
                $"{input} is to be merged, so it cannot also take the result. "
                + $"Give another folder with {request.Spell("out")}.");
        }

        var runs = RunPool.Read(folders, driver.Cancellation);
        Array.ForEach(runs, run => Check(run, request));
        using var claim = target is not null ? FolderLock.Take(target)
            : request.Has("json") ? null
            : FolderLock.TakeUnused(ResultFolder.Usual(runs[0].Plan.Source?.Name ?? "merged"));
        (target, driver.AcceptsPartial) = (claim?.Folder, true);
        if (target is not null)
        {
            RunFolder.RequireIdle(target);
            if (!request.Has("overwrite"))
            {
                RunFolder.RequireFree(target, canResume: false);
            }
        }

        return runs is [var one] ? Join(one, target, driver) : PoolRuns(runs, target, driver);
    }

    private static Status InPlace(string folder, Request request, RunDriver driver)
    {
        var run = Run.Open(RunFolder.Latest(folder));
        var joined = new MergedShards(run);
        Check(joined, request);
        if (joined.Missing is not null)
        {
            return DeliverPartial(joined, run, driver);
        }

        if (joined.Samples is not null)
        {
            run.State.Samples!.Verify(run.Folder!, driver.Cancellation);
        }

        if (joined.Count > 0)
        {
            run.Absorb(joined.RunState, joined.AddedBlocks, driver.Cancellation);
        }

        var status = driver.FinishIfModest(run, joined.Count);
        if (new LaunchRoll(folder) is { IsInUse: false } roll)
        {
            roll.Remove();
        }

        return status;
    }

    private static Status Join(MergedShards joined, string? target, RunDriver driver)
    {
        // A run with holes can be shown, but not resumed: its state has no way to say which blocks it lacks.
        if (joined is { Missing: not null, Count: > 0 })
        {
            return driver.Deliver(joined.PartialResult(), target is null ? null : RunFolder.Begin(target));
        }

        if (target is not null && joined.LacksSamples)
        {
            driver.Narrate("Some of the paths have no saved samples, so the merged folder gets none.");
        }

        var run = Run.Create(target, joined.Plan, joined.RunState, target is null ? null : joined.Samples);
        run.Absorb(run.RunState, joined.Blocks, driver.Cancellation);
        return joined.Missing is null ? driver.FinishIfModest(run, joined.Count) : DeliverPartial(joined, run, driver);
    }

    private static Status DeliverPartial(MergedShards joined, Run run, RunDriver driver)
    {
        // An interrupted run has no time to turn its journal into a sample file, so that is done here.
        var result = joined.PartialResult();
        if (joined is { Count: 0, LacksSamples: false })
        {
            run.FileSamples(result, driver.Cancellation);
        }

        return driver.Deliver(result, run.Folder);
    }

    private static Status PoolRuns(MergedShards[] runs, string? target, RunDriver driver)
    {
        var members = Array.ConvertAll(runs, run => (run.Plan, run.RunState));
        var lacking = runs.Where(run => run.Missing is not null);
        var missing = string.Join("; ", lacking.Select(run => $"{run.Name}: {run.Missing}"));
        var result = RunPool.Result(members);
        var place = target is null ? null : RunFolder.Begin(target);
        if (place is not null && missing.Length == 0)
        {
            RunPool.Keep(place, members);
        }

        var unfinished = $"These bins rest on the paths so far ({missing}).";
        return driver.Deliver(missing.Length == 0 ? result : result.Unfinished(unfinished), place);
    }

    private static void Check(MergedShards run, Request request)
    {
        var hasPaths = run.RunState.Tally.TotalPaths > 0;
        if (run.Missing is { } lack && !(request.Has("partial") && hasPaths))
        {
            var resume = $"{request.SpellOperation("run")} {request.Spell("resume")}";
            var otherwise = hasPaths ? $", or add {request.Spell("partial")} to use the paths there are" : "";
            throw new InputException($"{run.Name}: {lack}. Name every shard and finish each with {resume}{otherwise}.");
        }
    }

    // Without following links, a merge that overwrites could remove what it is reading.
    private static bool IsSame(string one, string other) =>
        one.Length > 0 && other.Length > 0 && Resolved(one) == Resolved(other);

    private static string Resolved(string path)
    {
        var folder = new DirectoryInfo(Path.TrimEndingDirectorySeparator(path));
        if (folder.Parent is not { } parent)
        {
            return folder.FullName;
        }

        return folder is { Exists: true, LinkTarget: not null }
            ? Resolved(folder.ResolveLinkTarget(returnFinalTarget: true)!.FullName)
            : Path.Combine(Resolved(parent.FullName), folder.Name);
    }
}
