using System.Numerics;
using FirstPassage.Numerics;

namespace FirstPassage.Solving;

/// <summary>
/// A solver at work on one problem and one exit. Times count from the problem's start, and logarithms are natural.
/// One instance answers all the questions of a request, so it may keep what it has solved. It serves one thread.
/// When the work runs out, a member returns what it has, with the error reached. Any member may throw
/// <see cref="UnsolvableException"/>, and <see cref="WorkLimitException"/> if it has nothing to return.
/// </summary>
internal interface IDensityMethod
{
    /// <summary>What the user should know about how the problem was read, or why the method stopped short.</summary>
    IEnumerable<Diagnostic> Notes { get; }

    /// <summary>The instants met so far at which a finite share of the paths arrives, in order.</summary>
    IEnumerable<(double Time, double Log, double Error)> Atoms => [];

    /// <summary>The values at positive times in rising order.</summary>
    LogValue[] Solve(double[] times, WorkBudget work);

    /// <summary>The probability between each of these rising times and the next. The first may be zero.</summary>
    BinIntegrals Integrate(double[] edges, WorkBudget work);

    /// <summary>The range that <see cref="RangeFinder"/> defines, before it is rounded.</summary>
    (double Low, double High) Span(double? depth, WorkBudget work);

    /// <summary>The moments of the paths that arrive, and their probability.</summary>
    PassageMoments Moments(WorkBudget work);
}

/// <summary>A method that also gives the characteristic function.</summary>
internal interface ICharacteristicMethod
{
    /// <summary>E[exp(iωT)] for ω ≥ 0, and its absolute error.</summary>
    (Complex Value, double Error) Characteristic(double frequency, WorkBudget work);
}

/// <summary>A method that also tells how the paths end in the long run.</summary>
internal interface ILongTimeMethod
{
    /// <summary>
    /// For each absorber in the problem's order, whichever exit was chosen: ln of the probability of ever leaving by
    /// it, and the error of that logarithm. NaN where it could not be found.
    /// </summary>
    (double Log, double Error)[] ExitProbabilities(WorkBudget work);

    /// <summary>The rate Λ at which the density falls in the end, as exp(−Λt).</summary>
    Decay FinalDecay(WorkBudget work);
}

/// <summary>The final rate of decay of a density.</summary>
/// <param name="LogRate">ln Λ; NaN if there is none, or it was not found.</param>
/// <param name="Error">Its relative error.</param>
internal sealed record Decay(double LogRate, double Error)
{
    /// <summary>Why there is no value, as a clause that follows "because".</summary>
    public string? Reason { get; private init; }

    /// <summary>Whether it is established that there is no rate, as in a power-law tail.</summary>
    public bool IsAbsent { get; private init; }

    /// <summary>Whether the rate is the edge of a continuum, so that a power of t multiplies the exponential.</summary>
    public bool IsEdge { get; init; }

    /// <summary>ln of the mean time and its error, if the wait is too long for the method's moments.</summary>
    public (double Log, double Error)? LogMean { get; init; }

    public static Decay Absent(string reason) => new(double.NaN, 0) { Reason = reason, IsAbsent = true };

    public static Decay NotFound(string reason) => new(double.NaN, double.PositiveInfinity) { Reason = reason };
}
