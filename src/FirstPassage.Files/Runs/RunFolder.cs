using FirstPassage.Files.Folders;
using FirstPassage.Files.Results;
using FirstPassage.Files.Samples;

namespace FirstPassage.Files.Runs;

/// <summary>
/// The names that runs use in a folder. Nothing else there is ever touched. A run that is to replace another is made
/// in a subfolder, and takes the other's place only once it is whole.
/// </summary>
internal static class RunFolder
{
    /// <summary>Holds the shards of a launch until they are merged.</summary>
    public const string Shards = "shards.fpt";

    /// <summary>Holds the plan and checkpoint of each run of a pooled result.</summary>
    public const string Pooled = "runs.fpt";

    /// <summary>The files that a user takes from a run.</summary>
    public static readonly string[] Results =
    [
        .. ResultFolder.Names, .. Enum.GetValues<SampleFormat>().Select(SampleWriter.FileName), TrajectoryCsv.FileName,
    ];

    // The checkpoint comes first, so that a half-removed run cannot be resumed.
    private static readonly string[] All =
        [Checkpoint.FileName, .. Results, SavedPlan.FileName, SampleJournal.FileName, Shards, Pooled];

    public static bool HasRun(string folder) => File.Exists(Path.Combine(folder, Checkpoint.FileName));

    /// <summary>Where the folder's latest run is: in the subfolder while it has yet to replace another.</summary>
    public static string Latest(string folder) => HasRun(Next(folder)) ? Next(folder) : folder;

    /// <summary>The folder of a result that is named by that folder, or by a file in it.</summary>
    public static string OfResult(string result) =>
        Owner(Directory.Exists(result) ? result : Path.GetDirectoryName(Path.GetFullPath(result))!);

    /// <summary>The folder whose lock covers this one, which is itself unless it is such a subfolder.</summary>
    public static string Owner(string folder) =>
        Path.GetFileName(Path.TrimEndingDirectorySeparator(folder)) != FolderUpdate.NextRun ? folder
        : Path.GetDirectoryName(Path.TrimEndingDirectorySeparator(folder)) is [_, ..] parent ? parent
        : ".";

    public static bool IsFree(string folder) => FindResult(folder) is null && !HasRun(Latest(folder));

    /// <exception cref="InputException">Something in the folder would be lost.</exception>
    public static void RequireFree(string folder, bool canResume)
    {
        if (!IsFree(folder))
        {
            var what = FindResult(folder) is { } name ? $"a result, with {name}" : "an unfinished run";
            var resumes = canResume && HasRun(Latest(folder));
            throw new InputException(
                $"{folder} already holds {what}. Give another folder, {(resumes ? "resume it, " : "")}or overwrite it.",
                resumes ? "resume" : "overwrite");
        }
    }

    /// <summary>Makes sure that no process of a launch is at work in the folder.</summary>
    public static void RequireIdle(string folder)
    {
        if (new LaunchRoll(folder).IsInUse)
        {
            throw FolderLock.InUse(folder);
        }
    }

    /// <summary>An empty place for a new run or result: the folder if it is free, and else its subfolder.</summary>
    public static string Begin(string folder)
    {
        FolderUpdate.Remove(Next(folder));
        if (IsFree(folder))
        {
            Clear(folder);
            return folder;
        }

        AtomicFile.Attempt(Next(folder), () => Directory.CreateDirectory(Next(folder)));
        return Next(folder);
    }

    /// <summary>Lets what was made in a place from <see cref="Begin"/> replace the old, and gives its folder.</summary>
    public static string Promote(string place)
    {
        var owner = Owner(place);
        if (owner != place)
        {
            FolderUpdate.Commit(owner, FolderUpdate.NextRun, All);
        }

        return owner;
    }

    /// <summary>Removes the run in a place.</summary>
    public static void Clear(string place)
    {
        foreach (var name in All)
        {
            Remove(place, name);
        }

        if (Owner(place) != place)
        {
            FolderUpdate.Remove(place);
        }
    }

    public static void Remove(string folder, string name) => FolderUpdate.Remove(Path.Combine(folder, name));

    private static string Next(string folder) => Path.Combine(folder, FolderUpdate.NextRun);

    private static string? FindResult(string folder) =>
        Results.FirstOrDefault(name => File.Exists(Path.Combine(folder, name)));
}
