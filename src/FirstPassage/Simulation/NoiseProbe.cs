using FirstPassage.Estimation;

namespace FirstPassage.Simulation;

/// <summary>
/// Measures how each normal of each step moves the passage time. It runs paths with no noise but for one kick each,
/// and compares them with a path that has none.
/// </summary>
internal sealed unsafe class NoiseProbe : IStepObserver
{
    // A kick of so many standard deviations stands out from the noise of the crossing, and still acts linearly.
    private const double Kick = 2;

    // A path of more steps than this is not ruled by its drift.
    private const int MostSteps = 10_000;

    private readonly int stepsPerKick, kicks;
    private int step;

    private NoiseProbe(int stepsPerKick, int kicks) => (this.stepsPerKick, this.kicks) = (stepsPerKick, kicks);

    /// <summary>For one step after another, the effect of each noise; none if the quiet path does not arrive.</summary>
    public static double[] Effects(Kernel kernel, BlockOrder order)
    {
        Block Run(int paths, NoiseProbe probe) => kernel.Run(
            order with { Purpose = long.MinValue, Index = 0, Paths = paths, InCohorts = false, Observer = probe });
        var quiet = Run(1, new(1, 0));
        if (quiet.Ends[0].Exit < 0 || quiet.Steps > MostSteps)
        {
            return [];
        }

        // With more normals than lanes, neighbouring steps share a kick.
        var noises = kernel.Layout.Noises;
        var group = 1 + ((int)quiet.Steps / Math.Max(LaneSet.Count / noises, 1));
        var kicks = noises * (((int)quiet.Steps + group - 1) / group);
        var ends = Run(kicks, new(group, kicks)).Ends;
        double Delay(int index) => ends[(index / noises / group * noises) + (index % noises)].Time - quiet.Ends[0].Time;
        return [.. Enumerable.Range(0, noises * (int)quiet.Steps).Select(Delay)];
    }

    public void BeforeSweep(LaneSet lanes, ReadOnlySpan<int> pathInLane)
    {
        var layout = lanes.Layout;
        new Span<double>(lanes.Row(layout.Normals), layout.Noises * LaneSet.Stride).Clear();
        for (var lane = 0; lane < pathInLane.Length && kicks > 0; lane++)
        {
            var (group, noise) = Math.DivRem(pathInLane[lane], layout.Noises);
            lanes[layout.Normals + noise, lane] = group == step / stepsPerKick ? Kick / Math.Sqrt(stepsPerKick) : 0;
        }

        step++;
    }
}
