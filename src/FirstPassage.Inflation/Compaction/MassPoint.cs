namespace FirstPassage.Inflation;

/// <summary>The mass function at one mass. From paths it is the mean over a narrow bin in ln M.</summary>
/// <param name="Mass">In solar masses.</param>
/// <param name="Log10Density">log₁₀ of df/d ln M; null if no region makes that mass, or no path did.</param>
/// <param name="RelativeError">Its error, as a share of df/d ln M.</param>
/// <param name="Reliable">Whether that error can be trusted.</param>
public sealed record MassPoint(double Mass, double? Log10Density, double? RelativeError, bool Reliable);
