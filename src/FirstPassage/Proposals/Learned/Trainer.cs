using FirstPassage.Estimation;
using FirstPassage.Formulas;
using FirstPassage.Simulation;

namespace FirstPassage.Proposals.Learned;

/// <summary>Tries guides on pilot paths and improves them. One kernel serves all, since a guide is only a table.</summary>
internal sealed class Trainer
{
    /// <summary>The efficiency beyond which more training would cost more than it saves.</summary>
    public const double Good = 0.35;

    private const int MostRounds = 16, Stride = 4;

    // The work of recording a step and fitting to it, in plain steps.
    private const double RecordingCost = 4;

    // About the step that runs take. At a coarser one, its own scatter in ln w would hide what there is to learn.
    private const double Step = 0.1;

    private readonly GuideShape shape;
    private readonly int? exit;
    private readonly Pilot pilot;
    private readonly Recording recording;
    private readonly Correction correction;
    private readonly double[] table;
    private readonly BiasLadder ladder;
    private readonly double mostEffort;
    private Trial? recorded;
    private double span;

    public Trainer(GuideShape shape, int? exit, Pilot pilot)
    {
        (this.shape, this.exit, this.pilot) = (shape, exit, pilot);
        (recording, correction, table, span) = (new(shape.Problem), new(shape), new double[shape.Length], 2 * pilot.Span ?? 0);

        // The more paths the run will need, the more a better guide is worth.
        var wanted = pilot.Options.TargetPrecision is { } precision ? pilot.Options.Bins / (precision * precision) : 0.2 * pilot.Options.Paths!.Value;
        mostEffort = Math.Clamp(wanted / 1e4, 2, 8);
        ladder = shape.Ladder(table, 1);
        ladder = ladder with { Rate = ladder.Rate + Expr.Parameter(GuideShape.ParameterCount) };
    }

    /// <summary>The steps taken, each counted by how much it costs.</summary>
    public double Work { get; private set; }

    private int Paths => 800 + (8 * Math.Min(correction.Terms, 200));

    /// <summary>Runs a guide. If it leads paths to where the model is undefined, the trial is empty.</summary>
    public Trial Try(Guide guide, double effort = 1)
    {
        var (window, paths) = (guide.Window, Math.Min((int)(effort * Paths), correction.MostPaths));
        var duration = window.End - window.Start;
        span = duration > span ? 8 * duration : span;
        var tried = ladder with { Rungs = [[.. shape.Pack(guide, table, 0), 4 * Step * Window.Rows / duration]] };
        var stepping = new Stepping(Scheme.Auto, IsFixed: false, span);
        pilot.Kernels.For(tried, stepping).Program.Reload(table);
        recording.Begin(paths, Stride, duration / Window.Rows);
        Block block;
        try
        {
            block = pilot.Observe(recording, tried, stepping, (0, paths, window.End + window.Width), Step);
        }
        catch (PathFaultException)
        {
            block = new(0, 0, [.. Enumerable.Repeat(new PathEnd(window.End, 0, PathEnd.Stopped), paths)], 100L * paths);
        }

        recording.Finish();
        Work += (block.Steps + (100.0 * paths)) * (20 + correction.Terms);
        pilot.Spend(RecordingCost * block.Steps);
        recorded = new(guide, block, exit);
        return recorded;
    }

    /// <summary>Improves a guide until it is good or stops improving, and gives its best trial.</summary>
    public Trial Train(Trial trial)
    {
        var (best, effort, idle) = (trial, 1.0, 0);
        for (var round = 0; round < MostRounds && best.Efficiency < Good && trial.Arrivals.Length >= 8; round++)
        {
            trial = trial == recorded ? trial : Try(trial.Guide, effort);
            if (trial.Arrivals.Length < 8)
            {
                break;
            }

            var weights = trial.Tempered(0.06 * trial.Paths);
            var measured = trial.Guide with { Action = -trial.Arrivals.Sum(path => weights[path] * trial.Block.Ends[path].LogWeight) };
            var (guide, gain) = correction.Improve(measured, recording, weights);
            effort = gain < 0.2 && trial.Efficiency < 0.7 * Good ? Math.Min(2 * effort, mostEffort) : effort;
            trial = Try(guide, effort);
            idle = trial.Efficiency > 1.15 * best.Efficiency || gain > 1 ? 0 : idle + 1;

            // The measure is noisy and flatters a lucky trial, so the later guide has the benefit of the doubt.
            best = trial.Efficiency > 0.5 * best.Efficiency ? trial : best;
            if (idle >= (best.Efficiency > 0.7 * Good ? 1 : best.Efficiency > 0.4 * Good ? 2 : 3))
            {
                break;
            }
        }

        return best;
    }
}
