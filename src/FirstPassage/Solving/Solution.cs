using FirstPassage.Solving;

namespace FirstPassage;

/// <summary>The exact density and survival at one time.</summary>
/// <param name="Time">The time asked for.</param>
/// <param name="Log10Density">
/// log₁₀ of the density. Null where the density is zero, as it is until the start, or could not be found.
/// </param>
/// <param name="Log10Survival">
/// log₁₀ P(T &gt; t), which counts paths that never arrive. For one exit of several, it counts only paths that leave by
/// that exit. Null where it is zero or could not be found.
/// </param>
/// <param name="Error">The estimated error of each logarithm; infinite where the density could not be found.</param>
public sealed record SolutionPoint(double Time, double? Log10Density, double? Log10Survival, double Error)
{
    /// <summary>log₁₀ P(T ≤ t), by the chosen exit if there is one. Null where it is zero or was not found.</summary>
    public double? Log10Cumulative { get; init; }

    /// <summary>Whether the error is at most the accuracy that was aimed at.</summary>
    public bool Reliable => Error <= Accuracy;

    internal double Accuracy { get; init; } = Solver.Accuracy;
}

/// <summary>The exact density averaged over the times Low &lt; T ≤ High, with any atom among them.</summary>
/// <param name="Low">The lower edge.</param>
/// <param name="High">The upper edge.</param>
/// <param name="Log10Density">log₁₀ of the average. Null where it is zero or could not be found.</param>
/// <param name="RelativeError">Its estimated relative error; infinite where it could not be found.</param>
/// <param name="Reliable">Whether that is within the accuracy that was aimed at.</param>
public sealed record SolutionBin(double Low, double High, double? Log10Density, double RelativeError, bool Reliable);

/// <summary>The time by which a share of the arrivals has come.</summary>
/// <param name="Share">The share, among the paths that arrive.</param>
/// <param name="Time">Null where it could not be found, and a warning says why.</param>
/// <param name="Error">The estimated error of the time.</param>
/// <param name="Reliable">Whether the share at that time is right to the accuracy that was aimed at.</param>
public sealed record SolutionQuantile(double Share, double? Time, double Error, bool Reliable);

/// <summary>An instant at which a finite share of the paths arrives, because an absorber jumps past them.</summary>
/// <param name="Time">The instant.</param>
/// <param name="Probability">The probability of arriving then.</param>
public sealed record SolutionAtom(double Time, Probability Probability);

/// <summary>A first-passage density found without sampling.</summary>
/// <param name="Points">One for each time, in the order asked for.</param>
/// <param name="Warnings">Empty when everything is reliable and the problem left no choice open.</param>
public sealed record Solution(IReadOnlyList<SolutionPoint> Points, IReadOnlyList<Diagnostic> Warnings)
{
    /// <summary>The averages between the points; empty if times were listed.</summary>
    public IReadOnlyList<SolutionBin> Bins { get; init; } = [];

    /// <summary>One for each share asked for, in that order.</summary>
    public IReadOnlyList<SolutionQuantile> Quantiles { get; init; } = [];

    /// <summary>The atoms that the solver met. The survival, the cumulative, bins and moments include them.</summary>
    public IReadOnlyList<SolutionAtom> Atoms { get; init; } = [];

    /// <summary>The moments, if the options asked for them.</summary>
    public PassageMoments? Moments { get; init; }

    /// <summary>
    /// With the moments, the probability of ever leaving by each absorber; null where zero or not found.
    /// </summary>
    public IReadOnlyList<Probability?> Exits { get; init; } = [];

    /// <summary>The same as plain numbers, with NaN for one that was not found.</summary>
    public IReadOnlyList<double> ExitProbabilities { get; init; } = [];

    /// <summary>The error in log₁₀ that was aimed at.</summary>
    public double Accuracy { get; init; } = Solver.Accuracy;

    /// <summary>Whether every point and every quantile is reliable.</summary>
    public bool Reliable => Points.All(point => point.Reliable) && Quantiles.All(quantile => quantile.Reliable);

    internal (Problem Problem, int? Exit)? Source { get; init; }

    /// <summary>
    /// Draws passage times of paths that arrive, from the whole distribution and not just the points.
    /// </summary>
    /// <param name="count">How many.</param>
    /// <param name="seed">The same seed gives the same draws. By default they differ each time.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="InputException">
    /// The count is negative, or the solver cannot find the whole distribution.
    /// </exception>
    public double[] Sample(int count, long? seed = null, CancellationToken cancellationToken = default)
    {
        var (problem, exit) = Source ?? throw new InvalidOperationException("The solver did not make this solution.");
        if (count < 0)
        {
            throw new InputException($"The number of draws is {count}. Give 0 or more.", "count");
        }

        // Shares are kept off 0, whose time does not exist.
        var random = seed is { } given ? new Random(given.GetHashCode()) : new Random();
        double[] shares = [.. Enumerable.Range(0, count).Select(_ => Math.Max(random.NextDouble(), 1e-16))];
        double[] Draw(SolverSession session) => session.Draws(shares);
        return count == 0 ? [] : SolverSession.Ask(problem, exit, Accuracy, Draw, cancellationToken);
    }

    /// <summary>A short table of the points, then the moments and the warnings.</summary>
    public override string ToString() => SolutionText.Of(this);
}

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
/// <param name="Poles">In order of rising rate. If fewer exist than were asked for, a warning says so.</param>
/// <param name="Warnings">Empty when all were found to full accuracy.</param>
public sealed record PoleSeries(IReadOnlyList<Pole> Poles, IReadOnlyList<Diagnostic> Warnings)
{
    /// <summary>A table of the poles, then the warnings.</summary>
    public override string ToString() => SolutionText.Of(this);
}

/// <summary>The characteristic function at one frequency.</summary>
/// <param name="Frequency">ω.</param>
/// <param name="Value">E[exp(iωT)], to which paths that never arrive add nothing.</param>
/// <param name="Error">The estimated absolute error.</param>
public sealed record CharacteristicValue(double Frequency, System.Numerics.Complex Value, double Error);
