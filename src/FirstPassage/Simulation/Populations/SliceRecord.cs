namespace FirstPassage.Simulation.Populations;

/// <summary>A copy of a population's particles at one time.</summary>
/// <param name="Features">Of one particle after another.</param>
/// <param name="Weights">Their weights.</param>
/// <param name="LogScale">The log of the weight, counted in starting particles, that 1 stands for.</param>
internal sealed record Snapshot(double[] Features, double[] Weights, double LogScale)
{
    public int Width => Features.Length / Weights.Length;

    public static Snapshot Of(Particles particles) => new(
        particles.Features[..(particles.Count * particles.Width)],
        particles.Weights[..particles.Count],
        particles.LogScale);
}

/// <summary>What the particles of a trial population did in one slice.</summary>
/// <param name="Start">As they were resampled.</param>
/// <param name="End">The same particles as they paused, with their weights on the same scale.</param>
/// <param name="Crossings">Their crossings of the chosen absorber, each with its slot.</param>
/// <param name="Parents">For each, the particle of the slice before that it is a copy of.</param>
internal sealed record SliceRecord(
    Snapshot Start, Snapshot End, List<(int Slot, Passage Passage)> Crossings, int[] Parents);
