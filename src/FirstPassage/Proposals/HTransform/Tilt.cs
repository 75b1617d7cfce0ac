namespace FirstPassage.Proposals.HTransform;

/// <summary>
/// What the process becomes when each path is favoured by a reward that depends on its passage time alone.
/// </summary>
/// <param name="Slope">
/// The slope of the log of the reward, λ, at the mean. It is close to −d ln(density)/dt there.
/// </param>
/// <param name="Mean">The mean passage time.</param>
/// <param name="Deviation">Its standard deviation.</param>
/// <param name="Depth">Roughly −ln of the probability, without the reward, of the times that are now typical.</param>
/// <param name="Tabulate">Gives its shift.</param>
internal sealed record Tilt(double Slope, double Mean, double Deviation, double Depth, Func<ShiftGrid> Tabulate);

/// <summary>
/// One rung's shift σ ∂ln h/∂ξ at the nodes; or ∂ln h/∂ξ, if the coordinate has a
/// <see cref="NormalizedCoordinate.NoiseFactor"/>.
/// </summary>
/// <param name="Rows">The values at each of the time grid's times; one row if there is no time grid.</param>
/// <param name="Bending">The mean of ∫|σ ∂shift/∂ξ| dt along a path. The steps must be finer the larger it is.</param>
/// <param name="Times">The times of the rows.</param>
internal sealed record ShiftGrid(double[][] Rows, double Bending, TimeGrid? Times = null);

/// <summary>A bias that may join the ladder.</summary>
/// <param name="Grid">Its shift.</param>
/// <param name="Mean">The passage time expected of it.</param>
/// <param name="Deviation">The standard deviation of that.</param>
/// <param name="Stop">The time at which its paths are given up.</param>
internal sealed record CandidateRung(ShiftGrid Grid, double Mean, double Deviation, double Stop);
