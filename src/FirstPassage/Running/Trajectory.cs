namespace FirstPassage;

/// <summary>
/// One whole path of a run. It was picked from its bin with a chance in proportion to its weight, so it is typical of
/// the paths without a bias that end there.
/// </summary>
public sealed class Trajectory
{
    internal Trajectory()
    {
    }

    /// <summary>The index of its bin in <see cref="Density.Bins"/>.</summary>
    public int Bin { get; internal init; }

    /// <summary>The absorber that it hit, counted from 0.</summary>
    public int Exit { get; internal init; }

    /// <summary>ln w, as in <see cref="Sample.LogWeight"/>. The picking has already allowed for it.</summary>
    public double LogWeight { get; internal init; }

    /// <summary>log₁₀ of the probability that it stands for: its bin's, shared between those picked there.</summary>
    public double Log10Probability { get; internal init; }

    /// <summary>The times of its points, from the start to the passage time.</summary>
    public IReadOnlyList<double> Times { get; internal init; } = [];

    /// <summary>The variables at each time, as <c>States[point][variable]</c>. The last lies on the absorber.</summary>
    public IReadOnlyList<IReadOnlyList<double>> States { get; internal init; } = [];
}
