using FirstPassage.Numerics;

namespace FirstPassage.Solving.Laplace;

/// <summary>
/// The density of a chain as a sum of positive parts. One contour cancels where the density is not log-concave: in power-law tails,
/// and at times whose likeliest path climbs away and turns back. The paths are then sorted into classes by how far they go,
/// and classes are halved until each has a saddle of its own.
/// </summary>
internal sealed class LaplaceInversion(Chain chain, WorkBudget work)
{
    private const double Negligible = -23;

    /// <summary>A logarithm this low comes only from the trace of noise that stands in for none: no path can arrive yet.</summary>
    private const double Impossible = -1e18;

    private readonly Part whole = new(new(chain, work));

    public LogValue At(double t)
    {
        var total = LogValue.Zero;
        var doubt = double.NegativeInfinity;
        var queue = new PriorityQueue<(Part Part, bool Refined), double>([((whole, false), 0)]);
        for (var visits = 0; queue.TryDequeue(out var item, out _); visits++)
        {
            var part = item.Part;
            var (lambda, height) = part.Saddles.Best(t);
            var bound = height + Math.Log(Math.Abs(lambda) + (100 / t));
            if (part == whole && lambda < 0 && height < Impossible)
            {
                return LogValue.Zero with { Survival = part.Paths.LogProbability };
            }

            if (bound < total.Density + Negligible && height < total.Survival + Negligible)
            {
                // These paths arrive long before t or long after it.
                total += LogValue.Zero with { Survival = lambda < 0 ? part.Paths.LogProbability : double.NegativeInfinity };
                continue;
            }

            if (part.Halves is null && part.Contours.FindLast(contour => contour.Time <= t)?.At(t) is { } known
                && (known.Good || (double.IsFinite(known.LogError) && known.LogError < total.Density - 19)))
            {
                total += known.Value;
                continue;
            }

            if (!item.Refined)
            {
                part.Saddles.Refine(t);
                queue.Enqueue((part, true), -part.Saddles.Best(t).Height);
                continue;
            }

            if (part.Halves is null)
            {
                var (value, good, logError) = part.Invert(t);
                if (good || (double.IsFinite(logError) && logError < total.Density - 19) || visits > 600 || part.Paths.Split() is not [var near, var far])
                {
                    (total, doubt) = (total + value, good ? doubt : LogSpace.Add(doubt, double.IsFinite(logError) ? logError : bound));
                    continue;
                }

                part.Halves = [new(near), new(far)];
            }

            foreach (var half in part.Halves)
            {
                queue.Enqueue((half, false), -half.Saddles.Best(t).Height);
            }
        }

        return double.IsFinite(total.Density) ? total with { Error = Math.Max(total.Error, Math.Exp(doubt - total.Density)) } : LogValue.Unknown;
    }

    private sealed class Part(ExcursionClass paths)
    {
        public ExcursionClass Paths => paths;

        public SaddleSearch Saddles { get; } = new(paths);

        /// <summary>In order of time.</summary>
        public List<HyperbolicContour> Contours { get; } = [];

        public Part[]? Halves { get; set; }

        public (LogValue Value, bool Good, double LogError) Invert(double t)
        {
            var (centre, distance) = Saddles.Shoulder(t);
            var contour = new HyperbolicContour(paths, t, centre, distance);
            Contours.Insert(Contours.FindLastIndex(other => other.Time <= t) + 1, contour);
            return contour.At(t);
        }
    }
}
