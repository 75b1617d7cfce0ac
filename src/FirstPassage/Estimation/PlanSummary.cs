namespace FirstPassage;

/// <summary>What a run chose for itself, or was given.</summary>
public sealed record PlanSummary
{
    /// <summary>The sampler that was used: never <see cref="SamplerKind.Auto"/>.</summary>
    public SamplerKind Sampler { get; init; } = SamplerKind.Independent;

    /// <summary>The kind of bias, in words.</summary>
    public string Bias { get; init; } = "";

    /// <summary>The number of biases that were combined.</summary>
    public int Rungs { get; init; }

    /// <summary>The stepping rule.</summary>
    public Scheme Scheme { get; init; }

    /// <summary>The longest time step; null where the step follows the process.</summary>
    public double? TimeStep { get; init; }

    /// <summary>The step as a fraction of the local time scale; null where there is a <see cref="TimeStep"/>.</summary>
    public double? StepFraction { get; init; }

    /// <summary>The relative error aimed at in every bin; null if the number of paths was given.</summary>
    public double? Precision { get; init; }

    /// <summary>The steps of the trials that chose the bias and the step. They stay out of the estimate.</summary>
    public long PilotSteps { get; init; }
}
