using FirstPassage.Numerics;

namespace FirstPassage.Solving.Laplace;

/// <summary>
/// The density of a chain as a sum of positive parts. One contour cancels where the density is not log-concave: in
/// power-law tails, and at times whose likeliest path climbs away and turns back. The paths are then sorted into
/// classes by how far they go, and classes are halved until each has a saddle of its own.
/// </summary>
/// <param name="chain">The cells.</param>
/// <param name="work">The limit of work.</param>
/// <param name="tolerance">The relative error allowed, which should be well under that of the cells.</param>
/// <param name="coarser">The inversion on the mesh before, whose saddles are tried first.</param>
internal sealed class LaplaceInversion(
    Chain chain, WorkBudget work, double tolerance = 1e-7, LaplaceInversion? coarser = null)
{
    /// <summary>A logarithm this low comes from the trace of noise that stands in for none: no path arrives.</summary>
    private const double Impossible = -1e18;

    /// <summary>A tail over 1e30 spans needs some hundreds of classes. Beyond that, halving is not helping.</summary>
    private const int MostVisits = 600;

    /// <summary>A density is taken to be at most this many times its Chernoff bound over the time.</summary>
    private const double Peakedness = 100;

    /// <summary>Tens of classes may each add this error, and hundreds may be left out at this size.</summary>
    private readonly double logSure = Math.Log(tolerance / 20), logNegligible = Math.Log(tolerance / 1000);

    private readonly ClassTree whole = new(new(chain, work));
    private readonly PriorityQueue<(ClassTree Tree, bool Refined), double> queue = new();

    /// <summary>Where one contour served all paths at a time, here or on a coarser mesh.</summary>
    private readonly Dictionary<double, (double Lambda, double Width)> shoulders = coarser?.shoulders ?? [];

    public LogValue At(double t)
    {
        if (whole.Halves is null && ByOneContour(t) is { } simple)
        {
            return simple.ToLogValue();
        }

        var total = ClassValue.Zero;
        queue.Clear();
        queue.Enqueue((whole, false), 0);
        for (var visits = 0; queue.TryDequeue(out var item, out _); visits++)
        {
            var tree = item.Tree;
            var (lambda, height) = tree.Saddles.Best(t);
            var bound = height + Math.Log(Math.Abs(lambda) + (Peakedness / t));
            var remote = ClassValue.Remote(tree.Paths.LogProbability, later: lambda < 0);
            if (tree == whole && lambda < 0 && height < Impossible)
            {
                return LogValue.Zero with { Survival = tree.Paths.LogProbability };
            }

            if (bound < total.Density + logNegligible && height < total.Tail + logNegligible)
            {
                total += remote;
                continue;
            }

            if (tree != whole && tree.Halves is null && !item.Refined
                && tree.Before(t)?.At(t) is var (known, serves) && Suffices(known, serves, total))
            {
                total += known;
                continue;
            }

            if (!item.Refined)
            {
                tree.Saddles.Refine(t);
                queue.Enqueue((tree, true), -tree.Saddles.Best(t).Height);
                continue;
            }

            if (tree.Halves is null)
            {
                var shoulder = tree.Saddles.Shoulder(t);
                var (value, good) = tree.Invert(t, shoulder, tolerance);
                if (good && tree == whole)
                {
                    shoulders[t] = shoulder;
                }

                var isLast = Suffices(value, good, total) || visits > MostVisits;
                if (isLast || tree.Paths.Split() is not [var near, var far])
                {
                    var isNumber = double.IsFinite(value.DensityDoubt);
                    total += isNumber ? value : remote with { DensityDoubt = bound, TailDoubt = height };
                    continue;
                }

                tree.Halves = [new(near), new(far)];
            }

            foreach (var half in tree.Halves)
            {
                queue.Enqueue((half, false), -half.Saddles.Best(t).Height);
            }
        }

        return total.ToLogValue();
    }

    /// <summary>The values from an earlier contour, or from a known saddle that is still short of the pole.</summary>
    private ClassValue? ByOneContour(double t)
    {
        if (whole.Before(t)?.At(t) is (var known, true))
        {
            return known;
        }

        var isUsable = shoulders.TryGetValue(t, out var shoulder)
            && double.IsFinite(whole.Paths.LogTransform(shoulder.Lambda + shoulder.Width));
        return isUsable && whole.Invert(t, shoulder, tolerance) is (var value, true) ? value : null;
    }

    private bool Suffices(ClassValue value, bool good, ClassValue others) =>
        good || (double.IsFinite(value.DensityDoubt + others.Density) && value.IsSureBeside(others, logSure));

    /// <summary>A class of paths, with its contours so far or else its two halves.</summary>
    private sealed class ClassTree(ExcursionClass paths)
    {
        /// <summary>In order of time.</summary>
        private readonly List<HyperbolicContour> contours = [];

        public ExcursionClass Paths => paths;

        public SaddleSearch Saddles { get; } = new(paths);

        public ClassTree[]? Halves { get; set; }

        /// <summary>The latest contour that may serve this time.</summary>
        public HyperbolicContour? Before(double t) => Count(t) is > 0 and var count ? contours[count - 1] : null;

        public (ClassValue Value, bool Good) Invert(double t, (double Lambda, double Width) shoulder, double tolerance)
        {
            var contour = new HyperbolicContour(paths, t, shoulder, tolerance);
            contours.Insert(Count(t), contour);
            return contour.At(t);
        }

        private int Count(double t)
        {
            var count = contours.Count;
            while (count > 0 && contours[count - 1].Time > t)
            {
                count--;
            }

            return count;
        }
    }
}
