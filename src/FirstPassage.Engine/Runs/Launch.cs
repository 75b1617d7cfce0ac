using System.Globalization;
using FirstPassage.Running;

namespace FirstPassage.Engine.Runs;

/// <summary>This process's place among those that <c>mpirun</c>, <c>srun</c> or a job array started with the same command.</summary>
/// <param name="Rank">Its number, from 0.</param>
/// <param name="Size">The number of processes.</param>
/// <param name="Id">The same in all of them and in no other launch; empty if the launcher gives nothing of the kind.</param>
/// <param name="Together">Whether they all run at the same time, and so may wait for each other. The tasks of an array may not.</param>
internal sealed record Launch(int Rank, int Size, string Id, bool Together)
{
    /// <summary>The launch that the environment describes; null for a process on its own.</summary>
    public static Launch? Detect(Func<string, string?> variable)
    {
        var ranks = Ranks(variable);
        if (variable("SLURM_ARRAY_JOB_ID") is not { Length: > 0 } job || Number(variable, "SLURM_ARRAY_TASK_ID") is not { } task || Number(variable, "SLURM_ARRAY_TASK_COUNT") is not { } count)
        {
            return ranks is { Size: > 1 } ? ranks : null;
        }

        var (first, step) = (Number(variable, "SLURM_ARRAY_TASK_MIN") ?? 0, Math.Max(1, Number(variable, "SLURM_ARRAY_TASK_STEP") ?? 1));
        var (last, each) = (Number(variable, "SLURM_ARRAY_TASK_MAX") ?? first + (step * (count - 1)), ranks?.Size ?? 1);
        return last - first != (long)step * (count - 1) || (task - first) % step != 0
            ? throw new InputException("the tasks of this job array are not evenly spaced, so a task cannot tell its share. Use a range such as --array=0-9, or give --shard I/N.")
            : Checked(((long)(task - first) / step * each) + (ranks?.Rank ?? 0), (long)count * each, $"array-{job}", together: false);
    }

    /// <summary>The threads that this process may use without taking cores from its neighbours.</summary>
    /// <param name="variable">Reads the environment.</param>
    /// <param name="allowed">The cores that the process may run on.</param>
    /// <param name="online">The cores of the machine.</param>
    public static int Cores(Func<string, string?> variable, int allowed, Func<int> online)
    {
        var tasks = Number(variable, "SLURM_STEP_NUM_TASKS") + Number(variable, "SLURM_STEP_NUM_NODES") - 1;
        var neighbours = Number(variable, "OMPI_COMM_WORLD_LOCAL_SIZE") ?? Number(variable, "MPI_LOCALNRANKS") ?? (tasks / Math.Max(1, Number(variable, "SLURM_STEP_NUM_NODES") ?? 1)) ?? 1;
        var share = (Number(variable, "SLURM_CPUS_ON_NODE") ?? (neighbours > 1 ? online() : allowed)) / Math.Max(1, neighbours);
        return Math.Max(1, Math.Min(Math.Min(allowed, share), Number(variable, "SLURM_CPUS_PER_TASK") ?? allowed));
    }

    public static int Cores() => Cores(Environment.GetEnvironmentVariable, Environment.ProcessorCount, () =>
        File.Exists("/proc/stat") ? File.ReadLines("/proc/stat").Count(line => line is ['c', 'p', 'u', >= '0' and <= '9', ..]) : Environment.ProcessorCount);

    // MPI comes first, because inside a Slurm job its ranks also inherit the variables of the step that started their daemon.
    // SLURM_NTASKS is no sign of srun: a batch script has it too, and is one process.
    private static Launch? Ranks(Func<string, string?> variable)
    {
        var step = variable("SLURM_JOB_ID") is { Length: > 0 } job ? $"slurm-{job}.{variable("SLURM_STEP_ID")}" : "";
        var mpi = variable("OMPI_MCA_orte_precondition_transports") ?? variable("PMIX_NAMESPACE");
        return Of("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE", mpi is null ? "" : $"mpi-{mpi}")
            ?? Of("PMI_RANK", "PMI_SIZE", variable("PMI_SIZE") == variable("SLURM_STEP_NUM_TASKS") ? step : "")
            ?? Of("SLURM_PROCID", "SLURM_STEP_NUM_TASKS", step);

        Launch? Of(string rank, string size, string id) =>
            Number(variable, rank) is { } index && Number(variable, size) is { } count ? Checked(index, count, id, together: true) : null;
    }

    private static Launch Checked(long rank, long size, string id, bool together) => rank >= 0 && rank < size && size <= Shard.MaxCount
        ? new((int)rank, (int)size, id, together)
        : throw new InputException($"the launcher's variables make this process number {rank} of {size}, which cannot be. Give --shard I/N, or --shard 0/1 to run alone.");

    private static int? Number(Func<string, string?> variable, string name) =>
        int.TryParse(variable(name), NumberStyles.None, CultureInfo.InvariantCulture, out var number) ? number : null;
}
