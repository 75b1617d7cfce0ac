namespace FirstPassage.Simulation;

/// <summary>Everything that decides a block's paths.</summary>
/// <param name="Seed">The run's seed.</param>
/// <param name="Purpose">0 for the paths of the estimate; each pilot has a number of its own.</param>
/// <param name="Index">The block's number.</param>
/// <param name="Rung">Its bias.</param>
/// <param name="Paths">How many paths it has.</param>
/// <param name="Step">The size of the step, in the sense of the kernel's <see cref="Stepping"/>.</param>
/// <param name="Stop">The time at which paths are given up.</param>
internal sealed record BlockOrder(long Seed, long Purpose, long Index, int Rung, int Paths, double Step, double Stop)
{
    /// <summary>Whether the stop is the user's horizon.</summary>
    public bool Censors { get; init; }

    /// <summary>A factor on the steps that a boundary's nearness calls for, which the step's size leaves.</summary>
    public double BoundaryRefinement { get; init; } = 1;

    /// <summary>The sweeps without any path ending after which the block is given up: about a minute's.</summary>
    public long Patience { get; init; } = 50_000_000;

    /// <summary>Whether the block also says where each path left. The paths are the same either way.</summary>
    public bool RecordsExits { get; init; }

    /// <summary>Whether its paths run as one <see cref="Cohort"/> after another.</summary>
    public bool InCohorts { get; init; }

    /// <summary>If set, reads all the lanes at every step.</summary>
    public IStepObserver? Observer { get; init; }
}
