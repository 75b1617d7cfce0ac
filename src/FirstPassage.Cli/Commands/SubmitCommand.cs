using System.Diagnostics;
using System.Text;
using FirstPassage.Cli.Output;
using FirstPassage.Engine;
using FirstPassage.Engine.Requests;
using FirstPassage.Engine.Runs;
using FirstPassage.Engine.Scans;
using FirstPassage.Files;
using FirstPassage.Files.Folders;
using FirstPassage.Files.Problems;
using FirstPassage.Files.Text;
using FirstPassage.Running;

namespace FirstPassage.Cli.Commands;

/// <summary><c>fpt submit</c>: queues a run or a scan as a Slurm job array, followed by its merge.</summary>
internal static class SubmitCommand
{
    private static readonly OptionSpec[] OwnOptions =
    [
        new("shards", "N", "The number of tasks in the array"),
        new("at-once", "N", "The most tasks to run at the same time [default: no limit]"),
        new("print", null, "Print the script instead of running it"),
    ];

    private static IEnumerable<Operation> Scans => EngineSession.Operations.Where(ScanRun.Serves);

    public static Operation Definition(Terminal terminal) =>
        new("submit", "Queue a run or a scan on Slurm", (request, client) => Execute(request, client, terminal))
        {
            Operands =
            [
                new("FILE", "A problem file or an earlier result; for a scan, put the name of its command first"),
                new("SLURM", "Options for sbatch, after --; both jobs get them", IsOptional: true, IsRepeated: true),
            ],
            Options =
            [
                .. OwnOptions.Concat(RunOperation.WholeRunOptions).Concat(Scans.SelectMany(scan => scan.Options))
                    .Where(option => option.Key is not ("shard" or "partial")).DistinctBy(option => option.Key),
            ],
            Examples =
            [
                "well.toml --paths 1e10 --shards 100 -- --time=2:00:00 --cpus-per-task=4",
                "well.toml --paths 1e10 --shards 100 --print",
                "well-result --resume --shards 100",
                "pbh flat-well.toml --scan mu2=0.02:0.2:100 --shards 20",
            ],
        };

    private static Status Execute(Request given, IClient client, Terminal terminal)
    {
        // A scan with no command named is one of β.
        var named = given.Operands is [var first, not ['-', ..], ..]
            ? Scans.FirstOrDefault(scan => scan.Name == first)
            : null;
        var request = named is null ? given : given with { Operands = [.. given.Operands.Skip(1)] };
        var operation = named ?? (given.Has("scan") ? Scans.First() : RunOperation.Definition);
        var shards = request.Find("shards")?.Integer(Symbols.Empty, 1, Shard.MaxCount) ?? throw new InputException(
            "--shards is missing. Give the number of tasks in the job array, such as --shards 100.");
        var atOnce = request.Find("at-once")?.Integer(Symbols.Empty, 1, Shard.MaxCount);
        var slurm = SlurmOptions(request);

        // What every task would refuse is refused here, before anything waits in the queue.
        request = request with { Given = [.. request.Given.Where(setting => Find(OwnOptions, setting) is null)] };
        var passed = request.Given.Where(setting => setting.Key is not ("--out" or "--json"))
            .Select(setting => Argument(operation, setting)).ToArray();
        var (folder, merge, check) = ScanRun.Serves(operation) ? OfScan(request, operation, client) : OfRun(request);
        var script = new JobScript(
            [operation.Name, Path.GetFullPath(request.Path), .. passed, $"--out={folder}"],
            merge,
            $"0-{shards - 1}{(atOnce is null ? "" : $"%{atOnce}")}",
            folder,
            slurm);
        if (given.Has("print"))
        {
            terminal.Out.Write(script.ToString());
        }
        else
        {
            Queue(script, check, terminal, request.Has("json"));
        }

        return Status.Done;
    }

    private static OptionSpec? Find(IEnumerable<OptionSpec> options, Setting setting) =>
        options.FirstOrDefault(option => Section.SameKey(option.Key, setting.Key));

    private static string Argument(Operation operation, Setting setting) => Find(operation.Options, setting) switch
    {
        null => throw new InputException($"fpt {operation.Name} has no option {setting.Key}. Remove it, or name the "
            + "command that has it before the file."),
        { Placeholder: null } => setting.Key,
        _ => $"{setting.Key}={setting.Text}",
    };

    private static string FullPath(string folder) => folder.Length > 0
        ? Path.GetFullPath(folder)
        : throw new InputException("--out is empty. Give the name of a folder.");

    /// <summary>The folder, the arguments of the job that follows the array, and the checks of that folder.</summary>
    private static (string Folder, string[] Merge, Action Check) OfRun(Request request)
    {
        var run = new RunRequest(request, CancellationToken.None);
        var resolver = new RunResolver(run);
        if (run.Find("shard") is { } shard)
        {
            throw shard.Error("would make every task run the same shard. Remove it.");
        }

        _ = (run.Samples, run.CheckpointSeconds, ProgressBar.ModeOf(run.Find("progress")));
        var folder = FullPath(resolver.GivenFolder ?? resolver.UsualFolder(name => !Path.Exists(name)));
        string[] merge = ["merge", folder, "--partial"];
        return (folder, run.Has("no-plot") ? [.. merge, "--no-plot"] : merge, Check);

        void Check()
        {
            using var claim = FolderLock.Take(folder);
            resolver.Check(folder);
        }
    }

    /// <inheritdoc cref="OfRun"/>
    private static (string Folder, string[] Merge, Action Check) OfScan(Request request, Operation scan, IClient client)
    {
        var asked = new ScanRequest(request, scan.Name, client.Cancellation);
        var unused = FolderLock.Series(asked.UsualFolder).Where(name => !Path.Exists(name));
        var folder = FullPath(asked.GivenFolder ?? unused.First());
        Setting[] dryRun = [new("--out", default, folder), new(ScanRun.CheckOnly, default, "true")];
        string[] merge = [scan.Name, folder, "--partial"];
        return (folder, request.Has("no-plot") ? [.. merge, "--no-plot"] : merge, Check);

        void Check() => scan.Execute(request with { Given = [.. request.Given, .. dryRun] }, client);
    }

    private static string[] SlurmOptions(Request request)
    {
        string[] slurm = [.. request.Operands.Skip(1)];
        if (slurm is [not ['-', _, ..] and var stray, ..])
        {
            throw new InputException(
                $"{Words.Quote(stray)} is not an option of sbatch. "
                + "Name one problem file, and put Slurm's options after --.");
        }

        if (slurm.FirstOrDefault(word => word.Split('=')[0] is "--array" or "--wrap" or ['-', 'a', ..]) is { } own)
        {
            throw new InputException(
                $"{Words.Quote(own)} cannot be passed to sbatch, because fpt writes the array and its script. "
                + "Use --shards and --at-once.");
        }

        return slurm;
    }

    private static void Queue(JobScript script, Action check, Terminal terminal, bool json)
    {
        var places = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator);
        if (!places.Any(place => File.Exists(Path.Combine(place, "sbatch"))))
        {
            throw new InputException(
                "sbatch was not found. Run this on a Slurm login node, or add --print to get the script.");
        }

        var path = Path.Combine(script.Folder, JobScript.FileName);
        check();
        using (var claim = FolderLock.Take(script.Folder))
        {
            if (!claim.IsEnforced)
            {
                throw new InputException($"the file system of {script.Folder} has no locks (flock), so the tasks could "
                    + "not share it. Give a folder on another with --out, or run shards by hand with --shard.");
            }

            AtomicFile.Write(path, stream => stream.Write(Encoding.UTF8.GetBytes(script.ToString())));
        }

        var (array, merge) = RunScript(path, terminal);
        if (json)
        {
            terminal.Json(writer =>
            {
                writer.WriteString("array_job", array == JobScript.UnknownJob ? null : array);
                writer.WriteString("merge_job", merge == JobScript.UnknownJob ? null : merge);
                writer.WriteString("out", script.Folder);
                writer.Warnings([]);
            });
        }
        else
        {
            var queued = $"Queued the shards as job {array}, and their merge as job {merge}.";
            terminal.Line($"{queued} The result will be in {script.Folder}");
        }
    }

    /// <summary>The numbers of the two jobs that the script queues.</summary>
    private static (string Array, string Merge) RunScript(string path, Terminal terminal)
    {
        var start = new ProcessStartInfo("/bin/sh", [path])
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        using var shell = Process.Start(start)!;
        var complaints = shell.StandardError.ReadToEndAsync();
        var jobs = shell.StandardOutput.ReadToEnd().Split('\n', StringSplitOptions.RemoveEmptyEntries);
        shell.WaitForExit();
        var said = complaints.Result.Trim().ReplaceLineEndings("; ");
        if (shell.ExitCode != 0 || jobs is not [var array, var merge])
        {
            throw new InputException(jobs is [var queued]
                ? $"Slurm queued the array as job {queued}, but refused the merge: {said}. "
                    + "The last task to finish merges the shards anyway."
                : $"Slurm refused the job: {said}. Check the options after --.");
        }

        if (said.Length > 0)
        {
            terminal.Note(said);
        }

        return (array, merge);
    }
}
