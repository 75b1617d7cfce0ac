namespace FirstPassage.Simulation;

/// <summary>How a kernel steps, apart from the size of the step.</summary>
/// <param name="Scheme">The rule.</param>
/// <param name="IsFixed">Whether the step is a length of time. Otherwise it is a fraction of the process's own time scale.</param>
/// <param name="Span">Roughly how long paths are followed for. It is the longest time scale.</param>
internal sealed record Stepping(Scheme Scheme, bool IsFixed, double Span)
{
    /// <summary>A time too short to matter, and long enough to survive rounding.</summary>
    public double Tick(Problem problem) => 2e-15 * (Span + Math.Abs(problem.StartTime));
}
