using FirstPassage.Files.Results;
using FirstPassage.Files.Samples;

namespace FirstPassage.Files.Runs;

/// <summary>The names that runs use in a folder. Nothing else there is ever touched.</summary>
internal static class RunFolder
{
    /// <summary>Holds the shards of a launch until they are merged.</summary>
    public const string Shards = "shards.fpt";

    /// <summary>Holds the plan and checkpoint of each run of a pooled result.</summary>
    public const string Pooled = "runs.fpt";

    private static readonly string[] Results =
        [ResultJson.FileName, DensityCsv.FileName, ResultFolder.PlotName, .. Enum.GetValues<SampleFormat>().Select(SampleWriter.FileName)];

    public static bool HasRun(string folder) => File.Exists(Path.Combine(folder, Checkpoint.FileName));

    /// <summary>The name of a file of a result that is in the folder; null if there is none.</summary>
    public static string? FindResult(string folder) => Results.FirstOrDefault(name => File.Exists(Path.Combine(folder, name)));

    public static bool IsFree(string folder) => FindResult(folder) is null && !HasRun(folder);

    /// <exception cref="InputException">Something in the folder would be lost.</exception>
    public static void RequireFree(string folder, bool canResume)
    {
        if (!IsFree(folder))
        {
            var what = FindResult(folder) is { } name ? $"a result, with {name}" : "an unfinished run";
            var resume = canResume && HasRun(folder) ? "add --resume to go on with it, " : "";
            throw new InputException($"{folder} already holds {what}. Give another folder with --out, {resume}or add --overwrite to replace it.");
        }
    }

    /// <summary>Makes sure that no shard of an earlier launch is still being run.</summary>
    public static void RequireIdle(string folder)
    {
        var shards = Path.Combine(folder, Shards);
        foreach (var part in Directory.Exists(shards) ? Directory.GetDirectories(shards).SelectMany(Directory.GetDirectories) : [])
        {
            FolderLock.Take(part).Dispose();
        }
    }

    /// <summary>Removes an earlier run. The checkpoint goes first, so that a half-removed run cannot be resumed.</summary>
    public static void Clear(string folder)
    {
        foreach (var name in (string[])[Checkpoint.FileName, .. Results, SavedPlan.FileName, SampleJournal.FileName])
        {
            File.Delete(Path.Combine(folder, name));
        }

        Remove(folder, Shards);
        Remove(folder, Pooled);
    }

    public static void Remove(string folder, string subfolder)
    {
        if (Directory.Exists(Path.Combine(folder, subfolder)))
        {
            Directory.Delete(Path.Combine(folder, subfolder), recursive: true);
        }
    }
}
