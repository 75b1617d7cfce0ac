namespace FirstPassage.Solving.Forward;

/// <summary>One logarithm at the ends of the segments, extrapolated over the passes, and between those ends.</summary>
/// <param name="segments">The segments.</param>
/// <param name="states">The adaptive pass's state at the end of each.</param>
/// <param name="isRough">Whether the errors of the passes may fall irregularly.</param>
/// <param name="isCurrent">Whether it is a current, which may jump at a break and is wrong near the floor.</param>
internal sealed class NodeSeries(TimeSegment[] segments, CoarseState[] states, bool isRough, bool isCurrent)
{
    public const int Stencil = 8;

    /// <summary>Ends nearer to each other than this share of the segment would magnify errors.</summary>
    private const double LeastSpacing = 0.25;

    /// <summary>A current this many e-folds above the paths left out is fit to interpolate from.</summary>
    private const double Clearance = 12;

    /// <summary>
    /// The plain time must promise this many times less error, as an estimate can be small by chance.
    /// </summary>
    private const double PlainHandicap = 3;

    private readonly Richardson[] tables = Array.ConvertAll(segments, _ => new Richardson());
    private readonly Richardson?[] middles = new Richardson?[segments.Length];
    private readonly double[] errors = new double[segments.Length];
    private readonly Interpolant?[] interpolants = new Interpolant?[segments.Length];

    /// <summary>The value at the end of a segment.</summary>
    public CurveValue this[int i] => new(tables[i].Value, errors[i], 0, 0);

    /// <summary>Takes the value of the next pass, which has this level.</summary>
    public void Add(int i, double value, int level)
    {
        var before = tables[i].Error;
        tables[i].Add(value);

        // Across a jump in the drift two passes can agree by chance.
        var plain = tables[i].Error;
        errors[i] = isRough ? Math.Max(2 * plain, level < 3 ? 8 * plain : before / 8) : tables[i].SharpError;
    }

    /// <summary>Takes a pass's value at the middle of a segment, against which interpolation is checked.</summary>
    public void AddHalfway(int i, double value) => (middles[i] ??= new()).Add(value);

    /// <summary>To be called after a pass.</summary>
    public void ForgetInterpolants() => Array.Clear(interpolants);

    /// <summary>Whether it has values inside a segment.</summary>
    public bool Spans(int i) => segments[i].Restart is null && double.IsFinite(tables[i].Value)
        && (double.IsFinite(tables[i - 1].Value) || segments[i].LastBreak == segments[i].From);

    /// <summary>
    /// The value inside a segment that it spans. The error is the size of the polynomial's last terms.
    /// </summary>
    public CurveValue At(int i, double t)
    {
        // A density that a formula drives late on is smoother in t itself than in its logarithm or root.
        if (interpolants[i] is null)
        {
            var middle = (segments[i].From + segments[i].To) / 2;
            var (curved, plain) = (Fit(i, segments[i].Abscissa), Fit(i, time => time));
            var isPlainBetter = PlainHandicap * plain.At(middle).OfInterpolation < curved.At(middle).OfInterpolation;
            var best = isPlainBetter ? plain : curved;

            // A ripple as short as the segments hides from the last terms. It may be larger off the middle.
            var miss = Math.Abs(best.At(middle).Log - middles[i]?.Value ?? 0) - best.Error;
            interpolants[i] = best with { Miss = miss > 0 ? 2 * miss : 0 };
        }

        return interpolants[i]!.At(t);
    }

    /// <summary>The polynomial through the ends around a segment, nearest first, between the same two breaks.</summary>
    private Interpolant Fit(int i, Func<double, double> abscissa)
    {
        var segment = segments[i];
        double Place(int k) => abscissa(segments[k].To);

        // The end on the last break serves too, unless the value may jump there.
        bool IsOnPiece(int k) => segments[k].LastBreak == segment.LastBreak
            || (!isCurrent && segments[k].To == segment.LastBreak && segment.LastBreak > segment.Origin);
        bool IsClear(int k) => !isCurrent || k == i - 1 || tables[k].Value >= tables[i].Value
            || tables[k].Value + Math.Log(states[k].Age) > states[k].Leak + Clearance;
        bool Serves(int k) =>
            k >= 0 && k < segments.Length && double.IsFinite(tables[k].Value) && IsOnPiece(k) && IsClear(k);

        double low = abscissa(segment.From), high = Place(i), middle = (low + high) / 2;
        List<int> nodes = Serves(i - 1) ? [i - 1, i] : [i];
        int Further(int kept, int direction)
        {
            var k = kept + direction;
            while (Serves(k) && Math.Abs(Place(k) - Place(kept)) <= LeastSpacing * (high - low))
            {
                k += direction;
            }

            return Serves(k) ? k : -1;
        }

        var (left, right) = (nodes.Count == 2 ? Further(i - 1, -1) : -1, Further(i, 1));
        while (nodes.Count < Stencil && Math.Max(left, right) >= 0)
        {
            var takesLeft = right < 0 || (left >= 0 && middle - Place(left) < Place(right) - middle);
            nodes.Add(takesLeft ? left : right);
            (left, right) = takesLeft ? (Further(left, -1), right) : (left, Further(right, 1));
        }

        double[] places = [.. nodes.Select(Place)], terms = [.. nodes.Select(k => tables[k].Value)];
        NewtonPolynomial.Differences(places, terms);
        return new(abscissa, places, terms, Math.Max(errors[nodes[0]], errors[i]));
    }

    /// <summary>A polynomial in Newton's form, and the error of the values that it passes through.</summary>
    private sealed record Interpolant(Func<double, double> Abscissa, double[] Places, double[] Terms, double Error)
    {
        /// <summary>An error that it is known to reach somewhere in its segment.</summary>
        public double Miss { get; init; }

        public CurveValue At(double t)
        {
            double place = Abscissa(t), product = 1, sum = 0, last = 0, before = 0;
            for (var k = 0; k < Terms.Length; k++)
            {
                (before, last) = (last, Terms[k] * product);
                (sum, product) = (sum + last, product * (place - Places[k]));
            }

            return new(sum, Error, Terms.Length < 3 ? 1 : Miss + Math.Abs(last) + (Math.Abs(before) / 4), 0);
        }
    }
}
