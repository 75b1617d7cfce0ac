using FirstPassage.Numerics;
using FirstPassage.Simulation;

namespace FirstPassage.Proposals.Learned;

/// <summary>Controls along the instantons that matter in a window.</summary>
/// <param name="Controls">One for each instanton.</param>
/// <param name="IsComplete">Whether every instanton that matters has its control and stays inside the region.</param>
/// <param name="Separation">How far they lie from the likeliest, as the variance of ln w between them.</param>
internal sealed record InstantonGuess(ParametricControl[] Controls, bool IsComplete, double Separation)
{
    public static InstantonGuess None => new([], IsComplete: false, 0);
}

/// <summary>
/// Follows the instantons, the locally likeliest paths to the absorbers, from one window to the next, and looks for
/// new ones from random guesses.
/// </summary>
internal sealed class InstantonSearch(ControlLayout layout, int? exit)
{
    // A path has this many steps in its fastest relaxation time, at least two for each row of a control, and no more
    // than a search can afford.
    private const int StepsPerRelaxation = 4, FewestSteps = 2 * TimeWindow.Rows, MostSteps = 1024;

    // A search ends after this many guesses that find nothing new, and all searches at this ControlledFlow.Work.
    private const int FruitlessGuesses = 6;
    private const double MostWork = 1e9;

    // An instanton counts if its density is within e^−Relevant, about 0.1%, of the best.
    private const double Relevant = 7;

    // Two are the same if either samples the other well, with an allowance for the optimiser's error in the action.
    private const double Distinct = 1, ActionError = 0.01;

    // New instantons appear as the time or the depth changes, so the search is repeated once their logs have moved
    // this far. An action below the offset is no depth to speak of.
    private const double NewTime = 0.5, NewDepth = 0.7, ActionOffset = 4;

    // A random guess has about the action of the likeliest path plus this, so that it differs even from no shift.
    private const double GuessAction = 2;

    private readonly Problem problem = layout.Problem;
    private readonly ControlledFlow flow = new(layout.Problem);
    private readonly int[] exits = exit is { } only ? [only] : [.. layout.Problem.Absorbers.Select((_, k) => k)];
    private readonly RandomStream random = new(0, 0, 0);
    private readonly List<(double Elapsed, double Depth)> explored = [];

    // The likeliest first.
    private List<RiccatiSweep> known = [];

    private double LeastAction => known.Count > 0 ? known[0].Path.Action : 0;

    /// <summary>The guess for a window. It has no controls if a whole family of instantons is as likely.</summary>
    public InstantonGuess For(TimeWindow window)
    {
        var relevant = Find(window.Time);
        if (relevant.Count is 0 or > ControlMixture.MostComponents)
        {
            return InstantonGuess.None;
        }

        var sweeps = relevant.Select(sweep => Instanton.Loosen(flow, sweep, window.Width)).OfType<RiccatiSweep>();
        var controls = sweeps.Select(sweep => InstantonControl.Tabulate(layout, flow, sweep, window)).ToArray();
        var isComplete = controls.Length == relevant.Count && relevant.All(sweep => sweep.Path.StaysInside(flow));
        return new(controls, isComplete, relevant.Max(sweep => sweep.Path.Separation(relevant[0].Path)));
    }

    /// <summary>The width of the window that a plain tilt along the likeliest instanton would give.</summary>
    public double? NaturalWidth(double time) =>
        Find(time) is [var sweep, ..] ? sweep.FreeSpread / Math.Abs(sweep.Speed) : null;

    // A path that strays outside may stand for a likelier one along a surface, or for nothing, so it never displaces
    // one that stays inside.
    private List<RiccatiSweep> ThoseThatMatter()
    {
        var inside = known.FindAll(sweep => sweep.Path.StaysInside(flow));
        double Best(RiccatiSweep sweep) => (inside.Contains(sweep) ? inside : known)[0].LogDensity;
        return known.FindAll(sweep => sweep.LogDensity > Best(sweep) - Relevant);
    }

    private List<RiccatiSweep> Find(double time)
    {
        var (earlier, steps) = (known, Steps(time));
        known = [];
        if (flow.Work > MostWork)
        {
            return known;
        }

        foreach (var sweep in earlier.Take(ControlMixture.MostComponents + exits.Length))
        {
            Keep(Instanton.Continue(flow, sweep, time, steps));
        }

        var (elapsed, depth) = (time - problem.StartTime, LeastAction + ActionOffset);
        var isExplored = explored.Exists(past =>
            Math.Abs(Math.Log(elapsed / past.Elapsed)) < NewTime && Math.Abs(Math.Log(depth / past.Depth)) < NewDepth);
        if (known.Count < earlier.Count || known.Count == 0 || !isExplored)
        {
            explored.Add((elapsed, depth));
            Explore(time, steps);
        }

        return ThoseThatMatter();
    }

    private void Explore(double time, int steps)
    {
        foreach (var absorber in exits.Where(absorber => !known.Exists(sweep => sweep.Path.Exit == absorber)))
        {
            Keep(FromRest(absorber, time, steps));
        }

        var (noises, count) = (problem.Noises, ThoseThatMatter().Count);
        bool MayGoOn() => count <= ControlMixture.MostComponents && flow.Work < MostWork;
        for (int pair = 0, fruitless = 0; fruitless < FruitlessGuesses && MayGoOn(); pair++)
        {
            var size = Math.Sqrt(2 * (LeastAction + GuessAction) / noises / (time - problem.StartTime));
            double Draw(int _) => size * (random.Uniform() < 0.5 ? -1 : 1) * Math.Sqrt(random.NormalSquared());
            double[] amplitudes = [.. Enumerable.Range(0, 2 * noises).Select(Draw)];

            // Guesses come in opposite pairs, since a second instanton is most often the mirror image of the first.
            foreach (var sign in (int[])[1, -1])
            {
                var guess = MinimumActionPath.Follow(flow, exits[pair % exits.Length], time, steps, (n, _, shift) =>
                {
                    SmallMatrix.Add(shift, sign, amplitudes.AsSpan(0, noises));
                    SmallMatrix.Add(shift, sign * Math.Cos(Math.PI * n / steps), amplitudes.AsSpan(noises));
                });
                Keep(Instanton.Solve(flow, guess));
            }

            // A find earns one more pair than the usual number.
            var before = count;
            count = ThoseThatMatter().Count;
            fruitless = count > before ? -2 : fruitless + 2;
        }
    }

    private void Keep(RiccatiSweep? found)
    {
        if (found is { Speed: < 0, Path: var path }
            && !known.Exists(old => old.Path.Separation(path) < Distinct + (ActionError * path.Action)))
        {
            known = [.. known.Append(found).OrderByDescending(sweep => sweep.LogDensity)];
        }
    }

    // The noiseless path is itself the instanton for the time at which it arrives, if it does.
    private RiccatiSweep? FromRest(int absorber, double time, int steps)
    {
        RiccatiSweep? SolveAt(double until) =>
            Instanton.Solve(flow, MinimumActionPath.Follow(flow, absorber, until, steps, (_, _, _) => { }));
        double[] state = [.. problem.Start], next = new double[problem.Dimension], none = new double[problem.Noises];
        var (start, step) = (problem.StartTime, (time - problem.StartTime) / steps);
        for (var n = 0; n < steps; n++, (state, next) = (next, state))
        {
            flow.Step(state, none, start + (n * step), step, next);
            if (!(flow.Distances(next, start + ((n + 1) * step))[absorber] > 0))
            {
                var arrival = SolveAt(start + ((n + 0.5) * step));
                return arrival is null ? null : Instanton.Continue(flow, arrival, time, steps);
            }
        }

        return SolveAt(time);
    }

    private int Steps(double time)
    {
        var relaxations = flow.FastestRate(problem.Start, problem.StartTime) * (time - problem.StartTime);
        return (int)Math.Clamp(StepsPerRelaxation * relaxations, FewestSteps, MostSteps);
    }
}
