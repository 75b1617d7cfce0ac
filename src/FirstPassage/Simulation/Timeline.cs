using FirstPassage.Formulas;
using FirstPassage.Problems;

namespace FirstPassage.Simulation;

/// <summary>
/// The resolution of a kernel's clock, and the times at which its formulas break. A path pauses just before a break
/// and goes on just after it, so every step lies within one piece of the formulas.
/// </summary>
internal sealed class Timeline
{
    // About ten units in the last place of a double.
    private const double RelativeTick = 2e-15;

    // Paths under a bias given by hand are followed this many spans at most.
    private const double Spans = 16;

    private readonly double start, shortest;

    public Timeline(Problem problem, double span)
    {
        (start, shortest) = (problem.StartTime, Math.Min(span, LocalRates.FirstGuess(problem)));
        var end = problem.StartTime + (Spans * span);
        Breaks = TimeBreaks.CanOccur(problem.Formulas) ? TimeBreaks.Within(problem, problem.StartTime, end).Items : [];
        Pauses = Array.ConvertAll(Breaks, item => item.Before - Tick(item.Before));
    }

    public TimeBreak[] Breaks { get; }

    /// <summary>For each break, the time at which paths pause. What crosses in a jump is dated to it.</summary>
    public double[] Pauses { get; }

    /// <summary>A length too short to matter at a time, and long enough to survive rounding.</summary>
    public double Tick(double time) => RelativeTick * (Math.Abs(time) + shortest);

    /// <summary>The same for a time that is not before the start.</summary>
    public Expr Tick(Expr time) => (RelativeTick * (start < 0 ? Expr.Abs(time) : time)) + (RelativeTick * shortest);

    /// <summary>The index of the first break whose pause is not before the time.</summary>
    public int NextBreak(double time) => Array.BinarySearch(Pauses, time) is var found && found < 0 ? ~found : found;
}
