using FirstPassage.Engine.Requests;
using FirstPassage.Files.Problems;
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
        if (staysPut && RunFolder.HasRun(folders[0]) && Checkpoint.Read(folders[0]).RunState.Shard.IsWhole)
        {
            Status Merge() => InPlace(Run.Open(folders[0]), request, driver);
            return MultiProcessRun.InTurn(folders[0], Merge, driver.Cancellation);
        }

        if (target is not null && folders.FirstOrDefault(folder => IsSame(folder, target)) is { } input)
        {
            throw new InputException(
                $"{input} is to be merged, so it cannot also take the result. "
                + $"Give another folder with {request.Spell("out")}.");
        }

        var runs = Pool.Read(folders, driver.Cancellation);
        Array.ForEach(runs, run => Check(run, request));
        var problemName = ProblemSource.FromJson(runs[0].Plan.ProblemJson).Name;
        target ??= request.Has("json") ? null : ResultFolder.Unused(problemName);
        using var claim = target is null ? null : FolderLock.Take(target);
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

    private static Status InPlace(Run run, Request request, RunDriver driver)
    {
        var joined = new Joining(run);
        Check(joined, request);
        if (joined.Gap is not null)
        {
            return DeliverPartial(joined, run, driver);
        }

        if (joined.Count > 0)
        {
            run.Absorb(joined.RunState, joined.AddedBlocks, driver.Cancellation);
        }

        return driver.FinishIfModest(run, joined.Count);
    }

    private static Status Join(Joining joined, string? target, RunDriver driver)
    {
        // A run with holes can be shown, but not resumed: its state has no way to say which blocks it lacks.
        if (joined is { Gap: not null, Count: > 0 })
        {
            if (target is not null)
            {
                RunFolder.Clear(target);
            }

            return driver.Deliver(joined.PartialResult(), target);
        }

        if (target is not null && joined.LacksSamples)
        {
            driver.Narrate("Some of the paths have no saved samples, so the merged folder gets none.");
        }

        var run = Run.Create(target, joined.Plan, joined.RunState, target is null ? null : joined.Samples);
        run.Absorb(run.RunState, joined.Blocks, driver.Cancellation);
        return joined.Gap is null ? driver.FinishIfModest(run, joined.Count) : DeliverPartial(joined, run, driver);
    }

    private static Status DeliverPartial(Joining joined, Run run, RunDriver driver)
    {
        // An interrupted run has no time to turn its journal into a sample file, so that is done here.
        var result = joined.PartialResult();
        if (joined is { Count: 0, LacksSamples: false })
        {
            run.FileSamples(result, driver.Cancellation);
        }

        return driver.Deliver(result, run.Folder);
    }

    private static Status PoolRuns(Joining[] runs, string? target, RunDriver driver)
    {
        var members = Array.ConvertAll(runs, run => (run.Plan, run.RunState));
        var gaps = string.Join("; ", runs.Where(run => run.Gap is not null).Select(run => $"{run.Name}: {run.Gap}"));
        var result = Pool.Result(members);
        if (target is not null && gaps.Length == 0)
        {
            Pool.Keep(target, members);
        }
        else if (target is not null)
        {
            RunFolder.Clear(target);
        }

        var unfinished = $"These bins rest on the paths so far ({gaps}).";
        return driver.Deliver(gaps.Length == 0 ? result : result.Unfinished(unfinished), target);
    }

    private static void Check(Joining run, Request request)
    {
        var hasPaths = run.RunState.Tally.TotalPaths > 0;
        if (run.Gap is { } gap && !(request.Has("partial") && hasPaths))
        {
            var resume = $"{request.SpellOperation("run")} {request.Spell("resume")}";
            var otherwise = hasPaths ? $", or add {request.Spell("partial")} to use the paths there are" : "";
            throw new InputException($"{run.Name}: {gap}. Name every shard and finish each with {resume}{otherwise}.");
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
