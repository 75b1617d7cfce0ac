namespace FirstPassage.Simulation.Populations;

/// <summary>The sliced kernel of a problem, with the parts whose rows a propagator reads.</summary>
internal sealed class ParticleKernel
{
    public ParticleKernel(Problem problem, Stepping stepping, int? bits = null)
    {
        Features = new(problem);
        Noise = new(Features.Push.Direction);
        IStepPart[] parts = [Features.Push, Noise, Crossings, Features];
        Kernel = new(problem, Features.Push.Ladder, stepping with { IsSliced = true }, bits, parts);
    }

    public Kernel Kernel { get; }

    public StateFeatures Features { get; }

    public StratifiedNoise Noise { get; }

    public WeighedCrossings Crossings { get; } = new();
}
