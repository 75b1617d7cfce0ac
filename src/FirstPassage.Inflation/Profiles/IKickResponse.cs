namespace FirstPassage.Inflation;

/// <summary>
/// The delay δN of the end of inflation as a function of a path's kicks. The modes are cut into thin shells in ln k,
/// and a kick is the standard normal number with which one shell moves the field. Threads may share an instance.
/// </summary>
internal interface IKickResponse
{
    /// <summary>The ln k of each kick, in the order in which they come.</summary>
    double[] LogK { get; }

    /// <summary>Runs each path once for each filter, with its kicks multiplied by that filter's entries.</summary>
    /// <param name="paths">The kicks of each path.</param>
    /// <param name="filters">The filters.</param>
    /// <param name="delays">Receives δN, path after path: +∞ if inflation never ends, NaN if the model fails.</param>
    /// <returns>
    /// The work done, in rough nanoseconds. It is counted, not timed, so it is the same on every machine.
    /// </returns>
    double Replay(double[][] paths, ReadOnlySpan<double[]> filters, double[] delays);

    /// <summary>The derivative of δN with respect to each kick.</summary>
    double[] Gradient(double[] kicks);
}
