namespace FirstPassage.Proposals.Learned;

/// <summary>
/// Finds the path of least action that meets an absorber at a given time, by differential dynamic programming.
/// </summary>
internal static class Instanton
{
    // Newton's method needs a handful of iterations for each multiplier, so more than this means that it is lost.
    private const int MostIterations = 40;

    // The end is held by an augmented Lagrangian. Its penalty starts this far above the noise's own precision, and
    // stiffens by the factor whenever the miss fails to shrink to the given part.
    private const double FirstPenalty = 30, Stiffening = 5, Shrinkage = 0.25;

    // A promised gain in ln h below this, plus this part of the action, changes no weight noticeably.
    private const double Converged = 0.01, ConvergedPart = 1e-5;

    // The step's derivatives are approximate, so the search may stall this far short of the optimum: a gain within the
    // noise's own scatter, plus a part of the action.
    private const double Close = 1, StalledPart = 0.01;

    // The miss that is allowed, in standard deviations of the steered paths' ends.
    private const double AllowedMiss = 0.2;

    // Continuation moves the log of the elapsed time by at most this. It and the line search cut a failed move by the
    // factor, and give up after so many failures or at so small a part.
    private const double LongestMove = 0.5, Cut = 3, SmallestPart = 1e-3;
    private const int MostFailures = 2;

    // Armijo's condition: a move must bring this part of what it promised.
    private const double SufficientGain = 0.05;

    // About an unstable path the free spread grows exponentially, so a scale is at most this many steered spreads.
    private const double MostSpreads = 30;

    // A loosened spread need only be near the one wanted. Penalties that treble span three decades in these tries.
    private const double LeastSpread = 0.8, MostSpread = 1.3, Trebling = 3;
    private const int LooseningTries = 7;

    /// <summary>Improves a guess until it is a local optimum that ends on its absorber; null if that fails.</summary>
    /// <param name="flow">The motion.</param>
    /// <param name="path">The guess.</param>
    /// <param name="spread">The scale of g at the end, if a neighbouring path has given it.</param>
    public static RiccatiSweep? Solve(ControlledFlow flow, MinimumActionPath? path, double? spread = null)
    {
        if (path is null || (spread ?? RiccatiSweep.Sweep(flow, path, 0, curved: false)?.FreeSpread) is not { } scale)
        {
            return null;
        }

        var (stiffness, lastMiss) = (FirstPenalty / (scale * scale), double.PositiveInfinity);
        for (var iteration = 0; iteration < MostIterations; iteration++)
        {
            var exact = RiccatiSweep.Sweep(flow, path, stiffness);
            if ((exact ?? RiccatiSweep.Sweep(flow, path, stiffness, curved: false)) is not { } sweep)
            {
                return null;
            }

            var tolerance = Converged + (ConvergedPart * path.Action);
            var better = sweep.Promise < tolerance ? null : Improve(flow, sweep);
            path = better ?? path;
            if (better is not null && (exact is null || sweep.Promise > Close))
            {
                continue;
            }

            if (better is null && sweep.Promise > Close + (StalledPart * path.Action))
            {
                return null;
            }

            var miss = Math.Abs(path.Miss);
            if (better is null && miss < AllowedMiss * sweep.Spread)
            {
                return exact ?? sweep;
            }

            path.Multiplier -= stiffness * path.Miss;
            stiffness *= miss > Shrinkage * lastMiss && miss > AllowedMiss * sweep.Spread ? Stiffening : 1;
            lastMiss = miss;
        }

        return null;
    }

    /// <summary>Carries a solution to another time, in smaller moves where one fails.</summary>
    public static RiccatiSweep? Continue(ControlledFlow flow, RiccatiSweep from, double time, int steps)
    {
        var (start, failures) = (from.Path.StartTime, 0);
        var stride = LongestMove;
        while (from.Path.Time != time)
        {
            var (elapsed, target) = (from.Path.Time - start, time);
            if (Math.Abs(Math.Log((time - start) / elapsed)) is var distance && distance > stride)
            {
                target = start + (elapsed * Math.Exp(time > from.Path.Time ? stride : -stride));
            }

            var spread = Math.Min(from.FreeSpread, MostSpreads * from.Spread);
            if (Solve(flow, from.Apply(flow, 0, target, steps), spread) is { } next)
            {
                from = next;
            }
            else if (++failures > MostFailures)
            {
                return null;
            }
            else
            {
                stride = Math.Min(stride, distance) / Cut;
            }
        }

        return from;
    }

    /// <summary>
    /// The feedback about a solution that lets passage times spread by about <paramref name="width"/>, or as near to
    /// that as leaves the path an optimum. Null if it is none even with its end held tightly.
    /// </summary>
    public static RiccatiSweep? Loosen(ControlledFlow flow, RiccatiSweep solution, double width)
    {
        solution.Path.Multiplier -= solution.Stiffness * solution.Path.Miss;
        var wanted = width * Math.Abs(solution.Speed);

        // The penalty adds to the precision of the final g, so one sweep tells what any other penalty would give.
        var stiffness = solution.Stiffness + (1 / (wanted * wanted)) - (1 / (solution.Spread * solution.Spread));
        RiccatiSweep? best = null;
        for (var attempt = 0; attempt < LooseningTries; attempt++)
        {
            var sweep = RiccatiSweep.Sweep(flow, solution.Path, stiffness);
            if (sweep is null || sweep.Spread >= MostSpread * wanted)
            {
                stiffness += Math.Pow(Trebling, attempt) / (2 * wanted * wanted);
                continue;
            }

            best = sweep;
            if (sweep.Spread > LeastSpread * wanted || attempt > 0)
            {
                break;
            }

            stiffness += (1 / (wanted * wanted)) - (1 / (sweep.Spread * sweep.Spread));
        }

        solution.Path.Multiplier += solution.Stiffness * solution.Path.Miss;
        return best;
    }

    private static MinimumActionPath? Improve(ControlledFlow flow, RiccatiSweep sweep)
    {
        double Gain(MinimumActionPath path) =>
            (path.Miss * (path.Multiplier - (sweep.Stiffness * path.Miss / 2))) - path.Action;
        for (var part = 1.0; part > SmallestPart; part /= Cut)
        {
            var needed = Gain(sweep.Path) + (SufficientGain * part * sweep.Promise);
            if (sweep.Apply(flow, part, sweep.Path.Time, sweep.Path.Steps) is { } next && Gain(next) > needed)
            {
                return next;
            }
        }

        return null;
    }
}
