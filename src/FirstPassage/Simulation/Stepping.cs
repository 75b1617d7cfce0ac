namespace FirstPassage.Simulation;

/// <summary>How a kernel steps, apart from the size of the step.</summary>
/// <param name="Scheme">The rule.</param>
/// <param name="IsFixed">Whether the step is a length of time, or a fraction of the process's own time scale.</param>
/// <param name="Span">Roughly how long paths are followed for. It is the longest time scale.</param>
internal sealed record Stepping(Scheme Scheme, bool IsFixed, double Span)
{
    /// <summary>A step fraction that is cheap, and fine enough to judge a bias by.</summary>
    public const double UsualFraction = 0.25;

    // About ten units in the last place of a double.
    private const double RelativeTick = 2e-15;

    /// <summary>A time too short to matter, and long enough to survive rounding.</summary>
    public double Tick(Problem problem) => RelativeTick * (Span + Math.Abs(problem.StartTime));
}
