namespace FirstPassage.Simulation;

/// <summary>How a kernel steps, apart from the size of the step.</summary>
/// <param name="Scheme">The rule.</param>
/// <param name="IsFixed">Whether the step is a length of time, or a fraction of the process's own time scale.</param>
/// <param name="Span">Roughly how long paths are followed for. It can shorten steps, but never lengthen them.</param>
internal sealed record Stepping(Scheme Scheme, bool IsFixed, double Span)
{
    /// <summary>A step fraction that is cheap, and fine enough to judge a bias by.</summary>
    public const double UsualFraction = 0.25;

    /// <summary>
    /// Whether paths are paused so often that the time of a crossing within a step does not matter, as a population's
    /// particles are. Steps then need not shrink towards a smooth absorber.
    /// </summary>
    public bool IsSliced { get; init; }
}
