namespace FirstPassage;

/// <summary>How one path ended.</summary>
/// <param name="Time">The passage time; or, if <paramref name="Exit"/> is null, a time that the path outlived.</param>
/// <param name="LogWeight">ln w: the log of the path's probability without the bias over its probability with it.</param>
/// <param name="Exit">The absorber that was hit, counted from 0; null if the path was given up at the horizon or past the times it serves.</param>
/// <param name="Rung">
/// Which of the run's biases drove the path, as an index into <see cref="Density.Rungs"/>. Each rung's paths estimate the
/// density by themselves, normalised by their own number.
/// </param>
public readonly record struct Sample(double Time, double LogWeight, int? Exit, int Rung);
