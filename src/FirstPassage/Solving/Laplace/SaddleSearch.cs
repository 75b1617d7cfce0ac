namespace FirstPassage.Solving.Laplace;

/// <summary>
/// Finds the real λ that makes G = ln F − λt least. G is convex and needs no derivatives, and the points already
/// worked out serve every later time.
/// </summary>
internal sealed class SaddleSearch(ExcursionClass paths)
{
    /// <summary>A contour works as well this far above the least G, so the search ends there.</summary>
    private const double NearEnough = 0.4;

    /// <summary>Steps that grow fourfold cover the range of λ in far fewer rounds.</summary>
    private const int MostRounds = 300;

    private readonly List<(double Lambda, double Log)> points = [];

    /// <summary>
    /// The least G among the known points, which bounds the probability of arriving before t (λ &lt; 0) or after it.
    /// </summary>
    public (double Lambda, double Height) Best(double t)
    {
        var best = Lowest(t);
        return (points[best].Lambda, Height(best, t) + paths.Constant);
    }

    /// <summary>Adds points until the least G is known to a few tenths.</summary>
    public void Refine(double t)
    {
        for (var round = 0; round < MostRounds; round++)
        {
            var i = Lowest(t);
            var lambda = points[i].Lambda;
            if (i == 0 || i == points.Count - 1)
            {
                var outward = i == 0 ? -1 : 1;
                var gap = points.Count > 1 ? Math.Abs(lambda - points[i - outward].Lambda) : 0;
                Add(lambda + (outward * Math.Max(1 / t, 4 * gap)));
                continue;
            }

            // By convexity, G cannot fall below the line through the two points on the other side.
            double left = lambda - points[i - 1].Lambda, right = points[i + 1].Lambda - lambda;
            double leftRise = Height(i - 1, t) - Height(i, t), rightRise = Height(i + 1, t) - Height(i, t);
            var hiddenRight = leftRise / left * right;
            var hiddenLeft = rightRise / right * left;
            if (double.IsPositiveInfinity(rightRise) && i > 1)
            {
                // Past the pole there is no line, so the one through the two points on the left must do.
                var fall = (Height(i - 2, t) - Height(i - 1, t)) / (points[i - 1].Lambda - points[i - 2].Lambda);
                hiddenLeft = (fall * left) - leftRise;
            }

            var next = hiddenRight > hiddenLeft ? lambda + (right / 2) : lambda - (left / 2);
            if (!(Math.Max(hiddenLeft, hiddenRight) > NearEnough) || !Add(next))
            {
                return;
            }
        }
    }

    /// <summary>
    /// After <see cref="Refine"/>: a λ left of the saddle where G is higher by about 1, and its distance from
    /// the saddle, within which F has no pole.
    /// </summary>
    public (double Lambda, double Width) Shoulder(double t)
    {
        var best = Lowest(t);
        double saddle = points[best].Lambda, least = Height(best, t), near = 0, far = double.PositiveInfinity;
        var width = best > 0 ? saddle - points[best - 1].Lambda : 1 / t;
        for (var round = 0; round < 60; round++)
        {
            var rise = paths.LogTransform(saddle - width) - ((saddle - width) * t) - least;
            if (rise is > 0.5 and < 1.6)
            {
                break;
            }

            (near, far) = rise <= 0.5 ? (width, far) : (near, width);
            var guess = width * Math.Clamp(1 / Math.Sqrt(Math.Max(rise, 0)), 0.01, 3);
            width = guess > near && guess < far ? guess : (near + far) / 2;
        }

        return (saddle - width, width);
    }

    private double Height(int i, double t) => points[i].Log - (points[i].Lambda * t);

    private int Lowest(double t)
    {
        if (points.Count == 0)
        {
            Add(-1 / t);
        }

        var best = 0;
        for (var i = 1; i < points.Count; i++)
        {
            best = Height(i, t) < Height(best, t) ? i : best;
        }

        return best;
    }

    private bool Add(double lambda)
    {
        var place = points.FindIndex(point => point.Lambda >= lambda);
        if (!double.IsFinite(lambda) || (place >= 0 && points[place].Lambda == lambda))
        {
            return false;
        }

        points.Insert(place < 0 ? points.Count : place, (lambda, paths.LogTransform(lambda)));
        return true;
    }
}
