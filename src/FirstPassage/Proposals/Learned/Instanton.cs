namespace FirstPassage.Proposals.Learned;

/// <summary>The route of least action that meets an absorber at a given time, by differential dynamic programming.</summary>
internal static class Instanton
{
    private const int MostIterations = 40;

    /// <summary>Improves a guess until it is a local optimum that ends on its absorber; null if it does not get there.</summary>
    /// <param name="flow">The motion.</param>
    /// <param name="route">The guess.</param>
    /// <param name="spread">The scale of g at the end, if a neighbouring route has given it.</param>
    public static Feedback? Solve(Flow flow, Route? route, double? spread = null)
    {
        if (route is null || (spread ?? Feedback.Sweep(flow, route, 0, curved: false)?.FreeSpread) is not { } scale)
        {
            return null;
        }

        // The end is held by an augmented Lagrangian, whose penalty stiffens whenever the miss fails to shrink.
        var (stiffness, lastMiss) = (30 / (scale * scale), double.PositiveInfinity);
        for (var iteration = 0; iteration < MostIterations; iteration++)
        {
            var exact = Feedback.Sweep(flow, route, stiffness);
            if ((exact ?? Feedback.Sweep(flow, route, stiffness, curved: false)) is not { } sweep)
            {
                return null;
            }

            var tolerance = 0.01 + (1e-5 * route.Action);
            var better = sweep.Promise < tolerance ? null : Improve(flow, sweep);
            route = better ?? route;
            if (better is not null && (exact is null || sweep.Promise > 1))
            {
                continue;
            }

            // The step's derivatives are approximate, so the search may stall just short of the optimum.
            if (better is null && sweep.Promise > 1 + (0.01 * route.Action))
            {
                return null;
            }

            var miss = Math.Abs(route.Miss);
            if (better is null && miss < 0.2 * sweep.Spread)
            {
                return exact ?? sweep;
            }

            route.Multiplier -= stiffness * route.Miss;
            stiffness *= miss > 0.25 * lastMiss && miss > 0.2 * sweep.Spread ? 5 : 1;
            lastMiss = miss;
        }

        return null;
    }

    /// <summary>Carries a solution to another time, in smaller moves where one fails.</summary>
    public static Feedback? Continue(Flow flow, Feedback from, double time, int steps)
    {
        var (start, failures) = (from.Route.StartTime, 0);
        var stride = 0.5;
        while (from.Route.Time != time)
        {
            var (elapsed, target) = (from.Route.Time - start, time);
            if (Math.Abs(Math.Log((time - start) / elapsed)) is var distance && distance > stride)
            {
                target = start + (elapsed * Math.Exp(time > from.Route.Time ? stride : -stride));
            }

            if (Solve(flow, from.Apply(flow, 0, target, steps), Math.Min(from.FreeSpread, 30 * from.Spread)) is { } next)
            {
                from = next;
            }
            else if (++failures > 2)
            {
                return null;
            }
            else
            {
                stride = Math.Min(stride, distance) / 3;
            }
        }

        return from;
    }

    /// <summary>
    /// The feedback about a solution that lets passage times spread by about <paramref name="width"/>, or as near to that as
    /// leaves the route an optimum. Null if it is none even with its end held tightly.
    /// </summary>
    public static Feedback? Loosen(Flow flow, Feedback solution, double width)
    {
        solution.Route.Multiplier -= solution.Stiffness * solution.Route.Miss;
        var wanted = width * Math.Abs(solution.Speed);

        // The penalty adds to the precision of the final g, so one sweep tells what any other penalty would give.
        var stiffness = solution.Stiffness + (1 / (wanted * wanted)) - (1 / (solution.Spread * solution.Spread));
        Feedback? best = null;
        for (var attempt = 0; attempt < 7; attempt++)
        {
            var sweep = Feedback.Sweep(flow, solution.Route, stiffness);
            if (sweep is not null && sweep.Spread < 1.3 * wanted)
            {
                if (sweep.Spread > 0.8 * wanted || attempt > 0)
                {
                    best = sweep;
                    break;
                }

                stiffness += (1 / (wanted * wanted)) - (1 / (sweep.Spread * sweep.Spread));
                best = sweep;
                continue;
            }

            stiffness += Math.Pow(3, attempt) / (2 * wanted * wanted);
        }

        solution.Route.Multiplier += solution.Stiffness * solution.Route.Miss;
        return best;
    }

    private static Route? Improve(Flow flow, Feedback sweep)
    {
        double Gain(Route route) => (route.Miss * (route.Multiplier - (sweep.Stiffness * route.Miss / 2))) - route.Action;
        for (var part = 1.0; part > 1e-3; part /= 3)
        {
            if (sweep.Apply(flow, part, sweep.Route.Time, sweep.Route.Steps) is { } next && Gain(next) > Gain(sweep.Route) + (0.05 * part * sweep.Promise))
            {
                return next;
            }
        }

        return null;
    }
}
