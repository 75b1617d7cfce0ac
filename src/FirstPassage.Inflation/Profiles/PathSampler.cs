using System.Runtime.InteropServices;
using FirstPassage.Formulas.Vectors;
using FirstPassage.Simulation;

namespace FirstPassage.Inflation;

/// <summary>
/// Draws paths from a mixture, finds where each profile peaks, and tallies the outcomes. Paths come in blocks that are
/// seeded by their index and added in order, so the number of threads changes nothing.
/// </summary>
/// <param name="profile">C_l as a function of the kicks.</param>
/// <param name="mixture">The law of the kicks.</param>
/// <param name="law">The threshold and the mass law.</param>
/// <param name="spread">The standard deviation of a kick: the root of a factor on the spectrum.</param>
/// <param name="options">The seed, the threads and the wanted masses.</param>
/// <param name="purpose">A number that keeps these random numbers apart from those of other estimates.</param>
internal sealed class PathSampler(
    CompactionProfile profile, ShiftMixture mixture, CollapseLaw law, double spread, MassOptions options, int purpose)
{
    /// <summary>The paths of the first round. About 150 of them count, enough to project the rest of the run.</summary>
    public const int FirstRound = 1024;

    /// <summary>A run stops short of its precision at this much work, about two minutes of one core.</summary>
    private const double MostWork = 1.2e11;

    /// <summary>A run whose precision needs this many times that work stops as soon as that is clear.</summary>
    private const double HopelessFactor = 4;

    /// <summary>Single masses converge far more slowly than f_PBH, and get this much work: a few seconds.</summary>
    private const double WorkForWantedMasses = 5e9;

    /// <summary>An error is trusted once this many paths count, and none holds more than the share below.</summary>
    private const double FewestEffective = 100, LargestShare = 0.05;

    private const int BlockPaths = 64;

    /// <summary>The most blocks between two looks at the error, which bounds the memory for their outcomes.</summary>
    private const int LargestRound = 4096;

    private long blocks;
    private double work;

    public PathTally Tally { get; } = new(law, profile.Scales, options.Masses ?? []);

    public bool IsReliable =>
        Tally.Fraction.EffectiveSize >= FewestEffective && Tally.Fraction.LargestShare <= LargestShare;

    /// <summary>Adds paths until f_PBH has this relative error, or until that proves out of reach.</summary>
    public void RunTo(double precision, Action<double>? progress, CancellationToken cancellation)
    {
        RunTo(FirstRound, null, cancellation);
        while (true)
        {
            // Each ratio is the factor by which the paths must still grow.
            var needed = Math.Max(Math.Pow(Tally.RelativeError / precision, 2), IsReliable ? 0 : 1.5);
            var hopeless = Tally.Paths >= 16 * FirstRound && needed * work > HopelessFactor * MostWork;
            var forMasses = Math.Min(Math.Pow(Tally.WorstWantedError / precision, 2), WorkForWantedMasses / work);
            var growth = Math.Max(needed, forMasses);
            if (growth <= 1 || work >= MostWork || hopeless)
            {
                return;
            }

            progress?.Invoke(Math.Max(1 / growth, work / MostWork));
            var more = Math.Ceiling(blocks * Math.Clamp((1.05 * growth) - 1, 0.1, 1));
            AddBlocks((int)Math.Min(more, LargestRound), long.MaxValue, cancellation);
        }
    }

    /// <summary>Adds paths until there are this many.</summary>
    public void RunTo(long paths, Action<double>? progress, CancellationToken cancellation)
    {
        while (Tally.Paths < paths)
        {
            var missing = (paths - Tally.Paths + BlockPaths - 1) / BlockPaths;
            var round = Math.Clamp(blocks, FirstRound / BlockPaths, LargestRound);
            AddBlocks((int)Math.Min(missing, round), paths, cancellation);
            progress?.Invoke((double)Tally.Paths / paths);
        }
    }

    private void AddBlocks(int count, long mostPaths, CancellationToken cancellation)
    {
        var results = new (int Paths, List<PathOutcome> Outcomes, double Work)[count];
        var threads = options.Threads ?? Environment.ProcessorCount;
        Parallel.For(0, count, new() { MaxDegreeOfParallelism = threads, CancellationToken = cancellation }, i =>
        {
            var paths = Draw(blocks + i, (int)Math.Min(BlockPaths, mostPaths - Tally.Paths - (i * BlockPaths)));
            var (profiles, cost) = profile.Of(paths);
            List<PathOutcome> outcomes = [];
            for (var path = 0; path < paths.Length; path++)
            {
                if (Classify(profiles[path]) is { Fate: not Fate.Disperses } outcome)
                {
                    outcomes.Add(outcome with { LogWeight = mixture.LogWeight(paths[path], spread) });
                }
            }

            // Drawing, weighing and tallying a path take about a microsecond, however cheap its profile is.
            results[i] = (paths.Length, outcomes, cost + (1000 * paths.Length));
        });

        blocks += count;
        foreach (var (paths, outcomes, cost) in results)
        {
            Tally.Add(paths, outcomes);
            work += cost;
        }
    }

    private unsafe double[][] Draw(long block, int count)
    {
        var random = new RandomStream(options.Seed!.Value, purpose, block);
        var length = ((profile.KickCount / VectorProgram.Group) + 1) * VectorProgram.Group;
        var bytes = sizeof(double) * (NoiseGenerator.StateLength + length);
        var state = (ulong*)NativeMemory.AlignedAlloc((nuint)bytes, 64);
        var normals = (double*)(state + NoiseGenerator.StateLength);
        for (var word = 0; word < NoiseGenerator.StateLength; word++)
        {
            state[word] = random.NextSeed();
        }

        var fill = NoiseGenerator.Normals(VectorAssembler.WidestBits);
        var paths = new double[count][];
        for (var path = 0; path < count; path++)
        {
            fill(state, normals, normals + length);
            var (centre, kicks) = (mixture.Pick(random.Uniform()), paths[path] = new double[profile.KickCount]);
            for (var i = 0; i < kicks.Length; i++)
            {
                kicks[i] = spread * (centre[i] + normals[i]);
            }
        }

        NativeMemory.AlignedFree(state);
        return paths;
    }

    /// <summary>The fate of a profile, by its highest C_l between the radii as well as at them.</summary>
    private PathOutcome Classify(double[] compaction)
    {
        if (!Array.TrueForAll(compaction, double.IsFinite))
        {
            return new(compaction.Contains(double.PositiveInfinity) ? Fate.NeverEnds : Fate.Failed, 0, 0, 0, 0);
        }

        var top = Array.IndexOf(compaction, compaction.Max());
        var (scale, height) = (profile.Scales[top], compaction[top]);
        if (top > 0 && top < compaction.Length - 1)
        {
            (var offset, height) = ParabolicPeak.Of(compaction[top - 1], height, compaction[top + 1]);
            scale += offset * (profile.Scales[1] - profile.Scales[0]);
        }

        var fate = height <= law.LinearThreshold ? Fate.Disperses
            : height < CollapseLaw.TypeTwo ? Fate.TypeOne
            : Fate.TypeTwo;
        return new(fate, 0, top, scale, height - law.LinearThreshold);
    }
}
