using FirstPassage.Problems;

namespace FirstPassage.Solving.Forward;

/// <summary>The jumps and kinks of a problem in time, found as far ahead as they are needed.</summary>
internal sealed class BreakSchedule(Line line)
{
    /// <summary>Each search ends after this many, since a periodic switch has no last one.</summary>
    private const int Batch = 1000;

    private readonly List<double> times = [];
    private double searched = TimeBreaks.CanOccur(line.Formulas) ? 0 : double.PositiveInfinity;

    /// <summary>The first break after one time, up to another; null if there is none.</summary>
    public double? Next(double from, double to)
    {
        (from, to) = (from * (1 + (10 * TimeSegment.Instant)), to * (1 + (200 * TimeSegment.Instant)));
        while (searched < to && !(times.Count > 0 && times[^1] > from))
        {
            // The searches overlap, so that a break on the end of one is not lost.
            var found = line.Breaks(searched * (1 - TimeSegment.Instant), 4 * to, Batch);
            var known = times.LastOrDefault() * (1 + TimeSegment.Instant);
            times.AddRange(found.Items.Select(item => item.Time).Where(time => time > known));
            searched = found.CompleteUntil > searched ? found.CompleteUntil : throw new UnsolvableException(
                $"A formula switches too often to follow after {line.Time(searched)}. Sample the problem instead.",
                "drift");
        }

        var at = times.BinarySearch(from);
        var next = at < 0 ? ~at : at + 1;
        return next < times.Count && times[next] <= to ? times[next] : null;
    }
}
