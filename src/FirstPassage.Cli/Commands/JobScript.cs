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

    /// <summary>What the script prints for a job that was queued, but whose number sbatch did not tell.</summary>
    public const string UnknownJob = "unknown";

    private static string[] Program => Path.GetFileNameWithoutExtension(Environment.ProcessPath) == "dotnet"
        ? [Environment.ProcessPath!, typeof(JobScript).Assembly.Location]
        : [Environment.ProcessPath!];

    // User text appears only in quoted words below the first command, where sbatch has stopped looking for #SBATCH.
    // Slurm takes the last of two options, so the user's come after our defaults and before what the merge depends on.
    public override string ToString() => $$"""
        #!/bin/sh
        # Run this file with sh to queue the shards and their merge. It prints the two job numbers.
        set -eu
        if [ $# -gt 0 ]; then
            cd {{Quote(Environment.CurrentDirectory)}}
            # sbatch passes on the variables of any launcher that started the shell it was called from.
            unset SLURM_STEP_NUM_TASKS PMI_RANK PMIX_RANK OMPI_COMM_WORLD_RANK
        fi
        case ${1-} in
        shard) exec {{Join([.. Program, .. Run])}} ;;
        merge) exec {{Join([.. Program, .. Merge])}} ;;
        esac

        # Finds JOB or JOB;CLUSTER among the banners that a site may print.
        job() {
            printf '%s\n' "$1" | sed 's/^Submitted batch job //' | grep -E '^[0-9]+(;[^ ]+)?$' | tail -n 1 | grep . ||
                echo {{UnknownJob}}
        }

        mkdir -p {{Quote(Folder)}}
        said=$(sbatch {{Options("%A_%a", "fpt")}} {{Quote($"--array={Tasks}")}} "$0" shard)
        array=$(job "$said")
        echo "${array%%;*}"

        # The merge goes to the array's cluster. With no job number, it waits for all the jobs of its name.
        case $array in
        {{UnknownJob}}) set -- --dependency=singleton ;;
        *\;*) set -- "--dependency=afterany:${array%%;*}" "--clusters=${array#*;}" ;;
        *) set -- "--dependency=afterany:$array" ;;
        esac
        [ "$array" = {{UnknownJob}} ] && name=fpt || name=fpt-merge
        said=$(sbatch "--job-name=$name" {{Options("%j", null)}} "$@" "$0" merge)
        merge=$(job "$said")
        echo "${merge%%;*}"

        """;

    /// <summary>One word to the shell, whatever it holds: between single quotes only the quote is special.</summary>
    private static string Quote(string word) =>
        word.Length > 0 && word.All(letter => char.IsAsciiLetterOrDigit(letter) || "-_=+:,./%".Contains(letter))
            ? word
            : $"'{word.Replace("'", @"'\''", StringComparison.Ordinal)}'";

    private static string Join(IEnumerable<string?> words) => string.Join(' ', words.OfType<string>().Select(Quote));

    private string Options(string number, string? name)
    {
        // Slurm reads % and \ in the name of a log as patterns. Logs for such a folder go to Slurm's default place.
        var log = Path.Combine(Folder, $"slurm-{number}.log");
        var output = Folder.AsSpan().ContainsAny('%', '\\') ? null : $"--output={log}";

        // A quiet sbatch would keep the job's number to itself.
        var given = SlurmOptions.Where(word => word is not ("--quiet" or "-Q"));
        return Join([name is null ? null : $"--job-name={name}", output, .. given, "--parsable"]);
    }
}
