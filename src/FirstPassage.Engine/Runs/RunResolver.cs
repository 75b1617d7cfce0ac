using System.Globalization;
using FirstPassage.Files.Folders;
using FirstPassage.Files.Problems;
using FirstPassage.Files.Results;
using FirstPassage.Files.Runs;
using FirstPassage.Running;

namespace FirstPassage.Engine.Runs;

/// <summary>Turns a request into a run: a new one, or the one in its folder if the request fits that.</summary>
internal sealed class RunResolver(RunRequest request)
{
    private readonly Shard? shard = ReadShard(request.Find("shard"));

    public bool Resumes => request.Has("resume");

    /// <summary>The folder that the option out names, or that of the run to resume; otherwise null.</summary>
    public string? GivenFolder => request.Find("out") is { } given ? RunFolder.Owner(given.Text)
        : Resumes && ResultJson.IsResult(request.Path) ? RunFolder.OfResult(request.Path)
        : null;

    private string Source => field ??= request.File.Source.ToJson();

    /// <inheritdoc cref="RunRequest.Spell"/>
    public string Spell(string key) => request.Spell(key);

    /// <summary>The folder of the run; null if it is to have none.</summary>
    /// <param name="isOpen">As for <see cref="UsualFolder"/>.</param>
    public string? Folder(Func<string, bool> isOpen)
    {
        if (GivenFolder is not null || !request.Has("json"))
        {
            return GivenFolder ?? UsualFolder(isOpen);
        }

        var needsFolder = request.Samples is not null ? "save-samples"
            : request.Trajectories is not null ? "trajectories"
            : Resumes ? "resume"
            : null;
        return needsFolder is null ? null : throw new InputException(
            $"{Spell(needsFolder)} needs a folder, and this run would write none. Name one with {Spell("out")}.");
    }

    /// <summary>
    /// A folder named after the problem file: the latest to resume, or else the first that <paramref name="isOpen"/>
    /// accepts.
    /// </summary>
    public string UsualFolder(Func<string, bool> isOpen)
    {
        var names = FolderLock.Series(ResultFolder.Usual(request.File.Source.Name));
        return shard is { IsWhole: false } part ? $"{names.First()}-{part.Index}-of-{part.Count}"
            : (Resumes ? names.TakeWhile(Path.Exists).LastOrDefault(RunFolder.HasRun) : null) ?? names.First(isOpen);
    }

    /// <summary>Takes the folder for one process alone; null if the run is to have none.</summary>
    public FolderLock? TakeFolder()
    {
        var isUnused = false;
        var folder = Folder(name => isUnused = !Path.Exists(name));
        return folder is null ? null
            : isUnused ? FolderLock.TakeUnused(ResultFolder.Usual(request.File.Source.Name))
            : FolderLock.Take(folder);
    }

    /// <summary>Whether the request goes on with a run in the folder, and does not start one.</summary>
    public bool Continues(string folder) => Resumes && RunFolder.HasRun(RunFolder.Latest(folder));

    /// <summary>Makes the checks of <see cref="Open"/> that need no computing, and changes nothing.</summary>
    public void Check(string folder)
    {
        RunFolder.RequireIdle(folder);
        if (Continues(folder))
        {
            Continue(Run.Open(RunFolder.Latest(folder)));
        }
        else if (!request.Has("overwrite"))
        {
            RunFolder.RequireFree(folder, canResume: true);
        }
    }

    /// <summary>The run to work on, which the caller then saves. The caller holds the folder's lock.</summary>
    public Run Open(string? folder, RunDriver driver)
    {
        if (folder is not null && Continues(folder))
        {
            RunFolder.RequireIdle(folder);
            var run = Continue(Run.Open(RunFolder.Latest(folder)));
            run.State.Samples?.Verify(run.Folder!, driver.Cancellation);
            driver.Narrate($"Resuming  {run.Folder}");
            return run;
        }

        if (folder is not null)
        {
            Check(folder);
        }

        var (plan, goal) = request.Find("plan") is { } file ? SharedPlan(file.Text, driver) : NewPlan(driver);
        var state = new RunState(shard ?? Shard.Whole, goal, plan.Plan.EmptyTally());
        return Run.Create(folder, plan, state, request.Samples);
    }

    /// <summary>Gives a saved run the goal of the request.</summary>
    /// <exception cref="InputException">The request is for something else.</exception>
    public Run Continue(Run run)
    {
        var goal = GoalUnder(run.Plan, run.RunState.Goal, run.Folder!);
        if (Obstacle(run, goal) is { } obstacle)
        {
            throw new InputException($"{run.Folder} {obstacle}");
        }

        run.RunState.Goal = goal;
        return run;
    }

    private static Shard? ReadShard(Setting? setting)
    {
        if (setting is null)
        {
            return null;
        }

        static int Whole(string text) => int.TryParse(text, CultureInfo.InvariantCulture, out var value) ? value : -1;
        return Array.ConvertAll(setting.Text.Split('/'), Whole) is [>= 0 and var index, <= Shard.MaxCount and var count]
            && index < count
            ? new Shard(index, count)
            : throw setting.Error(
                $"is not a shard. Give I/N with I from 0 to N - 1 and N at most {Shard.MaxCount}, "
                + "such as 0/3, 1/3 and 2/3.");
    }

    /// <summary>Why a saved run cannot go on as asked, with the remedy; null if it can.</summary>
    private string? Obstacle(Run run, Goal goal)
    {
        var (state, samples) = (run.RunState, run.State.Samples);
        if (shard is { } given && given != state.Shard)
        {
            var held = state.Shard.IsWhole ? "a whole run" : $"shard {state.Shard}";
            return $"holds {held}, not shard {given}. Leave out {Spell("shard")}, or give another folder.";
        }

        var scheduled = state.Scheduled().Sum();
        if (goal.Paths is { } paths && Schedule.Total(run.Plan.Plan, paths) < scheduled)
        {
            return $"holds a run of {scheduled} paths in all, which {Spell("paths")} {paths} would shorten. "
                + $"Give at least as many, or leave {Spell("paths")} out.";
        }

        if (request.Samples is { } format && format != samples?.Format)
        {
            var saved = samples is null ? "no samples, so its earlier paths are gone" : "samples in another format";
            return $"holds a run that saves {saved}. Leave out {Spell("save-samples")}, or start a new run.";
        }

        return samples?.AreIn(run.Folder!) != false ? null
            : "has lost the samples that its run saved. Put them back; or go on without them in the new folder that "
                + $"{request.SpellOperation("merge")} makes of it with {Spell("partial")} and {Spell("out")}.";
    }

    private (SavedPlan Plan, Goal Goal) NewPlan(RunDriver driver)
    {
        if (shard is { IsWhole: false } && request.Options.Seed is null && request.Find("plan") is null)
        {
            throw new InputException(
                "the shards of a run need one seed. "
                + $"Give each of them the same {Spell("seed")} N, or the same {Spell("plan")} FILE.");
        }

        var options = request.Options with { Threads = driver.Effort.Threads };
        var plan = Sampler.MakePlan(request.File.Problem, options, driver.Cancellation);
        return (new(plan, Source), Goal.Of(plan.Options));
    }

    /// <summary>The first process to come makes the plan, and the others wait for it.</summary>
    private (SavedPlan Plan, Goal Goal) SharedPlan(string path, RunDriver driver)
    {
        path = Directory.Exists(path) ? Path.Combine(path, SavedPlan.FileName) : path;
        var lockName = $".{Path.GetFileName(path)}.lock";
        using var turn = File.Exists(path) || path.Length == 0 ? null
            : FolderLock.Await(Path.GetDirectoryName(Path.GetFullPath(path))!, lockName, driver.Cancellation);
        if (turn is not null && !File.Exists(path))
        {
            if (!turn.IsEnforced && shard is { IsWhole: false })
            {
                throw new InputException($"the file system of {path} has no locks, so the shards cannot agree on which "
                    + $"of them makes the plan. Make it first, with a short run that has the same {Spell("plan")}.");
            }

            var made = NewPlan(driver);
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
            throw new InputException(
                $"{place} was made for a different problem. Use the same problem file and parameters as before, "
                + "or start a new run elsewhere.");
        }

        var options = request.Over(goal.ApplyTo(saved.Plan.Options), saved.Source);
        if (saved.Difference(Goal.Of(saved.Plan.Options).ApplyTo(options)) is { } difference)
        {
            throw new InputException(
                $"{place} was made with other options: {difference} now. Only {Spell("paths")}, {Spell("precision")} "
                + $"and {Spell("max-steps")} can change; otherwise start a new run elsewhere.");
        }

        return Goal.Of(options);
    }
}
