namespace FirstPassage.Solving;

/// <summary>
/// A family of methods that find densities without sampling. <see cref="DensitySolvers"/> lists them.
/// </summary>
internal interface IDensitySolver
{
    /// <summary>The error in log₁₀ that it aims at unless it is told another.</summary>
    double DefaultAccuracy { get; }

    /// <summary>The most work for one answer that a user asked for. A unit is about 10 ns.</summary>
    double FullWork { get; }

    /// <summary>The most work that a run spends on the exact curve beside its bins.</summary>
    double CheapWork { get; }

    /// <summary>Whether the problem is of its kind. This looks at the formulas only, and solves nothing.</summary>
    bool Supports(Problem problem);

    /// <summary>The method for a problem that it supports.</summary>
    /// <param name="problem">The problem.</param>
    /// <param name="exit">The number of an absorber that exists; null for all.</param>
    /// <param name="tolerance">The error in ln f, which is a relative error, up to which a value is reliable.</param>
    /// <exception cref="UnsolvableException">The problem proves to be beyond it.</exception>
    IDensityMethod MethodFor(Problem problem, int? exit, double tolerance);
}
