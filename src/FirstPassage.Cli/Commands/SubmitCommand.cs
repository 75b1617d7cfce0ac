using System.Diagnostics;
using System.Text;
using FirstPassage.Cli.Output;
using FirstPassage.Engine.Requests;
using FirstPassage.Engine.Runs;
using FirstPassage.Files;
using FirstPassage.Files.Runs;
using FirstPassage.Running;

namespace FirstPassage.Cli.Commands;

/// <summary><c>fpt submit</c>: queues a run as a Slurm job array, followed by its merge.</summary>
internal static class SubmitCommand
{
    public static Operation Definition(Terminal terminal) =>
        new("submit", "Queue a run on Slurm, as a job array and its merge", (request, _) => Execute(request, terminal))
        {
            Operands =
            [
                OperandSpec.Problem,
                new("SLURM", "Options for sbatch, after --; both jobs get them", IsOptional: true, IsRepeated: true),
            ],
            Options =
            [
                new("shards", "N", "The number of tasks in the array"),
                new("at-once", "N", "The most tasks to run at the same time [default: no limit]"),
                new("print", null, "Print the script instead of running it"),
                .. RunOperation.WholeRunOptions,
            ],
            Examples =
            [
                "well.toml --paths 1e10 --shards 100 -- --time=2:00:00 --cpus-per-task=4",
                "well.toml --paths 1e10 --shards 100 --print",
                "well-result --resume --shards 100",
            ],
        };

    private static Status Execute(Request request, Terminal terminal)
    {
        var run = new RunRequest(request);
        var resolver = new RunResolver(run);
        var script = Script(request, run, resolver);
        if (request.Has("print"))
        {
            terminal.Out.Write(script.ToString());
        }
        else
        {
            Queue(script, resolver, terminal, request.Has("json"));
        }

        return Status.Done;
    }

    private static JobScript Script(Request request, RunRequest run, RunResolver resolver)
    {
        var shards = request.Find("shards")?.Integer(Symbols.Empty, 1, Shard.MaxCount) ?? throw new InputException(
            "--shards is missing. Give the number of tasks in the job array, such as --shards 100.");
        if (run.Find("shard") is { } shard)
        {
            throw shard.Error("would make every task run the same shard. Remove it.");
        }

        // What every task would refuse is refused here, before anything waits in the queue.
        var slurm = SlurmOptions(request);
        _ = (run.Samples, run.CheckpointSeconds, ProgressBar.ModeOf(run.Find("progress")));
        var folder = resolver.GivenFolder ?? resolver.UsualFolder(name => !Path.Exists(name));
        folder = folder.Length > 0
            ? Path.GetFullPath(folder)
            : throw new InputException("--out is empty. Give the name of a folder.");
        var passed =
            from option in RunOperation.WholeRunOptions
            where option.Key is not ("out" or "json")
            from given in request.All(option.Key)
            select option.Placeholder is null ? given.Key : $"{given.Key}={given.Text}";
        var atOnce = request.Find("at-once")?.Integer(Symbols.Empty, 1, Shard.MaxCount);
        return new(
            ["run", Path.GetFullPath(run.Path), .. passed, $"--out={folder}"],
            ["merge", folder, "--partial", .. run.Has("no-plot") ? ["--no-plot"] : Array.Empty<string>()],
            $"0-{shards - 1}{(atOnce is null ? "" : $"%{atOnce}")}",
            folder,
            slurm);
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

    private static void Queue(JobScript script, RunResolver resolver, Terminal terminal, bool json)
    {
        var places = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator);
        if (!places.Any(place => File.Exists(Path.Combine(place, "sbatch"))))
        {
            throw new InputException(
                "sbatch was not found. Run this on a Slurm login node, or add --print to get the script.");
        }

        var path = Path.Combine(script.Folder, JobScript.FileName);
        using (FolderLock.Take(script.Folder))
        {
            resolver.Check(script.Folder);
            AtomicFile.Write(path, stream => stream.Write(Encoding.UTF8.GetBytes(script.ToString())));
        }

        var (array, merge) = RunScript(path, terminal);
        if (json)
        {
            terminal.Json(writer =>
            {
                writer.WriteString("array_job", array);
                writer.WriteString("merge_job", merge);
                writer.WriteString("out", script.Folder);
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
