using FirstPassage.Sampling;

namespace FirstPassage.Planning;

/// <summary>The times that a run covers when it is given none.</summary>
internal static class RangeChoice
{
    /// <param name="problem">The problem.</param>
    /// <param name="manual">The user's own bias, if any. Without a depth, the range is then where its paths end.</param>
    /// <param name="pilot">Runs trial paths.</param>
    /// <param name="cancellation">Stops the search.</param>
    public static TimeRange For(Problem problem, BiasLadder? manual, Pilot pilot, CancellationToken cancellation) =>
        ArrivalRange.Of(problem, manual ?? BiasLadder.Direct(problem), pilot);
}
