namespace FirstPassage.Proposals.HTransform;

/// <summary>A bin that a tilt should fill.</summary>
/// <param name="Low">Its early edge, not before the start.</param>
/// <param name="High">Its late edge.</param>
/// <param name="StartTime">The time at which paths start.</param>
internal readonly record struct TargetBin(double Low, double High, double StartTime)
{
    /// <summary>Tilts are not pushed beyond this depth, e^−300000, where no step would be fine enough.</summary>
    private const double Deepest = 3e5;

    // A tilt within this part of its spread of the aim is as good as on it. The tries allow for halving a bracket.
    private const double NearEnough = 0.25;
    private const int MostTries = 24;

    // One step may multiply λ by the first number, or move the mean by the second in deviations.
    private const double MostGrowth = 10, MostDeviations = 50;

    // A skewed law has a deviation far larger than the times it mostly gives, so a spread is at most this part of them.
    private const double WidestSpread = 0.8;

    public double Width => High - Low;

    public double Middle => 0.5 * (Low + High);

    /// <summary>
    /// Where the bin's probability lies if the density falls at this rate: near an edge, if it is steep.
    /// </summary>
    public double Centre(double slope) =>
        Math.Abs(slope) * Width < 2 ? Middle : (slope > 0 ? Low : High) + (1 / slope);

    /// <summary>How far a tilt lands from the bin, in units of its spread.</summary>
    public double Miss(Tilt tilt) => Math.Abs(tilt.Mean - Centre(tilt.Slope)) / Spread(tilt);

    /// <summary>
    /// Finds the λ whose tilt lands on this bin, or a little later if <paramref name="lead"/> and it then serves later
    /// bins too.
    /// </summary>
    /// <param name="solve">
    /// The tilt for a λ; null where λ is too large. Its mean rises with λ, at the rate of its variance.
    /// </param>
    /// <param name="lambda">The first guess.</param>
    /// <param name="lead">Whether more bins follow.</param>
    public Tilt? Aim(Func<double, Tilt?> solve, double lambda, bool lead)
    {
        var (least, most) = (double.NegativeInfinity, double.PositiveInfinity);
        for (var tries = 0; tries < MostTries; tries++)
        {
            if (solve(lambda) is not { } tilt)
            {
                most = lambda;
                var lower = lambda - Math.Abs(lambda) - (1 / (High - StartTime));
                lambda = double.IsFinite(least) ? 0.5 * (least + most) : lower;
                continue;
            }

            var (spread, centre) = (Spread(tilt), Centre(tilt.Slope));
            var wanted = centre + (lead && Width < spread ? 0.5 * Math.Min(spread, centre - StartTime) : 0);
            var miss = wanted - tilt.Mean;
            if (Math.Abs(miss) < NearEnough * spread || (tilt.Depth > Deepest && miss * tilt.Slope > 0))
            {
                return tilt.Depth > Deepest ? null : tilt;
            }

            // Newton's step for 1/mean, which is straight near a pole. It may only grow the scale of λ by so much.
            (least, most) = miss > 0 ? (lambda, most) : (least, lambda);
            var closing = (tilt.Deviation * tilt.Deviation) + (centre == Middle ? 0 : 1 / (tilt.Slope * tilt.Slope));
            var step = miss / closing * (tilt.Mean - StartTime) / (wanted - StartTime);
            var longest = (MostGrowth * Math.Abs(lambda)) + (MostDeviations / tilt.Deviation);
            var next = lambda + Math.Clamp(step, -longest, longest);
            lambda = next > least && next < most ? next : 0.5 * (least + most);
        }

        return null;
    }

    private double Spread(Tilt tilt) => Math.Min(tilt.Deviation, WidestSpread * Math.Abs(tilt.Mean - StartTime));
}
