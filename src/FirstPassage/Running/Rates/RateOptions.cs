namespace FirstPassage;

/// <summary>How <see cref="EscapeRate.Of"/> works.</summary>
public sealed record RateOptions
{
    /// <summary>The relative error up to which a value is reliable, from 1e-6 to 0.5. The default is 0.02.</summary>
    public double Precision { get; init; } = 0.02;

    /// <summary>The seed of the populations, at least 0. By default a fresh one is drawn and reported.</summary>
    public long? Seed { get; init; }

    /// <summary>The number of threads, at least 1. By default, one for each core. It never changes a result.</summary>
    public int? Threads { get; init; }

    /// <summary>The number of steps after which the populations give up, at least 1. The default is 4e9.</summary>
    public double MaxSteps { get; init; } = RunOptions.DefaultWork;

    /// <summary>What all runs of one estimate share. A fresh seed is small enough for any JSON reader.</summary>
    internal RunOptions Sampling() =>
        new() { Seed = Seed ?? Random.Shared.NextInt64(1L << 48), Threads = Threads, MaxSteps = MaxSteps };
}
