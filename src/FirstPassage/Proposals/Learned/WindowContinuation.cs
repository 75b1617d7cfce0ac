using FirstPassage.Formulas;
using FirstPassage.Simulation;

namespace FirstPassage.Proposals.Learned;

/// <summary>
/// Builds the rungs of a ladder outwards from where unbiased paths end, a window at a time. Each rung starts from the
/// better of two guesses, the instantons or the rung before it, and is then trained.
/// </summary>
internal sealed class WindowContinuation
{
    // Enough unbiased paths to place the twentieth of them that ends last.
    private const int DirectPaths = 2000;

    // Where the range is not yet known, paths are allowed for that last this many times the median.
    private const double LongestOverMedian = 100;

    // Limits on memory and on ControlTrainer.Work, for ranges that no ladder can cover.
    private const int MostRungs = 400;
    private const double MostWork = 2e10;

    // Below this efficiency a trial has only a handful of effective paths, too few to go on from.
    private const double Hopeless = 0.004;

    // A rung's weights are heaviest at its outer side, so a front must pass the range by these many spreads.
    private const double LateMargin = 0.2, EarlyMargin = 0.3;

    // A window is centred this many spreads beyond the front, so that it overlaps the last one. One that fails is
    // tried again, narrower and nearer.
    private const double Stride = 0.9, RetryStride = 0.3, RetryNarrowing = 0.6;
    private const int Attempts = 3;

    // Within this many spreads, an ordinary stride reaches the next edge of a bin about as soon as a leap.
    private const double ShortestLeap = 2;

    // Instantons further apart than this variance of ln w never see each other's paths, so no training can make one
    // control serve both.
    private const double FarApart = 25;

    // The part of a full trial that is spent on a guess that will probably be dropped or mixed.
    private const double DoubtfulEffort = 0.4;

    // A push towards an absorber grows by this factor, up to the limit, until that share of a short trial arrives.
    private const double PushGrowth = 1.5, StrongestPush = 1e4, PushedShare = 0.3, PushEffort = 0.1;

    // Paths wander if the range lasts this part of the time in which they change their own noise. A quadratic can then
    // shut out the far paths that matter while its weights stay even, so late rungs use pushes alone while those serve.
    private const double Wandering = 0.2;

    private readonly int? exit;
    private readonly ControlTrainer trainer;
    private readonly InstantonSearch instantons;
    private readonly double start;
    private readonly ControlMixture[] seeds = [];
    private readonly ContinuationFront? early, late;

    /// <param name="problem">The problem.</param>
    /// <param name="until">How long unbiased paths are followed for.</param>
    /// <param name="pilot">Runs trial paths.</param>
    public WindowContinuation(Problem problem, double until, Pilot pilot)
    {
        (exit, start) = (pilot.Options.Exit, problem.StartTime);
        var block = pilot.Blocks(BiasLadder.Direct(problem), DirectPaths, until)[0];
        var median = block.Ends.Select(end => end.Time).Order().ElementAt(DirectPaths / 2) - start;
        Layout = new(problem, median, pilot.Span ?? (LongestOverMedian * median));
        (trainer, instantons) = (new(Layout, exit, pilot), new(Layout, exit));
        var window = new TimeWindow(start, Math.Log(median), TimeWindow.WidestSpread);
        Direct = new([new(ParametricControl.None(Layout, window), block, exit)]);
        if (Direct.HasArrivals)
        {
            var noiseRate = new Evaluator(new LocalRates(problem, until - start).OfNoise).At(problem.Start, start);
            var first = Direct.Main.Control with { OnlyPushes = noiseRate * (until - start) > Wandering };
            early = ContinuationFront.FromDirect(-1, Direct);
            late = ContinuationFront.FromDirect(1, new([new(first, block, exit)]));
        }
        else if (Seed(window) is { HasArrivals: true } seed)
        {
            (seeds, early, late) = ([seed], ContinuationFront.After(-1, seed), ContinuationFront.After(1, seed));
        }
    }

    public ControlLayout Layout { get; }

    /// <summary>The rung with no bias.</summary>
    public ControlMixture Direct { get; }

    public ControlMixture[] Rungs => [.. early?.Rungs ?? [], .. seeds, .. late?.Rungs ?? []];

    /// <summary>
    /// The times beyond which the rungs could not be taken; infinite where they were not stopped, and null if no path
    /// could be brought out.
    /// </summary>
    public TimeRange? Limits => early is null || late is null ? null : new(Limit(early), Limit(late));

    /// <summary>The logs of the elapsed time at the edges after the start.</summary>
    public double[] LogEdges(double[] edges) =>
        [.. edges.Where(edge => edge > start).Select(edge => Math.Log(edge - start))];

    /// <summary>Adds rungs until they serve every bin, or can go no further.</summary>
    public void Cover(double[] edges)
    {
        var logEdges = LogEdges(edges);
        while (late is { IsStuck: false } && late.Edge < logEdges[^1] + (LateMargin * late.Spread))
        {
            Advance(late, logEdges);
        }

        // The first bin is served from its late end, where nearly all of it lies if it is hard to reach.
        var first = edges[0] > start && logEdges.Length > 1 ? logEdges[1] : logEdges[0];
        while (early is { IsStuck: false } && early.Edge > first - (EarlyMargin * early.Spread))
        {
            Advance(early, logEdges);
        }
    }

    private double Limit(ContinuationFront front) =>
        front.IsStuck ? start + Math.Exp(front.Edge) : front.Direction * double.PositiveInfinity;

    private void Advance(ContinuationFront front, double[] logEdges)
    {
        for (var attempt = 0; attempt < Attempts && Rungs.Length < MostRungs && trainer.Work < MostWork; attempt++)
        {
            var spread = front.Spread * Math.Pow(RetryNarrowing, attempt);
            var centre = front.Edge + (front.Direction * (attempt == 0 ? Stride : RetryStride) * spread);
            var ahead = logEdges.Where(edge => front.Direction * (edge - front.Edge) > 0);
            var nextEdge = ahead.DefaultIfEmpty(centre).MinBy(edge => front.Direction * edge);
            var isFar = front.Direction * (nextEdge - centre) > ShortestLeap * spread;
            var mayLeap = isFar && front is { Misses: 0, TriesInstantons: true };
            var rung = mayLeap ? Leap(new(start, nextEdge, spread)) : null;
            rung ??= Step(front, new(start, front.Direction > 0 ? Math.Min(centre, logEdges[^1]) : centre, spread));
            if (rung.Efficiency > Hopeless && rung.HasArrivals && front.Move(rung, logEdges))
            {
                return;
            }
        }

        front.IsStuck = true;
    }

    // A good instanton needs no neighbour to start from, so its window goes straight to the next edge of a bin.
    private ControlMixture? Leap(TimeWindow window)
    {
        var guess = instantons.For(window);
        var rung = guess is { IsComplete: true, Controls.Length: > 0 } ? Try(guess.Controls) : null;
        return rung?.Efficiency > ControlTrainer.Fair ? Train(rung) : null;
    }

    private ControlMixture Step(ContinuationFront front, TimeWindow window)
    {
        var guess = front.TriesInstantons ? instantons.For(window) : InstantonGuess.None;
        var effort = guess is { IsComplete: true, Controls.Length: 1 } ? 1 : DoubtfulEffort;
        var fresh = guess.Controls.Length > 0 ? Try(guess.Controls, effort) : null;
        if (fresh?.Efficiency > ControlTrainer.Fair && guess.IsComplete
            && (fresh.Components.Length == 1 || guess.Separation > FarApart))
        {
            front.Misses = 0;
            return Train(fresh);
        }

        front.Misses++;
        var carried = Train(Try([.. front.Last.Components.Select(trial => trial.Control with { Window = window })]));
        if (carried.Main.Control.OnlyPushes && carried.Efficiency < ControlTrainer.Fair)
        {
            fresh = Try([carried.Main.Control with { OnlyPushes = false }]);
            return Train(fresh) is var freed && freed.Efficiency > carried.Efficiency ? freed : carried;
        }

        if (fresh?.Efficiency > Math.Max(carried.Efficiency, Hopeless)
            && Train(fresh) is var trained && trained.Efficiency > carried.Efficiency)
        {
            front.Misses = 1;
            return trained;
        }

        return carried;
    }

    private ControlMixture Try(ParametricControl[] controls, double effort = 1) =>
        new(Array.ConvertAll(controls, control => trainer.Try(control, effort)));

    private ControlMixture Train(ControlMixture rung) => new(Array.ConvertAll(rung.Components, trainer.Train));

    // Hardly any unbiased path arrives, so the first rung follows the instantons. Where they give no good control, as
    // when every direction is as likely, plain pushes towards the absorbers are tried too.
    private ControlMixture? Seed(TimeWindow widest)
    {
        var natural = instantons.NaturalWidth(widest.Time) / Math.Exp(widest.Centre) ?? widest.Spread;
        var guess = instantons.For(new(start, widest.Centre, TimeWindow.AllowedSpread(natural)));
        var guided = guess.Controls.Length > 0 ? Train(Try(guess.Controls)) : null;
        if (guided?.Efficiency > ControlTrainer.Fair && guess.IsComplete)
        {
            return guided;
        }

        var absorbers = exit is { } only ? [Layout.Problem.Absorbers[only]] : Layout.Problem.Absorbers;
        var surfaces = Layout.Surfaces.Index().Where(each => absorbers.Contains(each.Item.Gap));
        var pushes = surfaces.Take(ControlMixture.MostComponents).Select(each => Push(widest, each.Index));
        var pushed = pushes.OfType<ControlTrial>().ToArray() is [_, ..] trials ? new ControlMixture(trials) : null;
        return pushed is null || guided?.Efficiency > pushed.Efficiency ? guided : pushed;
    }

    // V = −strength·gap/unit, just strong enough to bring paths out. At first V changes by ½ across the whole gap.
    private ControlTrial? Push(TimeWindow window, int surface)
    {
        for (var strength = 0.5 / ControlLayout.AbsorberUnits; strength < StrongestPush; strength *= PushGrowth)
        {
            var action = ControlLayout.AbsorberUnits * strength;
            var control = ParametricControl.None(Layout, window) with { Action = action };
            for (var level = 0; level < Layout.Levels; level++)
            {
                var (index, push) = ((surface * Layout.Levels) + level, -Math.ScaleB(strength, level));
                Array.ForEach(control.Rows, row => row.Pushes[index] = push);
            }

            if (trainer.Try(control, PushEffort) is var trial && trial.Arrivals.Length > PushedShare * trial.Paths)
            {
                return trainer.Train(trainer.Try(control));
            }
        }

        return null;
    }
}
