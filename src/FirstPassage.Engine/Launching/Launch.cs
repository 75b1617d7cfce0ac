using System.Globalization;
using FirstPassage.Running;

namespace FirstPassage.Engine.Launching;

/// <summary>This process's place among those that <c>mpirun</c>, <c>srun</c> or a job array started alike.</summary>
/// <param name="Rank">Its number, from 0.</param>
/// <param name="Size">The number of processes.</param>
/// <param name="Id">The same in all of them, and after a requeue; empty if the launcher gives no such thing.</param>
internal sealed record Launch(int Rank, int Size, string Id)
{
    // Where the launcher does not tell its size, the work is cut into this many parts for whoever comes. More would
    // occupy more processes, but each part costs a checkpoint.
    private const int PartsForUnknownSize = 64;

    /// <summary>The number of the task, if the launch is a job array.</summary>
    public int? Task { get; init; }

    /// <summary>The processes that run at the same time as this one: all, or those of one task of an array.</summary>
    public int GroupSize { get; init; } = Size;

    /// <summary>False for an array with gaps, whose <see cref="Rank"/> so far counts only within the task.</summary>
    public bool IsRankKnown { get; init; } = true;

    public bool IsSizeKnown { get; init; } = true;

    /// <summary>Whether all run at the same time, and so may wait for each other. Tasks of an array may not.</summary>
    public bool Together => Task is null;

    /// <summary>The launch that this process belongs to; null if it is on its own.</summary>
    public static Launch? Detect() => Detect(LauncherEnvironment.Variable);

    /// <summary>The launch that some variables describe; null for a process on its own.</summary>
    public static Launch? Detect(Func<string, string?> variable)
    {
        var ranks = Ranks(variable);
        if (variable("SLURM_ARRAY_JOB_ID") is not { Length: > 0 } job
            || Number(variable, "SLURM_ARRAY_TASK_ID") is not { } task
            || Number(variable, "SLURM_ARRAY_TASK_COUNT") is not { } count)
        {
            return ranks is { Size: > 1 } ? ranks : null;
        }

        // Slurm gives a step only for a range with a colon, so a list such as 0,2,4 cannot be told from 0,3,4.
        var first = Number(variable, "SLURM_ARRAY_TASK_MIN") ?? 0;
        var step = Math.Max(1, Number(variable, "SLURM_ARRAY_TASK_STEP") ?? 1);
        var evenLast = first + ((long)step * (count - 1));
        var isEven = (Number(variable, "SLURM_ARRAY_TASK_MAX") ?? evenLast) == evenLast && (task - first) % step == 0;
        var (place, each) = (isEven ? (task - first) / step : 0L, ranks?.Size ?? 1);
        var rank = (place * each) + ((ranks?.Rank ?? 0) % each);
        return Checked(rank, (long)count * each, $"array-{job}") with
        {
            Task = task,
            GroupSize = each,
            IsRankKnown = isEven,
            IsSizeKnown = ranks?.IsSizeKnown ?? true,
        };
    }

    /// <summary>The threads that this process may use without taking cores from its neighbours.</summary>
    /// <param name="variable">Reads the environment.</param>
    /// <param name="allowed">The cores that the process may run on.</param>
    /// <param name="online">The cores of the machine.</param>
    public static int Cores(Func<string, string?> variable, int allowed, Func<int> online)
    {
        var nodes = Number(variable, "SLURM_STEP_NUM_NODES");
        var tasksOnNode = (Number(variable, "SLURM_STEP_NUM_TASKS") + nodes - 1) / Math.Max(1, nodes ?? 1);
        var neighbours = Number(variable, "OMPI_COMM_WORLD_LOCAL_SIZE") ?? Number(variable, "MPI_LOCALNRANKS")
            ?? Number(variable, "PALS_LOCAL_SIZE") ?? tasksOnNode ?? 1;
        var onNode = Number(variable, "SLURM_CPUS_ON_NODE") ?? (neighbours > 1 ? online() : allowed);
        var share = Math.Min(allowed, onNode / Math.Max(1, neighbours));
        return Math.Max(1, Math.Min(share, Number(variable, "SLURM_CPUS_PER_TASK") ?? allowed));
    }

    public static int Cores() => Cores(LauncherEnvironment.Variable, Environment.ProcessorCount, OnlineCores);

    private static int OnlineCores() => File.Exists("/proc/stat")
        ? File.ReadLines("/proc/stat").Count(line => line is ['c', 'p', 'u', >= '0' and <= '9', ..])
        : Environment.ProcessorCount;

    // MPI comes first, because inside a Slurm job its ranks also inherit the variables of the step that started their
    // daemon. SLURM_NTASKS is no sign of srun: a batch script has it too, and is one process.
    private static Launch? Ranks(Func<string, string?> variable)
    {
        var step = variable("SLURM_JOB_ID") is { Length: > 0 } job ? $"slurm-{job}.{variable("SLURM_STEP_ID")}" : "";
        var space = variable("PMIX_NAMESPACE");
        var mpi = (variable("OMPI_MCA_orte_precondition_transports") ?? space) is { } key ? $"mpi-{key}" : "";
        var slurm = () => Of("SLURM_PROCID", "SLURM_STEP_NUM_TASKS", step);
        var isSlurmsPmix = space?.StartsWith("slurm.", StringComparison.Ordinal) ?? true;
        return Of("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE", mpi)
            ?? Of("PMI_RANK", "PMI_SIZE", variable("PMI_SIZE") == variable("SLURM_STEP_NUM_TASKS") ? step : "")
            ?? (isSlurmsPmix ? slurm() ?? Pmix() : Pmix() ?? slurm());

        Launch? Of(string rank, string size, string id) =>
            Number(variable, rank) is { } index && Number(variable, size) is { } all ? Checked(index, all, id) : null;

        // PMIx tells the size only to a program that links its library.
        Launch? Pmix() => Number(variable, "PMIX_RANK") is not { } rank ? null
            : Of("PMIX_RANK", "PMIX_SIZE", mpi) ?? new(rank, PartsForUnknownSize, mpi) { IsSizeKnown = false };
    }

    private static Launch Checked(long rank, long size, string id) => rank >= 0 && rank < size && size <= Shard.MaxCount
        ? new((int)rank, (int)size, id)
        : throw new InputException($"the launcher's variables make this process number {rank} of {size}, which "
            + "cannot be. Give it a shard I/N, or the shard 0/1 to run alone.", "shard");

    private static int? Number(Func<string, string?> variable, string name) =>
        int.TryParse(variable(name), NumberStyles.None, CultureInfo.InvariantCulture, out var number) ? number : null;
}
