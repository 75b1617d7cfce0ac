namespace FirstPassage.Simulation.Populations;

/// <summary>A copy of a population's particles at one time.</summary>
/// <param name="Width">The number of features of each.</param>
/// <param name="Features">Of one particle after another.</param>
/// <param name="Weights">Their weights.</param>
/// <param name="LogScale">The log of the weight, counted in starting particles, that 1 stands for.</param>
internal sealed record Snapshot(int Width, double[] Features, double[] Weights, double LogScale)
{
    public ReadOnlySpan<double> this[int particle] => Features.AsSpan(particle * Width, Width);

    public static Snapshot Of(Particles particles) => new(
        particles.Width,
        particles.Features[..(particles.Count * particles.Width)],
        particles.Weights[..particles.Count],
        particles.LogScale);
}

/// <summary>The crossings of the chosen absorber between two pauses, which all fall in one slot.</summary>
internal sealed record SlotCrossings(int Slot, Passage[] Passages);

/// <summary>What the particles of a trial population did in one slice.</summary>
/// <param name="Sources">The features of the particles that they were drawn from.</param>
/// <param name="Parents">For each, the one of those that it is a copy of.</param>
/// <param name="Weights">Their weights as they were drawn.</param>
/// <param name="LogScale">The log of the weight that 1 stands for, in those and in the crossings.</param>
/// <param name="End">The same particles as they paused.</param>
/// <param name="Crossings">In order of time.</param>
internal sealed record SliceRecord(
    double[] Sources, int[] Parents, double[] Weights, double LogScale, Snapshot End, List<SlotCrossings> Crossings)
{
    public int SourceCount => Sources.Length / End.Width;

    /// <summary>The features that a particle began with.</summary>
    public ReadOnlySpan<double> Start(int particle) => Sources.AsSpan(Parents[particle] * End.Width, End.Width);
}
