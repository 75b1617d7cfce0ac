using FirstPassage.Solving;

namespace FirstPassage;

/// <summary>
/// The exact moments of the passage time, among the paths that arrive. A moment is null where it is infinite or could
/// not be found, and a warning says which.
/// </summary>
public sealed record PassageMoments
{
    private static readonly string[] Names = ["mean", "variance", "skewness", "excess kurtosis"];

    /// <summary>The mean.</summary>
    public double? Mean { get; init; }

    /// <summary>The variance.</summary>
    public double? Variance { get; init; }

    /// <summary>The third cumulant over the variance to the power 3/2.</summary>
    public double? Skewness { get; init; }

    /// <summary>The fourth cumulant over the variance squared.</summary>
    public double? ExcessKurtosis { get; init; }

    /// <summary>log₁₀ of the probability of ever arriving, by the chosen exit if there is one.</summary>
    public double? Log10Probability { get; init; }

    /// <summary>The largest estimated relative error among the moments given.</summary>
    public double Error { get; init; }

    /// <summary>Empty when every path arrives and all four moments are finite and accurate.</summary>
    public IReadOnlyList<Diagnostic> Warnings { get; init; } = [];

    /// <summary>Why the moments that are null could not be found; null if they are infinite.</summary>
    internal string? Obstacle { get; init; }

    /// <summary>Whether some paths are known never to arrive by any exit.</summary>
    internal bool IsDefective { get; init; }

    /// <summary>The four moments on one line, then the warnings.</summary>
    public override string ToString() => SolutionText.Of(this);

    /// <summary>Builds the moments and their warnings.</summary>
    /// <param name="cumulants">The first four, NaN where missing.</param>
    /// <param name="unit">Their unit of time.</param>
    /// <param name="logProbability">ln of the probability of arriving.</param>
    /// <param name="error">Their relative error.</param>
    /// <param name="partial">Whether one exit of two was chosen, so that a probability under 1 is no news.</param>
    /// <param name="missing">Why the missing ones could not be found; null if they are infinite.</param>
    /// <param name="logIgnored">ln of the probability of the excursions left out to keep them finite.</param>
    /// <param name="accuracy">The error above which there is a warning.</param>
    internal static PassageMoments From(
        double[] cumulants,
        double unit,
        double logProbability,
        double error,
        bool partial,
        string? missing,
        double? logIgnored = null,
        double accuracy = 1e-5)
    {
        var k = cumulants;
        double[] values = [k[0] * unit, k[1] * unit * unit, k[2] / k[1] / Math.Sqrt(k[1]), k[3] / k[1] / k[1]];
        var found = values.TakeWhile(double.IsFinite).Count();
        List<Diagnostic> warnings = [];
        if (found < 4)
        {
            var names = found == 3 ? $"The {Names[3]}" : $"The {string.Join(", ", Names[found..3])} and {Names[3]}";
            warnings.Add(missing is null
                ? new(
                    "infinite-moments",
                    $"{names} {(found == 3 ? "is" : "are")} infinite or too large for a number, because the tail falls "
                    + "too slowly. A wall, set with reflect, cuts the tail off.")
                : new("unknown-moments", $"{names} could not be found, because {missing}."));
        }

        if (logIgnored is { } ignored)
        {
            var decade = Words.Exact(Math.Ceiling(ignored / Math.Log(10)));
            warnings.Add(new(
                "bulk-moments",
                $"The moments leave out far excursions of probability under 1e{decade}. "
                + "With those, some would be infinite or too large for a number."));
        }

        // A shortfall counts if it is ten times the error, which is taken to be between 1e-10 and 1e-3.
        var isDefective = !partial && logProbability < -10 * Math.Clamp(error, 1e-10, 1e-3);
        if (isDefective)
        {
            var probability = Math.Exp(logProbability);
            var decades = Words.Number(logProbability / Math.Log(10));
            var share = probability > 1e-300 ? Words.Number(probability) : $"10^{decades}";
            warnings.Add(new(
                "defective",
                $"A path arrives with probability {share}, and otherwise never does. The density integrates to that, "
                + "and the moments and quantiles are those of the paths that arrive."));
        }

        if (found > 0 && !(error < accuracy))
        {
            warnings.Add(new(
                "inaccurate-moments", $"The moments are good to a relative error of about {Words.Rough(error)} only."));
        }

        double? Value(int n) => n < found ? values[n] : null;
        return new()
        {
            Mean = Value(0),
            Variance = Value(1),
            Skewness = Value(2),
            ExcessKurtosis = Value(3),
            Log10Probability = double.IsFinite(logProbability) ? Math.Min(0, logProbability) / Math.Log(10) : null,
            Error = error,
            Warnings = warnings,
            Obstacle = missing,
            IsDefective = isDefective,
        };
    }
}
