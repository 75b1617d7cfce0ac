using FirstPassage.Numerics;

namespace FirstPassage.Solving.Forward;

/// <summary>A density of y at the origin of a restart, which need not suit the boundaries.</summary>
/// <param name="Log">ln p between the ends.</param>
/// <param name="Knots">Rising places from one end to the other, between which p is easy to integrate.</param>
/// <param name="Kinks">The places between the ends where p has a jump or a kink.</param>
internal sealed record SharpDensity(Func<double, double> Log, double[] Knots, double[] Kinks)
{
    /// <summary>A law is raised to this far under the floor, since ln p must be finite where it has gaps.</summary>
    private const double Underlay = 10;

    public double Low => Knots[0];

    public double High => Knots[^1];

    public static SharpDensity Of(LogProfile profile) =>
        new(profile.LogDensity, Array.ConvertAll(profile.Grid.Faces, face => profile.Low + (face * profile.Width)), []);

    /// <summary>A start law in y, without the tails under the floor, and whether each end is such a tail.</summary>
    public static (SharpDensity Density, bool LowerFades, bool UpperFades) Of(
        StartDensity law, LampertiTransform transform, double floor)
    {
        var (lower, upper) = law.Above(floor);
        double low = transform.Y(lower.Place), high = transform.Y(upper.Place);
        var least = floor - Underlay - Math.Log(high - low);
        if (!double.IsFinite(least))
        {
            throw new UnsolvableException(
                "The law of the start reaches a place where the noise vanishes. "
                + "Narrow it, or sample the problem instead.",
                "start");
        }

        double Log(double y)
        {
            var x = Math.Clamp(transform.X(y), lower.Place, upper.Place);
            return LogSpace.Add(law.Log(x) + Math.Log(transform.Scale(x)), least);
        }

        var margin = 1e-9 * (high - low);
        double[] kinks = [.. law.Kinks.Select(transform.Y).Where(y => y > low + margin && y < high - margin)];
        return (new(Log, [low, .. kinks, high], kinks), lower.Fades, upper.Fades);
    }

    /// <summary>ln of the probability between two places.</summary>
    public double LogMass(double from, double to)
    {
        List<double> terms = [];
        for (var i = 1; i < Knots.Length; i++)
        {
            double low = Math.Max(from, Knots[i - 1]), half = (Math.Min(to, Knots[i]) - low) / 2;
            for (var k = 0; k < Gauss.Nodes.Length && half > 0; k++)
            {
                terms.Add(Log(low + (half * (1 + Gauss.Nodes[k]))) + Math.Log(half * Gauss.Weights[k]));
            }
        }

        return LogSpace.Sum([.. terms]);
    }
}
