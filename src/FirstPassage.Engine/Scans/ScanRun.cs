using FirstPassage.Engine.Launching;
using FirstPassage.Engine.Reports;
using FirstPassage.Engine.Requests;
using FirstPassage.Files;
using FirstPassage.Files.Folders;
using FirstPassage.Files.Problems;

namespace FirstPassage.Engine.Scans;

/// <summary>Carries out an <see cref="IScan{TRow}"/>: alone or in a launch, afresh or from where it stopped.</summary>
internal static class ScanRun
{
    /// <summary>The key of a setting that asks only for the checks that need no computing.</summary>
    public const string CheckOnly = "check-only";

    private static readonly OptionSpec Resume = new("resume", null, "Go on with the scan in the folder");

    /// <summary>The options that it reads; <paramref name="absent"/> says what is written without out.</summary>
    public static OptionSpec[] Options(string absent) =>
    [
        .. ReportFolder.Options(absent),
        Resume,
        new("partial", null, "Write the rows that the scan in the folder has finished, and compute no more"),
        new("shard", "0/1", "Do every row in this process, although mpirun or Slurm started several"),
    ];

    public static bool Serves(Operation operation) => operation.Options.Contains(Resume);

    /// <summary>The operation must have <see cref="Options"/>, and save when it is stopped.</summary>
    /// <param name="given">The request.</param>
    /// <param name="client">Its client.</param>
    /// <param name="name">The name of the operation.</param>
    /// <param name="create">Reads the options, and refuses bad ones, with no long computing.</param>
    public static Status Execute<TRow>(
        Request given, IClient client, string name, Func<Request, ProblemFile, IScan<TRow>> create)
        where TRow : class
    {
        if (given.Find("shard") is { Text: not "0/1" } shard)
        {
            throw shard.Error("cannot be used: the processes of a launch share the rows by themselves. Give 0/1.");
        }

        var request = new ScanRequest(given, name, client.Cancellation);
        var scan = create(request.Request, request.File);
        var wantsFolder = !given.Has("json") && (scan.WritesByDefault || request.Resumes);
        if (request.Resumes && request.GivenFolder is null && !wantsFolder)
        {
            throw new InputException($"{given.Spell("resume")} needs a folder, and this would write none. "
                + $"Name one with {given.Spell("out")}.");
        }

        // The tasks of an array print to different places, so with no folder each works alone.
        var isAlone = scan.Count == 1 || given.Has("shard") || given.Has("partial") || given.Has(CheckOnly);
        var launch = isAlone ? null : Launch.Detect();
        var hasFolder = wantsFolder || request.GivenFolder is not null;
        var rows = new ScanRows<TRow>(request, scan, client, name);
        if (launch is not null && (hasFolder || launch.Together))
        {
            return new SharedScan<TRow>(request, rows, launch, name).Run(hasFolder, client);
        }

        if (given.Has("partial"))
        {
            var folder = request.GivenFolder ?? request.UsualFolder;
            return LaunchMember.InTurn(folder, _ => rows.DeliverSaved(folder), client.Cancellation);
        }

        using var claim = !hasFolder ? null
            : request.GivenFolder is { } named ? FolderLock.Take(named)
            : FolderLock.TakeUnused(request.UsualFolder);
        return rows.RunAlone(claim?.Folder);
    }
}
