namespace FirstPassage.Cli.Commands;

/// <summary>The shell script that queues a job array and its merge, and is also what those jobs run.</summary>
/// <param name="Run">The arguments of <c>fpt</c> in each task of the array.</param>
/// <param name="Merge">Its arguments in the job that follows.</param>
/// <param name="Tasks">The value of <c>--array</c>.</param>
/// <param name="Folder">The run's folder, which also takes the logs.</param>
/// <param name="SlurmOptions">The user's options for <c>sbatch</c>.</param>
internal sealed record JobScript(string[] Run, string[] Merge, string Tasks, string Folder, string[] SlurmOptions)
{
    public const string FileName = "job.sh";

    // User text appears only in quoted words below the first command, where sbatch has stopped looking for #SBATCH lines.
    // Slurm takes the last of two options, so the user's come after our defaults and before what the merge depends on.
    public override string ToString() => $$"""
        #!/bin/sh
        # Run this file with sh to queue the shards and their merge. It prints the two job numbers.
        set -eu
        if [ $# -gt 0 ]; then
            cd {{Quote(Environment.CurrentDirectory)}}
            unset SLURM_STEP_NUM_TASKS
        fi
        case ${1-} in
        shard) exec {{Join([.. Program, .. Run])}} ;;
        merge) exec {{Join([.. Program, .. Merge])}} ;;
        esac

        mkdir -p {{Quote(Folder)}}
        array=$(sbatch {{Join(["--job-name=fpt", .. Log("%A_%a"), .. SlurmOptions, "--parsable", $"--array={Tasks}"])}} "$0" shard)
        echo "${array%%;*}"
        merge=$(sbatch {{Join(["--job-name=fpt-merge", .. Log("%j"), .. SlurmOptions, "--parsable"])}} "--dependency=afterany:${array%%;*}" "$0" merge)
        echo "${merge%%;*}"

        """;

    private static string[] Program => Path.GetFileNameWithoutExtension(Environment.ProcessPath) == "dotnet"
        ? [Environment.ProcessPath!, typeof(JobScript).Assembly.Location]
        : [Environment.ProcessPath!];

    /// <summary>One word to the shell, whatever it holds: nothing is special between single quotes but the quote itself.</summary>
    private static string Quote(string word) =>
        word.Length > 0 && word.All(letter => char.IsAsciiLetterOrDigit(letter) || "-_=+:,./%".Contains(letter, StringComparison.Ordinal))
            ? word
            : $"'{word.Replace("'", @"'\''", StringComparison.Ordinal)}'";

    private static string Join(string[] words) => string.Join(' ', words.Select(Quote));

    // Slurm reads % and \ in the name of a log as patterns. Logs for such a folder go where Slurm puts them by default.
    private string[] Log(string number) => Folder.AsSpan().ContainsAny('%', '\\') ? [] : [$"--output={Path.Combine(Folder, $"slurm-{number}.log")}"];
}
