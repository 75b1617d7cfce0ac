namespace FirstPassage.Solving.Forward;

/// <summary>The arrivals by some of the absorbers: their density, their atoms and the integrals of both.</summary>
/// <param name="segments">The segments.</param>
/// <param name="states">The adaptive pass's state at the end of each.</param>
/// <param name="process">The problem.</param>
/// <param name="ends">The absorbers that count.</param>
internal sealed class ArrivalCurve(
    TimeSegment[] segments, CoarseState[] states, TransformedProcess process, (bool Lower, bool Upper) ends)
{
    /// <summary>A segment is integrated in parts over which ln f, or the phase, changes by at most this.</summary>
    private const double MostChange = 2;

    private const int MostParts = 2000;

    private readonly double[] times = Array.ConvertAll(segments, segment => segment.To);
    private readonly NodeSeries atoms = new(segments, states, process.IsRough, false);
    private readonly NodeSeries prompt = new(segments, states, process.IsRough, false);

    public NodeSeries Density { get; } = new(segments, states, process.IsRough, isCurrent: true);

    /// <summary>The instants at which a finite share of the paths arrives.</summary>
    public IEnumerable<(double Time, CurveValue Mass)> Atoms => Enumerable.Range(1, segments.Length - 1)
        .Where(i => segments[i].Restart is not null && double.IsFinite(atoms[i].Log))
        .Select(i => (segments[i].From, atoms[i].Doubting(states[i].Missed)));

    public void Add(int i, SegmentEnd end, int level)
    {
        Density.Add(i, end.Currents.Over(ends), level);
        if (end.Halfway is { } halfway)
        {
            Density.AddHalfway(i, halfway.Over(ends));
        }

        if (segments[i].Restart is not null)
        {
            atoms.Add(i, end.Atoms.Over(ends), level);
            prompt.Add(i, end.Prompt.Over(ends), level);
        }
    }

    /// <summary>The first segment that ends at the time or later; their number if none does.</summary>
    public int Index(double t) =>
        Array.BinarySearch(times, t * (1 - TimeSegment.SameTime)) is var found && found < 0 ? ~found : found;

    /// <summary>
    /// The probability of arriving after one time and by another, but for the paths outside the window.
    /// </summary>
    public CurveValue Mass(double from, double to)
    {
        var sum = CurveValue.Zero;
        Visit(from, to, 0, (_, term) => sum += term);
        return sum;
    }

    /// <summary>
    /// Visits the nodes of a rule for ∫g dP after one time and up to another, each with its probability. They are
    /// close enough for g to turn at the given rate.
    /// </summary>
    public void Visit(double from, double to, double rate, Action<double, CurveValue> visit)
    {
        bool Holds(double t) => t > from * (1 + TimeSegment.SameTime) && t <= to * (1 + TimeSegment.SameTime);
        for (var i = Index(from); i < segments.Length && segments[i].From <= to * (1 + TimeSegment.SameTime); i++)
        {
            var (segment, state) = (segments[i], states[i]);
            double low = Math.Max(from, segment.From), high = Math.Min(to, segment.To);
            if (segment.Restart is not null)
            {
                // The density of the prompt arrivals falls as an inverse root, so their mean is a third of the way.
                var soon = double.Lerp(segment.From, segment.To, 1.0 / 3);
                ReadOnlySpan<(double, CurveValue)> lumps = [(segment.From, atoms[i]), (soon, prompt[i])];
                foreach (var (t, mass) in lumps)
                {
                    if (Holds(t) && double.IsFinite(mass.Log))
                    {
                        visit(t, mass with { Fixed = state.Error });
                    }
                }
            }
            else if (high > low && Density.Spans(i))
            {
                VisitInside(i, low, high, rate, visit);
            }
        }
    }

    private void VisitInside(int i, double low, double high, double rate, Action<double, CurveValue> visit)
    {
        double Log(double t) => Density.At(i, t).Log;
        double first = Log(low), middle = Log((low + high) / 2), last = Log(high);
        var change = Math.Abs(middle - first) + Math.Abs(last - middle) + (rate * (high - low));
        var parts = (int)Math.Clamp(Math.Ceiling(change / MostChange), 1, MostParts);

        // Just after a break the density is smooth in the root of the time.
        var since = segments[i].LastBreak;
        double from = Math.Sqrt(low - since), half = (high - low) / (Math.Sqrt(high - since) + from) / (2 * parts);
        for (var part = 0; part < parts; part++)
        {
            for (var k = 0; k < Gauss.Nodes.Length; k++)
            {
                var root = from + (half * ((2 * part) + 1 + Gauss.Nodes[k]));
                var (t, weight) = (since + (root * root), 2 * root * half * Gauss.Weights[k]);
                var value = Density.At(i, t);
                visit(t, value with { Log = value.Log + Math.Log(weight), Fixed = states[i].Error });
            }
        }
    }
}
