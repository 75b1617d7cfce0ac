namespace FirstPassage;

/// <summary>How <see cref="EscapeRate.Of"/> works.</summary>
public sealed record RateOptions
{
    /// <summary>The relative error up to which a value is reliable, from 1e-6 to 0.5. The default is 0.02.</summary>
    public double Precision { get; init; } = 0.02;
}
