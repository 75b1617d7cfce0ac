namespace FirstPassage.Estimation;

/// <summary>How one path ended.</summary>
/// <param name="Time">The passage time, or a time that the path is known to have outlived.</param>
/// <param name="LogWeight">The log of the path's likelihood ratio up to that time.</param>
/// <param name="Exit">
/// The absorber that was hit, counted from 0; or <see cref="Censored"/> or <see cref="Stopped"/>.
/// </param>
internal readonly record struct PathEnd(double Time, double LogWeight, int Exit)
{
    /// <summary>Still running at the user's horizon.</summary>
    public const int Censored = -1;

    /// <summary>Given up by the plan, at or past the end of the range.</summary>
    public const int Stopped = -2;
}

/// <summary>
/// The unit of work: paths of one rung, in the order they were started, from a random stream of their own.
/// </summary>
internal sealed record Block(long Index, int Rung, PathEnd[] Ends, long Steps)
{
    /// <summary>If the block is a population, its sums. It then has no separate paths.</summary>
    public PopulationSums? Population { get; init; }

    /// <summary>How many paths in turn share their noise, as a cohort; 0 if all are independent.</summary>
    public int CohortSize { get; init; }

    /// <summary>The variables where each path left, path after path, or NaN for unknown; empty if not noted.</summary>
    public double[] Positions { get; init; } = [];

    /// <summary>The numbers that each path has in <see cref="Positions"/>.</summary>
    public int Variables => Ends.Length == 0 ? 0 : Positions.Length / Ends.Length;

    public ReadOnlySpan<double> PositionOf(int path) => Positions.AsSpan(path * Variables, Variables);
}
