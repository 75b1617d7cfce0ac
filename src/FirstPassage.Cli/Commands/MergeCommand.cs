using System.CommandLine;
using FirstPassage.Cli.Options;
using FirstPassage.Cli.Output;
using FirstPassage.Cli.Runs;
using FirstPassage.Files.Problems;
using FirstPassage.Files.Results;
using FirstPassage.Files.Runs;

namespace FirstPassage.Cli.Commands;

/// <summary><c>fpt merge</c>: joins the shards of a run, and pools separate runs of one problem.</summary>
internal static class MergeCommand
{
    public static Command Create(Terminal terminal)
    {
        var folders = new Argument<string[]>("DIR")
        {
            Description = "Folders of shards or of whole runs, in any order; or the one folder of a job array, which then gets the result",
            Arity = ArgumentArity.OneOrMore,
        };
        var command = new FptCommand(
            "merge",
            "Combine shards, or separate runs of one problem",
            "fpt merge well-result-*-of-3 --out merged",
            "fpt merge monday tuesday --out both",
            "fpt merge well-result --partial")
        {
            folders,
            SharedOptions.Flag("--partial", "Use the paths there are, although shards are missing or unfinished"),
            SharedOptions.Value("--threads", "N", "The number of threads, if a precision needs more paths [default: all cores]"),
            SharedOptions.Writing(),
            SharedOptions.Progress(),
        };
        command.SetAction(line =>
        {
            using var host = new Host(terminal, new(terminal, line), SharedOptions.ProgressMode(line.Find("--progress"))) { Threads = line.Options().Threads };
            return host.Guard(() => Merge(Array.ConvertAll(line.GetRequiredValue(folders), FolderOf), line, host));
        });
        return command;
    }

    private static string FolderOf(string path) =>
        File.Exists(path) && Path.GetFileName(path) is ResultJson.FileName or Checkpoint.FileName ? Path.GetDirectoryName(Path.GetFullPath(path))! : path;

    private static int Merge(string[] folders, ParseResult line, Host host)
    {
        var (target, partial) = (line.Find("--out")?.Text, line.Has("--partial"));
        if (folders is [var only] && (target is null ? !line.Has("--json") : IsSame(only, target)) && RunFolder.HasRun(only) && Checkpoint.Read(only).RunState.Shard.IsWhole)
        {
            return Team.InTurn(only, () => InPlace(Run.Open(only), partial, host), host.Cancellation);
        }

        if (target is not null && folders.FirstOrDefault(folder => IsSame(folder, target)) is { } input)
        {
            throw new InputException($"{input} is to be merged, so it cannot also take the result. Give another folder with --out.");
        }

        var runs = Pool.Read(folders, host.Cancellation);
        Array.ForEach(runs, run => Check(run, partial));
        target ??= line.Has("--json") ? null : ResultFolder.Unused(ProblemSource.FromJson(runs[0].Plan.ProblemJson).Name);
        using var claim = target is null ? null : FolderLock.Take(target);
        if (target is not null)
        {
            RunFolder.RequireIdle(target);
            if (!line.Has("--overwrite"))
            {
                RunFolder.RequireFree(target, canResume: false);
            }
        }

        return runs is [var one] ? Join(one, target, host) : PoolRuns(runs, target, host);
    }

    private static int InPlace(Run run, bool partial, Host host)
    {
        var joined = new Joining(run);
        Check(joined, partial);
        if (joined.Gap is not null)
        {
            return DeliverPartial(joined, run, host);
        }

        if (joined.Count > 0)
        {
            run.Absorb(joined.RunState, joined.AddedBlocks, host.Cancellation);
        }

        return host.FinishIfModest(run, joined.Count);
    }

    private static int Join(Joining joined, string? target, Host host)
    {
        // A run with holes can be shown, but not resumed: the ledger has no way to say which blocks it lacks.
        if (joined is { Gap: not null, Count: > 0 })
        {
            if (target is not null)
            {
                RunFolder.Clear(target);
            }

            return host.Deliver(joined.PartialResult(), target);
        }

        if (target is not null && joined.LacksSamples)
        {
            host.Note("Some of the paths have no saved samples, so the merged folder gets none.");
        }

        var run = Run.Create(target, joined.Plan, joined.RunState, target is null ? null : joined.Samples);
        run.Absorb(run.RunState, joined.Blocks, host.Cancellation);
        return joined.Gap is null ? host.FinishIfModest(run, joined.Count) : DeliverPartial(joined, run, host);
    }

    private static int DeliverPartial(Joining joined, Run run, Host host)
    {
        // An interrupted run has no time to turn its journal into a sample file, so that is done here.
        var result = joined.PartialResult();
        if (joined is { Count: 0, LacksSamples: false })
        {
            run.FileSamples(result, host.Cancellation);
        }

        return host.Deliver(result, run.Folder);
    }

    private static int PoolRuns(Joining[] runs, string? target, Host host)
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

        return host.Deliver(gaps.Length == 0 ? result : result.Unfinished($"These bins rest on the paths so far ({gaps})."), target);
    }

    private static void Check(Joining run, bool partial)
    {
        if (run.Gap is { } gap && (!partial || run.RunState.Tally.TotalPaths == 0))
        {
            var otherwise = run.RunState.Tally.TotalPaths > 0 ? ", or add --partial to use the paths there are" : "";
            throw new InputException($"{run.Name}: {gap}. Name every shard and finish each with fpt run --resume{otherwise}.");
        }
    }

    // A link would otherwise let --overwrite remove what is being read.
    private static bool IsSame(string one, string other)
    {
        static string Resolved(string path) => new DirectoryInfo(Path.TrimEndingDirectorySeparator(path)) is var folder && folder.Parent is { } parent
            ? folder is { Exists: true, LinkTarget: not null } ? Resolved(folder.ResolveLinkTarget(returnFinalTarget: true)!.FullName) : Path.Combine(Resolved(parent.FullName), folder.Name)
            : folder.FullName;
        return one.Length > 0 && other.Length > 0 && Resolved(one) == Resolved(other);
    }
}
