using System.Globalization;
using FirstPassage.Cli.Options;
using FirstPassage.Files.Problems;
using FirstPassage.Files.Results;
using FirstPassage.Files.Runs;
using FirstPassage.Running;

namespace FirstPassage.Cli.Runs;

/// <summary>Turns a request into a run: a new one, or the one in its folder if that is of the same problem and options.</summary>
internal sealed class Opening(RunRequest request)
{
    private readonly Shard? shard = ReadShard(request.Find("shard"));

    public bool Resumes => request.Has("resume");

    /// <summary>The folder that <c>--out</c> names, or that of the run to resume; otherwise null.</summary>
    public string? GivenFolder => request.Find("out")?.Text ?? (Resumes && ResultJson.IsResult(request.Path)
        ? Directory.Exists(request.Path) ? request.Path : Path.GetDirectoryName(Path.GetFullPath(request.Path))
        : null);

    private string Source => field ??= request.File.Source.ToJson();

    public static double? CheckpointSeconds(RunRequest request) => request.Find("checkpoint-every") is not { } setting ? null
        : setting.Number(Symbols.Empty) is >= 0 and var seconds ? seconds
        : throw setting.Error("is negative. Give a time in seconds, such as 30.");

    /// <summary>The folder of the run; null if it is to have none.</summary>
    /// <param name="isOpen">As for <see cref="UsualFolder"/>.</param>
    public string? Folder(Func<string, bool> isOpen) => GivenFolder ?? (!request.Has("json") ? UsualFolder(isOpen)
        : (request.Samples is not null ? "--save-samples" : Resumes ? "--resume" : null) is { } option
        ? throw new InputException($"{option} needs a folder, and --json writes files only where --out says. Add --out DIR.")
        : null);

    /// <summary>A folder named after the problem file: the latest to resume, or else the first that <paramref name="isOpen"/> accepts.</summary>
    public string UsualFolder(Func<string, bool> isOpen)
    {
        var names = ResultFolder.Names(request.File.Source.Name);
        return shard is { IsWhole: false } part ? $"{names.First()}-{part.Index}-of-{part.Count}"
            : (Resumes ? names.TakeWhile(Path.Exists).LastOrDefault(RunFolder.HasRun) : null) ?? names.First(isOpen);
    }

    /// <summary>Makes the checks of <see cref="Open"/> that need no computing, and changes nothing.</summary>
    public void Check(string folder)
    {
        RunFolder.RequireIdle(folder);
        if (Resumes && RunFolder.HasRun(folder))
        {
            Continue(Run.Open(folder));
        }
        else if (!request.Has("overwrite"))
        {
            RunFolder.RequireFree(folder, canResume: true);
        }
    }

    /// <summary>The run to work on, which the caller then saves. The caller holds the folder's lock.</summary>
    public Run Open(string? folder, Host host)
    {
        if (folder is not null && Resumes && RunFolder.HasRun(folder))
        {
            RunFolder.RequireIdle(folder);
            var run = Continue(Run.Open(folder));
            host.Note($"Resuming  {folder}");
            return run;
        }

        if (folder is not null)
        {
            Check(folder);
        }

        var (plan, goal) = request.Find("plan") is { } file ? SharedPlan(file.Text, host) : NewPlan(host);
        return Run.Create(folder, plan, new(shard ?? Shard.Whole, goal, RunLoop.EmptyTally(plan.Plan)), request.Samples);
    }

    /// <summary>Gives a saved run the goal of the request.</summary>
    /// <exception cref="InputException">The request is for something else.</exception>
    public Run Continue(Run run)
    {
        var (ledger, samples) = (run.RunState, run.State.Samples);
        var goal = GoalUnder(run.Plan, ledger.Goal, run.Folder!);
        var scheduled = ledger.Scheduled().Sum();
        var complaint = shard is { } given && given != ledger.Shard
                ? $"holds {(ledger.Shard.IsWhole ? "a whole run" : $"shard {ledger.Shard}")}, not shard {given}. Leave out --shard, or give another folder."
            : goal.Paths is { } paths && Schedule.Total(run.Plan.Plan, paths) < scheduled
                ? $"holds a run of {scheduled} paths in all, which --paths {paths} would shorten. Give at least as many, or leave --paths out."
            : request.Samples is { } format && format != samples?.Format
                ? $"holds a run that saves {(samples is null ? "no samples, so its earlier paths are gone" : "samples in another format")}. Leave out --save-samples, or start a new run."
            : samples?.AreIn(run.Folder!) == false
                ? "has lost the samples that its run saved. Put them back; or go on without them in the new folder that fpt merge --partial --out DIR makes of it."
            : null;
        ledger.Goal = complaint is null ? goal : throw new InputException($"{run.Folder} {complaint}");
        return run;
    }

    private static Shard? ReadShard(Setting? setting) => setting is null ? null
        : setting.Text.Split('/') is [var first, var second]
            && int.TryParse(first, CultureInfo.InvariantCulture, out var index) && int.TryParse(second, CultureInfo.InvariantCulture, out var count)
            && index >= 0 && index < count && count <= Shard.MaxCount
        ? new Shard(index, count)
        : throw setting.Error($"is not a shard. Give I/N with I from 0 to N - 1 and N at most {Shard.MaxCount}, such as 0/3, 1/3 and 2/3.");

    private (SavedPlan Plan, Goal Goal) NewPlan(Host host)
    {
        if (shard is { IsWhole: false } && request.Options.Seed is null && request.Find("plan") is null)
        {
            throw new InputException("the shards of a run need one seed. Give each of them the same --seed N, or the same --plan FILE.");
        }

        var plan = Sampler.MakePlan(request.File.Problem, request.Options with { Threads = host.Effort.Threads }, host.Cancellation);
        return (new(plan, Source), Goal.Of(plan.Options));
    }

    /// <summary>The first process to come makes the plan, and the others wait for it.</summary>
    private (SavedPlan Plan, Goal Goal) SharedPlan(string path, Host host)
    {
        path = Directory.Exists(path) ? Path.Combine(path, SavedPlan.FileName) : path;
        using var turn = File.Exists(path) || path.Length == 0 ? null
            : FolderLock.Await(Path.GetDirectoryName(Path.GetFullPath(path))!, $".{Path.GetFileName(path)}.lock", host.Cancellation);
        if (turn is not null && !File.Exists(path))
        {
            var made = NewPlan(host);
            made.Plan.Write(path);
            return made;
        }

        var plan = SavedPlan.Read(path);
        return (plan, GoalUnder(plan, Goal.Of(plan.Plan.Options), path));
    }

    private Goal GoalUnder(SavedPlan saved, Goal goal, string place)
    {
        if (!saved.IsFor(request.File.Problem, Source))
        {
            throw new InputException($"{place} was made for a different problem. Use the same problem file and --set as before, or start a new run elsewhere.");
        }

        var options = request.Over(goal.ApplyTo(saved.Plan.Options), ProblemSource.FromJson(saved.ProblemJson));
        return saved.Difference(Goal.Of(saved.Plan.Options).ApplyTo(options)) is { } difference
            ? throw new InputException($"{place} was made with other options: {difference} now. Only --paths, --precision and --max-steps can change; otherwise start a new run elsewhere.")
            : Goal.Of(options);
    }
}
