namespace FirstPassage.Simulation.Populations;

/// <summary>A stretch of time at whose start a population is resampled.</summary>
/// <param name="End">When it ends.</param>
/// <param name="Importance">The importance at its start; null where nothing is known.</param>
/// <param name="Share">The part of the population's first size that it keeps.</param>
internal sealed record Slice(double End, ImportanceTree? Importance, double Share = 1);

/// <summary>
/// How a population is steered through time. Any guide gives an unbiased estimate; a good one gives a small error.
/// </summary>
/// <param name="Slices">In order of time.</param>
/// <param name="Exploration">The part of the particles that ignores the importance.</param>
/// <param name="Pushes">Whether the importance also pushes particles, besides choosing among them.</param>
internal sealed record PopulationGuide(Slice[] Slices, Exploration Exploration, bool Pushes);
