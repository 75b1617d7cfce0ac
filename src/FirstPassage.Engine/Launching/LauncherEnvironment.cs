using System.ComponentModel;
using System.Diagnostics;

namespace FirstPassage.Engine.Launching;

/// <summary>
/// The environment without the variables of an outer launch. <c>sbatch</c> passes on all those of the shell that it
/// is called from, so a job that was submitted from a step or from an array's task would take itself for part of it.
/// </summary>
internal static class LauncherEnvironment
{
    // A controller that is this slow to answer is not waited for.
    private static readonly TimeSpan QueryPatience = TimeSpan.FromSeconds(10);

    private static readonly Lazy<string?> Daemon = new(FindDaemon);
    private static readonly Lazy<string?> ArrayOfJob = new(AskForArray);

    public static string? Variable(string name)
    {
        Func<string, string?> variable = Environment.GetEnvironmentVariable;
        return variable(name) is { } value && !IsInherited(name, variable, Daemon, ArrayOfJob) ? value : null;
    }

    /// <param name="name">A variable that is set.</param>
    /// <param name="variable">Reads the environment.</param>
    /// <param name="daemon">The title of Slurm's daemon for this task, such as <c>slurmstepd: [70.batch]</c>.</param>
    /// <param name="array">The number of the array that Slurm says this job belongs to, or else its own.</param>
    public static bool IsInherited(
        string name, Func<string, string?> variable, Lazy<string?> daemon, Lazy<string?> array)
    {
        bool Has(string prefix) => name.StartsWith(prefix, StringComparison.Ordinal);
        bool IsBatchScript() => daemon.Value?.Contains(".batch]", StringComparison.Ordinal) == true;

        // With --pty only the first task has the terminal, and the others run no command of the user's.
        bool IsLoneShell() => IsBatchScript() || variable("SLURM_PTY_PORT") is not null;

        // srun names its step in the variables of PMI and PMIx.
        bool IsOuterStep(string? step) => variable("SLURM_JOB_ID") is { } job && step is not null
            && step.Split('.') is [var ofJob, var ofStep] && ofJob.All(char.IsAsciiDigit)
            && (ofJob != job || ofStep != variable("SLURM_STEP_ID") || IsLoneShell());

        bool IsOuterArray() =>
            daemon.Value is not null && array.Value is { } id && id != variable("SLURM_ARRAY_JOB_ID");
        return Has("SLURM_STEP_") ? IsLoneShell()
            : Has("SLURM_ARRAY_") ? IsOuterArray()
            : Has("PMI_") ? variable("MPI_LOCALNRANKS") is null && IsOuterStep(variable("PMI_JOBID"))
            : Has("PMIX_") && variable("PMIX_NAMESPACE")?.Split("slurm.pmix.") is ["", var step] && IsOuterStep(step);
    }

    /// <summary>The title of the parent of this Slurm task; null outside one, or where that cannot be seen.</summary>
    private static string? FindDaemon()
    {
        if (!int.TryParse(Environment.GetEnvironmentVariable("SLURM_TASK_PID"), out var task))
        {
            return null;
        }

        try
        {
            const string Key = "PPid:";
            var status = File.ReadLines($"/proc/{task}/status");
            var parent = status.First(line => line.StartsWith(Key, StringComparison.Ordinal));
            var title = File.ReadAllText($"/proc/{parent[Key.Length..].Trim()}/cmdline");
            return title.StartsWith("slurmstepd", StringComparison.Ordinal) ? title : null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    private static string? AskForArray()
    {
        // An array has the number of its last task, so that task needs no asking.
        var job = Environment.GetEnvironmentVariable("SLURM_JOB_ID");
        if (job is null || job == Environment.GetEnvironmentVariable("SLURM_ARRAY_JOB_ID"))
        {
            return job;
        }

        try
        {
            var start = new ProcessStartInfo("squeue", ["--noheader", "--format=%F", $"--jobs={job}"])
            {
                RedirectStandardOutput = true,
                RedirectStandardError = true,
            };
            using var query = Process.Start(start)!;
            if (!query.WaitForExit(QueryPatience))
            {
                query.Kill();
                return null;
            }

            var answer = query.StandardOutput.ReadToEnd().Trim();
            return query.ExitCode == 0 && answer.Length > 0 && answer.All(char.IsAsciiDigit) ? answer : null;
        }
        catch (Win32Exception)
        {
            // Without squeue the variables are taken at their word.
            return null;
        }
    }
}
