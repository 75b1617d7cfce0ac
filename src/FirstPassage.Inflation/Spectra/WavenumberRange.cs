namespace FirstPassage.Inflation;

/// <summary>The wavenumbers from <paramref name="Low"/> to <paramref name="High"/>, in 1/Mpc.</summary>
/// <param name="Low">The first.</param>
/// <param name="High">The last.</param>
public readonly record struct WavenumberRange(double Low, double High);
