using FirstPassage.Estimation;
using FirstPassage.Simulation;

namespace FirstPassage.Proposals.Learned;

/// <summary>Tries controls on pilot paths and improves them. One kernel serves all, as a control is a table.</summary>
internal sealed class ControlTrainer
{
    /// <summary>The efficiency beyond which more training would cost more than it saves.</summary>
    public const double Good = 0.35;

    /// <summary>Efficiencies at which one idle round of training, or two, is reason enough to stop.</summary>
    public const double NearlyGood = 0.7 * Good, Fair = 0.4 * Good;

    // A round is idle unless it raises the efficiency by more than a trial's scatter, or expects a large gain in ln w.
    private const double Progress = 1.15, LargeGain = 1;
    private const int MostRounds = 16, MostIdleRounds = 3;

    // The efficiency is noisy and flatters a lucky trial, so a later control is preferred down to this part of it.
    private const double BenefitOfDoubt = 0.5;

    // A poor control whose fit gains less than this is short of paths, so its trials double.
    private const double SmallGain = 0.2;

    // The more effective paths a run needs, the more a better control is worth. A trial may grow by one usual size for
    // each so many of them, within limits. A given count of paths is taken to have the stated efficiency.
    private const double PathsPerEffort = 1e4, LowestEffortLimit = 2, HighestEffortLimit = 8, UsualEfficiency = 0.2;

    // A trial has paths in proportion to the terms to be fitted, on top of enough to measure an efficiency.
    private const int BasePaths = 800, PathsPerTerm = 8, MostCountedTerms = 200;

    // Nothing can be fitted to fewer arrivals. Weights are tempered until this share of the paths is effective.
    private const int FewestArrivals = 8;
    private const double TemperedShare = 0.06;

    // Steps are recorded in pieces of this many, over which a control changes little. A row has at least the second.
    private const int StepsPerPiece = 4, StepsPerRow = 4;

    // The kernel is compiled for a span of time, so the span grows in large jumps.
    private const double SpanGrowth = 8;

    // For Work: starting a path is worth this many steps, and a step this many terms besides its own.
    private const int PathOverhead = 100, StepOverhead = 20;

    // The work of recording a step and fitting to it, in plain steps.
    private const double RecordingCost = 4;

    // The longest step that runs take. At a coarser one, its own scatter in ln w would hide what there is to learn.
    private const double Step = 0.15;

    private readonly ControlLayout layout;
    private readonly int? exit;
    private readonly Pilot pilot;
    private readonly PathRecording recording;
    private readonly ControlUpdate update;
    private readonly double[] table;
    private readonly BiasLadder ladder;
    private readonly double mostEffort;
    private ControlTrial? recorded;
    private double span;

    public ControlTrainer(ControlLayout layout, int? exit, Pilot pilot)
    {
        (this.layout, this.exit, this.pilot) = (layout, exit, pilot);
        (recording, update) = (new(layout.Problem), new(layout));
        (table, span) = (new double[layout.Length], 2 * pilot.Span ?? 0);
        var wanted = pilot.Options.TargetPrecision is { } precision
            ? pilot.Options.Bins / (precision * precision)
            : UsualEfficiency * pilot.Options.Paths!.Value;
        mostEffort = Math.Clamp(wanted / PathsPerEffort, LowestEffortLimit, HighestEffortLimit);
        ladder = layout.Ladder(table, 1);
    }

    /// <summary>The steps taken, each counted by how much it costs.</summary>
    public double Work { get; private set; }

    private int Paths => BasePaths + (PathsPerTerm * Math.Min(update.Terms, MostCountedTerms));

    /// <summary>Runs a control. If it leads paths to where the model is undefined, the trial is empty.</summary>
    public ControlTrial Try(ParametricControl control, double effort = 1)
    {
        var (window, paths) = (control.Window, Math.Min((int)(effort * Paths), update.MostPaths));
        var duration = window.End - window.Start;
        span = duration > span ? SpanGrowth * duration : span;
        var leastRate = StepsPerRow * Step * TimeWindow.Rows / duration;
        var tried = ladder with { Rungs = [layout.Pack(control, table, 0, leastRate)] };
        var stepping = new Stepping(Scheme.Auto, IsFixed: false, span);
        pilot.Kernels.For(tried, stepping).Program.Reload(table);
        recording.Begin(paths, StepsPerPiece, duration / TimeWindow.Rows);
        Block block;
        try
        {
            block = pilot.Observe(recording, tried, stepping, (0, paths, window.End + window.Width), Step);
        }
        catch (PathFaultException)
        {
            var stopped = new PathEnd(window.End, 0, PathEnd.Stopped);
            block = new(0, 0, [.. Enumerable.Repeat(stopped, paths)], PathOverhead * paths);
        }

        recording.Finish();
        Work += (block.Steps + (PathOverhead * paths)) * (StepOverhead + update.Terms);
        pilot.Spend(RecordingCost * block.Steps);
        recorded = new(control, block, exit);
        return recorded;
    }

    /// <summary>Improves a control until it is good or stops improving, and gives its best trial.</summary>
    public ControlTrial Train(ControlTrial trial)
    {
        var (best, effort, idle) = (trial, 1.0, 0);
        bool CanTeach() => trial.Arrivals.Length >= FewestArrivals;
        for (var round = 0; round < MostRounds && best.Efficiency < Good && CanTeach(); round++)
        {
            trial = trial == recorded ? trial : Try(trial.Control, effort);
            if (!CanTeach())
            {
                break;
            }

            var weights = trial.Tempered(TemperedShare * trial.Paths);
            var action = -trial.Arrivals.Sum(path => weights[path] * trial.Block.Ends[path].LogWeight);
            var (control, gain) = update.Improve(trial.Control with { Action = action }, recording, weights);
            effort = gain < SmallGain && trial.Efficiency < NearlyGood ? Math.Min(2 * effort, mostEffort) : effort;
            trial = Try(control, effort);
            idle = trial.Efficiency > Progress * best.Efficiency || gain > LargeGain ? 0 : idle + 1;
            best = trial.Efficiency > BenefitOfDoubt * best.Efficiency ? trial : best;
            var patience = best.Efficiency switch { > NearlyGood => 1, > Fair => 2, _ => MostIdleRounds };
            if (idle >= patience)
            {
                break;
            }
        }

        return best;
    }
}
