namespace FirstPassage;

/// <summary>The exact density and survival at one time.</summary>
/// <param name="Time">The time asked for.</param>
/// <param name="Log10Density">log₁₀ of the density. Null where the density is zero, as it is until the start, or could not be found.</param>
/// <param name="Log10Survival">
/// log₁₀ P(T &gt; t), which counts paths that never arrive. For one exit of two, it counts only paths that leave by that exit. Null where it could not be found.
/// </param>
/// <param name="Error">The estimated error of either logarithm; infinite where they could not be found.</param>
public sealed record SolutionPoint(double Time, double? Log10Density, double? Log10Survival, double Error)
{
    /// <summary>Whether the error is at most <see cref="Solver.Accuracy"/>.</summary>
    public bool Reliable => Error <= Solver.Accuracy;
}

/// <summary>A first-passage density found without sampling.</summary>
/// <param name="Points">One for each time, in the order asked for.</param>
/// <param name="Warnings">Empty when every point is reliable and the problem left no choice open.</param>
public sealed record Solution(IReadOnlyList<SolutionPoint> Points, IReadOnlyList<Diagnostic> Warnings);

/// <summary>One term, residue × exp(−rate × t), of the density. Its t counts from the start of the process.</summary>
/// <param name="Rate">The rate of decay, above zero.</param>
/// <param name="Sign">The sign of the residue: −1, 1, or 0 where the start does not excite this mode.</param>
/// <param name="Log10Residue">log₁₀ of the residue's size, which at weak noise is beyond the range of a double.</param>
/// <param name="Error">The estimated relative error.</param>
public sealed record Pole(double Rate, int Sign, double Log10Residue, double Error)
{
    /// <summary>The residue; infinite where it overflows.</summary>
    public double Residue => Sign * Math.Pow(10, Log10Residue);
}

/// <summary>The slowest terms of the density.</summary>
/// <param name="Poles">In order of rising rate. There are fewer than asked for if no more exist, and a warning says so.</param>
/// <param name="Warnings">Empty when all were found to full accuracy.</param>
public sealed record PoleSeries(IReadOnlyList<Pole> Poles, IReadOnlyList<Diagnostic> Warnings);

/// <summary>The characteristic function at one frequency.</summary>
/// <param name="Frequency">ω.</param>
/// <param name="Value">E[exp(iωT)], to which paths that never arrive add nothing.</param>
/// <param name="Error">The estimated absolute error.</param>
public sealed record CharacteristicValue(double Frequency, System.Numerics.Complex Value, double Error);
