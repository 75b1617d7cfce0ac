namespace FirstPassage;

/// <summary>How far a run has come.</summary>
/// <param name="Paths">The paths finished so far.</param>
/// <param name="PlannedPaths">The paths scheduled so far. It grows when a precision needs more.</param>
/// <param name="Steps">The steps that the finished paths took.</param>
/// <param name="Fraction">The share of the scheduled work that is done, from 0 to 1.</param>
/// <param name="WorstError">The largest relative error of any bin when it was last measured; null before that.</param>
public sealed record RunProgress(long Paths, long PlannedPaths, long Steps, double Fraction, double? WorstError);
