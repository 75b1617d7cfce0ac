using FirstPassage.Numerics;

namespace FirstPassage.Inflation;

/// <summary>
/// The law from which kicks are drawn: a mixture of normal laws centred on the design points of all radii. Its weight
/// uses the whole mixture, so the estimate is unbiased wherever the centres lie.
/// </summary>
internal sealed class ShiftMixture
{
    /// <summary>
    /// The share of paths aimed at type II, whose probability is reported but has no target precision.
    /// </summary>
    private const double TypeTwoShare = 0.1;

    /// <summary>The centres, in standard deviations.</summary>
    private readonly double[][] centres;
    private readonly double[] shares, logOffsets;

    private ShiftMixture(List<(double[] Centre, double Share)> components)
    {
        var total = components.Sum(component => component.Share);
        centres = [.. components.Select(component => component.Centre)];
        shares = [.. components.Select(component => component.Share / total)];
        logOffsets = [.. centres.Select((centre, i) => Math.Log(shares[i]) - (Kicks.Dot(centre, centre) / 2))];
    }

    /// <summary>The mixture for a profile; null if no radius can reach the threshold.</summary>
    /// <param name="profile">C_l as a function of the kicks.</param>
    /// <param name="law">The threshold.</param>
    /// <param name="spread">The standard deviation of a kick.</param>
    /// <param name="withTypeTwo">Whether to aim some paths at type II.</param>
    /// <param name="cancellation">Stops the work.</param>
    public static ShiftMixture? Design(
        CompactionProfile profile, CollapseLaw law, double spread, bool withTypeTwo, CancellationToken cancellation)
    {
        var components = AimAt(law.LinearThreshold, 1 - TypeTwoShare);
        return components.Count == 0 ? null
            : new([.. components, .. withTypeTwo ? AimAt(CollapseLaw.TypeTwo, TypeTwoShare) : []]);

        // Each search starts from the design point of the next radius inward, and the first is in the middle.
        List<(double[] Centre, double Share)> AimAt(double level, double total)
        {
            var points = new double[]?[profile.Scales.Length];
            var middle = points.Length / 2;
            foreach (var radius in Enumerable.Range(0, points.Length).OrderBy(radius => Math.Abs(radius - middle)))
            {
                cancellation.ThrowIfCancellationRequested();
                var guess = points[radius + Math.Sign(middle - radius)];
                points[radius] = DesignPoint.Find(profile.AtRadius(radius), level, spread, guess);
            }

            // A radius adds about Q e^(−|m|²/2) to f_PBH, with Q ∝ 1/r. The square root of that spreads the paths
            // into the wings of the mass function.
            var found = points.Index().Where(point => point.Item is not null).ToArray();
            var centres = Array.ConvertAll(found, point => Kicks.Scaled(point.Item!, 1 / spread));
            double LogShare(double[] centre, int i) => profile.Scales[found[i].Index] - (Kicks.Dot(centre, centre) / 2);

            double[] logs = [.. centres.Select(LogShare)];
            return [.. centres.Zip(LogSpace.Normalize(logs, power: 0.5), (centre, share) => (centre, total * share))];
        }
    }

    /// <summary>The centre of the component that a uniform number picks.</summary>
    public double[] Pick(double uniform)
    {
        var index = 0;
        while (index < shares.Length - 1 && (uniform -= shares[index]) > 0)
        {
            index++;
        }

        return centres[index];
    }

    /// <summary>
    /// The logarithm of the standard normal density over that of the mixture, at kicks of a given spread.
    /// </summary>
    public double LogWeight(double[] kicks, double spread)
    {
        var logs = new double[centres.Length];
        for (var i = 0; i < logs.Length; i++)
        {
            logs[i] = logOffsets[i] + (Kicks.Dot(centres[i], kicks) / spread);
        }

        return -LogSpace.Sum(logs);
    }
}
