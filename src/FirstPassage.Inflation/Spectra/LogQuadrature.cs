namespace FirstPassage.Inflation;

/// <summary>
/// Adaptive integration of a positive function that is known by its logarithm, and may lie far outside the range of
/// a double. The rule samples both ends of each interval, so a steep flank next to a peak is never overlooked.
/// </summary>
internal static class LogQuadrature
{
    /// <summary>The relative error sought of Simpson's rule. The result is Boole's rule, which is far better.</summary>
    private const double Tolerance = 2e-5;

    /// <summary>Each pass halves the worst intervals. Thirty find a peak that is 1e-9 of an interval wide.</summary>
    private const int MostPasses = 30;

    /// <summary>Ringing would be followed for ever. By this many halvings its errors have long averaged out.</summary>
    private const int DefaultHalvings = 400;

    /// <summary>The logarithm of the integral from the first cut to the last; −∞ if it is 0.</summary>
    /// <param name="logIntegrand">The logarithm of the function, which may be −∞.</param>
    /// <param name="cuts">Rising points, so close that five samples between neighbours show every peak's flank.</param>
    /// <param name="halvings">The number of halvings after which no further pass begins.</param>
    public static double Of(
        Func<double, double> logIntegrand, IReadOnlyList<double> cuts, int halvings = DefaultHalvings)
    {
        List<BooleInterval> intervals = [];
        for (var i = 1; i < cuts.Count; i++)
        {
            var first = i == 1 ? logIntegrand(cuts[0]) : intervals[^1].Last;
            var middle = logIntegrand((cuts[i - 1] + cuts[i]) / 2);
            intervals.Add(new(logIntegrand, cuts[i - 1], cuts[i], first, middle, logIntegrand(cuts[i])));
        }

        for (var pass = 0; ; pass++)
        {
            var (scale, sum, error) = (double.NegativeInfinity, 0.0, 0.0);
            intervals.ForEach(interval => scale = Math.Max(scale, interval.Scale));
            if (!double.IsFinite(scale))
            {
                return scale;
            }

            var errors = new double[intervals.Count];
            for (var i = 0; i < errors.Length; i++)
            {
                var factor = Math.Exp(intervals[i].Scale - scale);
                sum += factor * intervals[i].Value;
                error += errors[i] = factor * intervals[i].Error;
            }

            if (error <= Tolerance * sum || pass == MostPasses || intervals.Count >= cuts.Count + halvings)
            {
                return scale + Math.Log(sum);
            }

            // Only the intervals near the worst are halved, so that the budget goes where the error is.
            var worthHalving = errors.Max() / 16;
            for (var i = 0; i < errors.Length; i++)
            {
                if (errors[i] >= worthHalving)
                {
                    (intervals[i], var right) = intervals[i].Halve(logIntegrand);
                    intervals.Add(right);
                }
            }
        }
    }

    /// <summary>Evenly spaced cuts, both ends included, at most <paramref name="spacing"/> apart.</summary>
    public static double[] Cuts(double from, double to, double spacing)
    {
        var count = Math.Max(1, (int)Math.Ceiling((to - from) / spacing));
        return [.. Enumerable.Range(0, count + 1).Select(i => double.Lerp(from, to, (double)i / count))];
    }

    private readonly struct BooleInterval
    {
        private readonly double from, to, first, early, middle, late;

        public BooleInterval(Func<double, double> log, double from, double to, double first, double middle, double last)
        {
            (this.from, this.to, this.first, this.middle, Last) = (from, to, first, middle, last);
            (early, late) = (log(double.Lerp(from, to, 0.25)), log(double.Lerp(from, to, 0.75)));
            Scale = Math.Max(Math.Max(Math.Max(first, last), Math.Max(early, late)), middle);
            if (double.IsFinite(Scale))
            {
                var ends = Math.Exp(first - Scale) + Math.Exp(last - Scale);
                var (quarters, centre) = (Math.Exp(early - Scale) + Math.Exp(late - Scale), Math.Exp(middle - Scale));
                Value = (to - from) * ((7 * ends) + (32 * quarters) + (12 * centre)) / 90;
                Error = (to - from) * Math.Abs(ends - (4 * quarters) + (6 * centre)) / 180;
            }
        }

        public double Last { get; }

        /// <summary>The logarithm of the unit of <see cref="Value"/> and <see cref="Error"/>.</summary>
        public double Scale { get; }

        public double Value { get; }

        public double Error { get; }

        public (BooleInterval Left, BooleInterval Right) Halve(Func<double, double> log) =>
            (new(log, from, (from + to) / 2, first, early, middle), new(log, (from + to) / 2, to, middle, late, Last));
    }
}
