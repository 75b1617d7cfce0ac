using FirstPassage.Numerics;

namespace FirstPassage.Solving.Forward;

/// <summary>The density and the survival at the ends of a adaptive pass's segments, extrapolated from ever finer passes, and between those ends.</summary>
internal sealed class ExtrapolatedCurve
{
    private const int Stencil = 8;

    private readonly TransformedProcess process;
    private readonly InitialCondition initial;
    private readonly TimeSegment[] segments;
    private readonly CoarseState[] states;
    private readonly double[] times, errors;
    private readonly Richardson[] densities, survivals;
    private int level = -1;

    private ExtrapolatedCurve(TransformedProcess process, InitialCondition initial, TimeSegment[] segments, CoarseState[] states)
    {
        (this.process, this.initial, this.segments, this.states) = (process, initial, segments, states);
        (times, errors) = (Array.ConvertAll(segments, segment => segment.To), new double[segments.Length]);
        (densities, survivals) = (Array.ConvertAll(times, _ => new Richardson()), Array.ConvertAll(times, _ => new Richardson()));
    }

    /// <summary>The first three passes. If it is to be dense, segments are split where the density cannot be interpolated across them.</summary>
    public static ExtrapolatedCurve Of(TransformedProcess process, AdaptivePass pass, bool dense, WorkBudget work)
    {
        var curve = new ExtrapolatedCurve(process, pass.Initial, [.. pass.Segments], [.. pass.States]) { level = 0 };
        foreach (var (i, seen) in pass.States.Index())
        {
            curve.Add(i, seen.Density, seen.Survival);
        }

        const double End = double.PositiveInfinity;
        return curve.Refine(End, work) && curve.Refine(End, work) && dense && curve.Split() is { } split
            && split.Refine(End, work) && split.Refine(End, work) && split.Refine(End, work) ? split : curve;
    }

    /// <summary>Halves the cells and the steps up to a time, unless the work left is too little for that. Three passes give the first error.</summary>
    public bool Refine(double until, WorkBudget work)
    {
        var count = Math.Min(times.Length, Index(until) + Stencil);
        var cost = segments.Take(count).Sum(segment => ((segment.Cells.Length << (level + 1)) + 20.0) * ((2 << level) + 1) * process.Cost);
        if (cost > work.Left || level >= 6)
        {
            return false;
        }

        var (stepper, profile) = (new RodasStepper(process), initial.Profile(++level));
        foreach (var (i, segment) in segments.Take(count).Index())
        {
            (profile, var density) = stepper.Cross(segment, profile.Onto(segment.Lower, segment.Upper, segment.Cells, level), 1 << level, work);
            if (double.IsNaN(profile.Psi[0]))
            {
                // The coarser pass stands from here on.
                break;
            }

            Add(i, density, profile.LogMass());
        }

        return true;
    }

    public LogValue Value(double t) => At(t) is var (value, rest) && double.IsFinite(value.Density) ? value with { Error = value.Error + rest } : LogValue.Unknown;

    /// <summary>The values at a time, with the error that refining would lessen, and the error that it would not.</summary>
    public (LogValue Value, double Fixed) At(double t)
    {
        var i = Index(t);
        if (i == times.Length)
        {
            return (LogValue.Unknown, 0);
        }

        var (value, between) = (new LogValue(densities[i].Value, survivals[i].Value, errors[i]), 0.0);
        if (times[i] > t * (1 + (300 * TimeSegment.Instant)))
        {
            var nodes = Neighbours(i);
            var (density, survival) = (Interpolate(nodes, densities, t), Interpolate(nodes, survivals, t));
            (value, between) = nodes.Count < 2
                ? (value with { Density = double.NegativeInfinity }, 0.0)
                : (new LogValue(density.Value, survival.Value, Math.Max(errors[i - 1], errors[i])), Math.Max(density.Error, survival.Error));
        }

        // The transform is good to about 1e-10, which shifts the times by as much. That shows where the density is very steep.
        var shift = i > 0 && double.IsFinite(densities[i - 1].Value + value.Density) ? 3e-10 * t * Math.Abs(densities[i].Value - densities[i - 1].Value) / (times[i] - times[i - 1]) : 0;
        var seen = states[i];
        var least = Math.Min(value.Density + Math.Log(t), value.Survival);
        return (value, between + (process.Transform.Unit.IsConstant ? 0 : shift) + seen.Error + Math.Exp(Math.Min(700, Math.Max(seen.Leak + 4, seen.Spill) - least)));
    }

    /// <summary>The nodes of a rule for ∫f g dt over a stretch, as t, ln(f × weight) and its error. The pieces are short enough for g to turn at the given rate.</summary>
    public IEnumerable<(double Time, double Log, double Error)> Rule(double from, double to, double rate = 0)
    {
        for (var i = Math.Max(1, Index(from)); i < times.Length && times[i - 1] < to; i++)
        {
            double low = Math.Max(from, times[i - 1]), high = Math.Min(to, times[i]);
            if (high > low && double.IsFinite(densities[i - 1].Value + densities[i].Value))
            {
                var (nodes, seen) = (Neighbours(i), states[i]);
                var (first, middle, last) = (Interpolate(nodes, densities, low).Value, Interpolate(nodes, densities, (low + high) / 2).Value, Interpolate(nodes, densities, high).Value);
                var parts = (int)Math.Clamp(Math.Ceiling(Math.Abs(middle - first) + Math.Abs(last - middle) + (rate * (high - low))), 1, 2000);
                var half = (high - low) / (2 * parts);
                for (var k = 0; k < 5 * parts; k++)
                {
                    var t = low + (half * ((2 * (k / 5)) + 1 + Gauss.Nodes[k % 5]));
                    var (log, error) = Interpolate(nodes, densities, t);
                    var missed = Math.Exp(Math.Min(0, Math.Max(seen.Leak + 4, seen.Spill) - log - Math.Log(t)));
                    yield return (t, log + Math.Log(half * Gauss.Weights[k % 5]), Math.Min(1, error + Math.Max(errors[i - 1], errors[i]) + seen.Error + missed));
                }
            }
        }
    }

    /// <summary>The first segment that ends at the time or later.</summary>
    private int Index(double t) => Array.BinarySearch(times, t * (1 - (300 * TimeSegment.Instant))) is var found && found < 0 ? ~found : found;

    /// <summary>The same segments, with those that interpolate badly cut into parts; null if none does.</summary>
    private ExtrapolatedCurve? Split()
    {
        int Parts(int i) => Interpolate(Neighbours(i), densities, (segments[i].From + segments[i].To) / 2) is { Value: var value, Error: > 3e-5 and var error }
            && value + Math.Log(times[i]) > states[i].Leak + 20 ? (int)Math.Min(5, Math.Ceiling(Math.Pow(error / 1e-5, 1.0 / 6))) : 1;

        var parts = Enumerable.Range(0, segments.Length).SelectMany(i => segments[i].Split(Parts(i)).Select(segment => (TimeSegment: segment, Seen: states[i]))).ToArray();
        return parts.Length == segments.Length ? null : new(process, initial, [.. parts.Select(part => part.TimeSegment)], [.. parts.Select(part => part.Seen)]);
    }

    private void Add(int i, double density, double survival)
    {
        var before = Math.Max(densities[i].Error, survivals[i].Error);
        densities[i].Add(density);
        survivals[i].Add(survival);

        // Across a jump in the drift two passes can agree by chance.
        var plain = Math.Max(densities[i].Error, survivals[i].Error);
        errors[i] = process.IsRough ? Math.Max(2 * plain, level < 3 ? 8 * plain : before / 8) : Math.Max(densities[i].SharpError, survivals[i].SharpError);
    }

    /// <summary>The ends around segment i, nearest first. They stop at a break, and skip ends so close together that they would magnify errors.</summary>
    private List<int> Neighbours(int i)
    {
        bool Known(int k) => k >= 0 && k < times.Length && double.IsFinite(densities[k].Value);
        if (!Known(i - 1) || !Known(i))
        {
            return [];
        }

        IEnumerable<int> Outward(int from, int direction)
        {
            for (var (k, kept) = (from, from); !segments[k].Breaks && Known(k + direction);)
            {
                k += direction;
                if (Math.Abs(times[k] - times[kept]) > 0.25 * (times[i] - times[i - 1]))
                {
                    yield return kept = k;
                }
            }
        }

        return [i - 1, i, .. Outward(i - 1, -1).Take(Stencil).Concat(Outward(i, 1).Take(Stencil)).OrderBy(k => Math.Abs((2 * times[k]) - times[i] - times[i - 1])).Take(Stencil - 2)];
    }

    /// <summary>The polynomial in ln t, and the size of its last two terms.</summary>
    private (double Value, double Error) Interpolate(List<int> nodes, Richardson[] values, double t)
    {
        if (nodes.Count < 2)
        {
            return (double.NaN, double.PositiveInfinity);
        }

        Span<double> places = stackalloc double[nodes.Count], terms = stackalloc double[nodes.Count];
        for (var k = 0; k < nodes.Count; k++)
        {
            (places[k], terms[k]) = (Math.Log(times[nodes[k]] / t), values[nodes[k]].Value);
        }

        NewtonPolynomial.Differences(places, terms);
        double all = NewtonPolynomial.At(places, terms, 0), fewer = NewtonPolynomial.At(places, terms[..^1], 0);
        return (all, Math.Abs(all - fewer) + (Math.Abs(fewer - NewtonPolynomial.At(places, terms[..Math.Max(1, nodes.Count - 2)], 0)) / 4));
    }
}
