using System.Text.Json;
using FirstPassage.Engine.Launching;
using FirstPassage.Engine.Requests;
using FirstPassage.Files;
using FirstPassage.Files.Folders;
using FirstPassage.Files.Problems;
using FirstPassage.Files.Results;
using FirstPassage.Files.Runs;
using FirstPassage.Files.Runs.Formats;

namespace FirstPassage.Engine.Scans;

/// <summary>What a scan is asked for. One that resumes has the problem and options that were saved with it.</summary>
internal sealed class ScanRequest
{
    private readonly string name;
    private readonly CancellationToken cancellation;

    public ScanRequest(Request given, string name, CancellationToken cancellation)
    {
        (this.name, this.cancellation, Request) = (name, cancellation, given);
        var namesFolder = Resumes && Directory.Exists(given.Path);
        GivenFolder = given.Find("out")?.Text ?? (namesFolder ? given.Path : Resumes ? LatestFolder() : null);
        var saved = Resumes && GivenFolder is not null ? SavedIn(GivenFolder) : null;
        var carried = namesFolder ? SavedIn(given.Path) : null;
        File = carried is null ? given.OpenProblem() : Restore(carried);
        BaseOptions = carried?.BaseOptions
            ?? (ResultJson.IsResult(given.Path) ? PlanFormat.OptionsText(File.Options) : "");
        if (saved is not null)
        {
            RequireSame(saved, GivenFolder!);
            var restored = saved.Options.Select(option => new Setting(option.Key, default, option.Text));
            Request = given with { Given = [.. restored, .. given.Given.Where(option => !Defines(option))] };
        }
    }

    /// <summary>The request, with the saved options if it resumes.</summary>
    public Request Request { get; }

    public ProblemFile File { get; }

    /// <summary>The folder that was named, or that of the scan to resume; otherwise null.</summary>
    public string? GivenFolder { get; }

    /// <summary>The first of the folders that are named after the problem.</summary>
    public string UsualFolder => ResultFolder.Usual(Request.Path, name);

    public bool Resumes => Request.Has("resume") || Request.Has("partial");

    /// <summary>The options on which the rows depend. Changed parameters are part of the problem.</summary>
    public IEnumerable<Setting> Options => Request.Given.Where(Defines);

    private string BaseOptions { get; }

    public ScanRecord NewRecord(int rows, long seed) =>
        new(File.Source.ToJson(), BaseOptions, [.. Options.Select(option => (option.Key, option.Flat))], seed, rows);

    /// <summary>Refuses a saved scan of another problem, or with another value for an option that is given.</summary>
    public void RequireSame(ScanRecord saved, string folder)
    {
        if (Meaning(ProblemSource.FromJson(saved.ProblemJson)) != Meaning(File.Source))
        {
            throw new InputException($"{folder} holds a scan of a different problem. "
                + "Use the same problem file and parameters as before, or start a new scan elsewhere.");
        }

        foreach (var key in Options.Select(option => option.Key).Distinct())
        {
            var now = string.Join(' ', Request.All(key).Select(option => option.Flat));
            var earlier = saved.Options.Where(option => Section.SameKey(option.Key, key));
            var then = string.Join(' ', earlier.Select(option => option.Text));
            then = then.Length == 0 && Section.SameKey(key, "seed") ? $"{saved.Seed}" : then;
            if (now != then)
            {
                throw new InputException($"{folder} holds a scan with {key} {(then.Length > 0 ? then : "left out")}, "
                    + $"and not {now}. Leave out the options to resume it as it was, or start a new scan elsewhere.");
            }
        }
    }

    private static bool Defines(Setting option) => !LaunchMember.Controls(option)
        && !((string[])["set", "shard", ScanRun.CheckOnly]).Any(key => Section.SameKey(key, option.Key));

    /// <summary>A problem without its name, comments and layout.</summary>
    private static string Meaning(ProblemSource source)
    {
        var settings =
            from section in TomlReader.Read(source.Text, source.Name)
            from setting in section.Settings
            select $"{section.Name}.{setting.Key}={setting.Flat}";
        return (source with { Name = "", Text = string.Join('\n', settings) }).ToJson();
    }

    private string? LatestFolder()
    {
        var folders = Request.Has("json") ? [] : FolderLock.Series(UsualFolder).TakeWhile(Path.Exists);
        return folders.LastOrDefault(folder => new ScanFolder(folder, name).Exists);
    }

    private ScanRecord? SavedIn(string folder)
    {
        // The record moves when the last row is done, which another process of the launch may bring about just now.
        return new ScanFolder(folder, name) is var scan && Directory.Exists(folder)
            ? LaunchMember.InTurn(folder, _ => scan.Exists ? scan.ReadRecord() : null, cancellation)
            : null;
    }

    private ProblemFile Restore(ScanRecord saved)
    {
        var options = saved.BaseOptions.Length == 0 ? null
            : OptionsJson.Read(JsonElement.Parse(saved.BaseOptions).GetProperty("options"), new(Request.Path));
        var changes = SymbolSections.Changes(Request.All("set"));
        return ProblemFile.Restore(ProblemSource.FromJson(saved.ProblemJson), changes, options);
    }
}
