using System.CommandLine;
using System.Diagnostics;
using System.Text;
using FirstPassage.Cli.Options;
using FirstPassage.Cli.Output;
using FirstPassage.Cli.Runs;
using FirstPassage.Files;
using FirstPassage.Files.Runs;
using FirstPassage.Running;

namespace FirstPassage.Cli.Commands;

/// <summary><c>fpt submit</c>: queues a run as a Slurm job array, followed by its merge.</summary>
internal static class SubmitCommand
{
    public static Command Create(Terminal terminal)
    {
        var file = SharedOptions.File();
        var slurm = new Argument<string[]>("SLURM") { Description = "Options for sbatch, after --; both jobs get them", Arity = ArgumentArity.ZeroOrMore };
        var passed = RunCommand.Options();
        var command = new FptCommand(
            "submit",
            "Queue a run on Slurm, as a job array and its merge",
            "fpt submit well.toml --paths 1e10 --shards 100 -- --time=2:00:00 --cpus-per-task=4",
            "fpt submit well.toml --paths 1e10 --shards 100 --print",
            "fpt submit well-result --resume --shards 100")
        {
            file,
            slurm,
            SharedOptions.Value("--shards", "N", "The number of tasks in the array"),
            SharedOptions.Value("--at-once", "N", "The most tasks to run at the same time [default: no limit]"),
            SharedOptions.Flag("--print", "Print the script instead of running it"),
            passed,
        };
        command.SetAction(line =>
        {
            var request = new RunRequest(line, line.GetRequiredValue(file));
            var opening = new Opening(request);
            var script = Script(line, request, opening, passed, line.GetValue(slurm) ?? []);
            if (line.Has("--print"))
            {
                terminal.Out.Write(script.ToString());
                return ExitCode.Done;
            }

            return Queue(script, opening, terminal, line.Has("--json"));
        });
        return command;
    }

    private static JobScript Script(ParseResult line, RunRequest request, Opening opening, Option[] passed, string[] slurm)
    {
        var shards = line.Find("--shards")?.Integer(Symbols.Empty, 1, Shard.MaxCount)
            ?? throw new InputException("--shards is missing. Give the number of tasks in the job array, such as --shards 100.");
        if (request.Find("shard") is { } shard)
        {
            throw shard.Error("would make every task run the same shard. Remove it.");
        }

        if (slurm is [not ['-', _, ..] and var stray, ..])
        {
            throw new InputException($"{Words.Quote(stray)} is not an option of sbatch. Name one problem file, and put Slurm's options after --.");
        }

        if (slurm.FirstOrDefault(word => word.Split('=')[0] is "--array" or "--wrap" or ['-', 'a', ..]) is { } own)
        {
            throw new InputException($"{Words.Quote(own)} cannot be passed to sbatch, because fpt writes the array and its script. Use --shards and --at-once.");
        }

        // What every task would refuse is refused here, before anything waits in the queue.
        _ = (request.Samples, Opening.CheckpointSeconds(request), SharedOptions.ProgressMode(request.Find("progress")));
        var folder = opening.GivenFolder ?? opening.UsualFolder(name => !Path.Exists(name));
        folder = folder.Length > 0 ? Path.GetFullPath(folder) : throw new InputException("--out is empty. Give the name of a folder.");
        var options = passed.Where(option => option.Name is not ("--out" or "--json"))
            .SelectMany(option => line.All(option.Name).SelectMany(given => option is Option<bool> ? [option.Name] : (string[])[$"{option.Name}={given.Text}"]));
        return new(
            ["run", Path.GetFullPath(request.Path), .. options, $"--out={folder}"],
            ["merge", folder, "--partial", .. request.Has("no-plot") ? ["--no-plot"] : Array.Empty<string>()],
            $"0-{shards - 1}{(line.Find("--at-once") is { } limit ? $"%{limit.Integer(Symbols.Empty, 1, Shard.MaxCount)}" : "")}",
            folder,
            slurm);
    }

    private static int Queue(JobScript script, Opening opening, Terminal terminal, bool json)
    {
        if (!(Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator).Any(place => File.Exists(Path.Combine(place, "sbatch"))))
        {
            throw new InputException("sbatch was not found. Run this on a Slurm login node, or add --print to get the script.");
        }

        var path = Path.Combine(script.Folder, JobScript.FileName);
        using (FolderLock.Take(script.Folder))
        {
            opening.Check(script.Folder);
            AtomicFile.Write(path, stream => stream.Write(Encoding.UTF8.GetBytes(script.ToString())));
        }

        using var shell = Process.Start(new ProcessStartInfo("/bin/sh", [path]) { RedirectStandardOutput = true, RedirectStandardError = true })!;
        var complaints = shell.StandardError.ReadToEndAsync();
        var jobs = shell.StandardOutput.ReadToEnd().Split('\n', StringSplitOptions.RemoveEmptyEntries);
        shell.WaitForExit();
        var said = complaints.Result.Trim().ReplaceLineEndings("; ");
        if (shell.ExitCode != 0 || jobs is not [var array, var merge])
        {
            throw new InputException(jobs is [var queued]
                ? $"Slurm queued the array as job {queued}, but refused the merge: {said}. The last task to finish merges the shards anyway."
                : $"Slurm refused the job: {said}. Check the options after --.");
        }

        if (said.Length > 0)
        {
            terminal.Note(said);
        }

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
            terminal.Line($"Queued the shards as job {array}, and their merge as job {merge}. The result will be in {script.Folder}");
        }

        return ExitCode.Done;
    }
}
