namespace FirstPassage.Inflation;

/// <summary>A number that a path's kicks decide, and that is about 0 without them.</summary>
internal interface IKickQuantity
{
    int KickCount { get; }

    /// <summary>Its value for each list of kicks. One that is not finite counts as past any level.</summary>
    double[] At(double[][] paths);

    /// <summary>Its derivative with respect to each kick.</summary>
    double[] Gradient(double[] kicks);
}

/// <summary>
/// Finds the design point: the shortest, and so the likeliest, list of kicks that takes a quantity to a level.
/// There the kicks point along its gradient, so the search turns a ray towards the gradient where the ray meets
/// the level, and keeps a turn only if the meeting comes nearer. A poor point costs variance, never bias.
/// </summary>
internal static class DesignPoint
{
    /// <summary>The search gives up at this many standard deviations, where the probability is below 1e-349.</summary>
    public const double FarthestSigmas = 40;

    /// <summary>
    /// A centre that is d standard deviations off multiplies the weights' mean square by e^(d²): 2% here.
    /// </summary>
    private const double ToleranceSigmas = 0.15;

    private const int MostTurns = 30;

    /// <summary>
    /// A turn shorter than this share of the way to the gradient is lost in the error of the gradient.
    /// </summary>
    private const double ShortestTurn = 0.03;

    /// <summary>A ray is probed at this many points at once, and then at as many again inside the bracket.</summary>
    private const int Probes = 16;

    /// <summary>The kicks, or null if none within reach get there.</summary>
    /// <param name="quantity">The quantity, such as C_l at one radius.</param>
    /// <param name="level">The value to reach.</param>
    /// <param name="spread">The standard deviation of a kick.</param>
    /// <param name="guess">A nearby design point, if one is known.</param>
    public static double[]? Find(IKickQuantity quantity, double level, double spread, double[]? guess)
    {
        var direction = Kicks.Direction(guess ?? quantity.Gradient(new double[quantity.KickCount]));
        if (!direction.All(double.IsFinite))
        {
            return null;
        }

        var farthest = FarthestSigmas * spread;
        var (below, distance) = Meet(quantity, level, direction, farthest);
        var turn = 1.0;
        for (var count = 0; count < MostTurns && turn >= ShortestTurn; count++)
        {
            var gradient = Kicks.Direction(quantity.Gradient(Kicks.Scaled(direction, below)));
            var misalignment = Kicks.Length([.. gradient.Zip(direction, (a, b) => a - b)]);
            if (!(below * misalignment > ToleranceSigmas * spread))
            {
                break;
            }

            for (; turn >= ShortestTurn; turn /= 2)
            {
                var turned = Kicks.Direction([.. direction.Zip(gradient, (a, b) => double.Lerp(a, b, turn))]);
                var meeting = Meet(quantity, level, turned, farthest);
                if (meeting.Distance < distance || double.IsInfinity(distance))
                {
                    (direction, (below, distance), turn) = (turned, meeting, Math.Min(1, 1.5 * turn));
                    break;
                }
            }
        }

        return double.IsFinite(distance) ? Kicks.Scaled(direction, distance) : null;
    }

    /// <summary>The distance at which a ray meets the level, +∞ if it does not, and one just short of it.</summary>
    private static (double Below, double Distance) Meet(
        IKickQuantity quantity, double level, double[] direction, double farthest)
    {
        var (low, high) = ((Distance: 0.0, Value: 0.0), (Distance: farthest, Value: 0.0));
        for (var stage = 0; stage < 2; stage++)
        {
            var (from, to) = (low.Distance, high.Distance);
            double Probe(int i) => double.Lerp(from, to, (i + 1.0) / Probes);

            var values = quantity.At([.. Enumerable.Range(0, Probes).Select(i => Kicks.Scaled(direction, Probe(i)))]);
            var first = Array.FindIndex(values, value => !(value < level));
            if (first < 0)
            {
                return (to, stage == 0 ? double.PositiveInfinity : to);
            }

            (low, high) = (first == 0 ? low : (Probe(first - 1), values[first - 1]), (Probe(first), values[first]));
        }

        // A ray may end among paths that never finish, and then there is no value to interpolate.
        var share = double.IsFinite(high.Value) ? (level - low.Value) / (high.Value - low.Value) : 0.5;
        return (low.Distance, double.Lerp(low.Distance, high.Distance, share));
    }
}
