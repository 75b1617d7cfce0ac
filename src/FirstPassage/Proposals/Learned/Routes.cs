using FirstPassage.Numerics;
using FirstPassage.Simulation;

namespace FirstPassage.Proposals.Learned;

/// <summary>
/// Follows the locally likeliest routes to the absorbers from one window to the next, and looks for new ones from random guesses.
/// A route that is overlooked is the worst failure here: the others' weights stay even, and the density is silently too low.
/// </summary>
internal sealed class Routes(GuideShape shape, int? exit)
{
    public const int MostStrands = 8;

    private const int FewestSteps = 128, MostSteps = 1024, FruitlessGuesses = 6;
    private const double MostWork = 1e9;

    // Routes count if their density is within e^−Relevant of the best, and are the same if their shifts differ by less than Distinct.
    private const double Relevant = 7, Distinct = 1;

    private readonly Flow flow = new(shape.Problem);
    private readonly int[] exits = exit is { } only ? [only] : [.. Enumerable.Range(0, shape.Problem.Absorbers.Length)];
    private readonly RandomStream random = new(0, 0, 0);
    private readonly List<(double Elapsed, double Action)> explored = [];
    private List<Feedback> known = [];

    /// <summary>Guides along the routes that matter in a window. There are none if a whole family of routes is as likely.</summary>
    public Choice For(Window window)
    {
        var relevant = Find(window.Time);
        Guide[] guides = [.. relevant.Take(relevant.Count > MostStrands ? 0 : MostStrands)
            .Select(route => Instanton.Loosen(flow, route, window.Width)).OfType<Feedback>().Select(feedback => RouteGuide.Tabulate(shape, flow, feedback, window))];
        return new(
            guides,
            guides.Length == relevant.Count && relevant.TrueForAll(route => route.Route.StaysInside(flow)),
            relevant.Select(route => route.Route.Separation(relevant[0].Route)).DefaultIfEmpty().Max());
    }

    /// <summary>The width of the window that a plain tilt along the likeliest route would give.</summary>
    public double? NaturalWidth(double time) => Find(time) is [var route, ..] ? route.FreeSpread / Math.Abs(route.Speed) : null;

    // Routes that stray outside may stand for a likelier one along a surface, or for nothing, so both kinds are ranked.
    private List<Feedback> Relevance()
    {
        var inside = known.FindAll(route => route.Route.StaysInside(flow));
        return known.FindAll(route => route.LogDensity > (inside.Contains(route) ? inside : known)[0].LogDensity - Relevant);
    }

    private List<Feedback> Find(double time)
    {
        var (earlier, steps) = (known, Steps(time));
        known = [];
        if (flow.Work > MostWork)
        {
            return known;
        }

        foreach (var route in earlier.Take(MostStrands + exits.Length))
        {
            Keep(Instanton.Continue(flow, route, time, steps));
        }

        // New routes appear as the time or the depth changes.
        var (elapsed, action) = (time - shape.Problem.StartTime, known.Select(route => route.Route.Action).FirstOrDefault() + 4);
        if (known.Count < earlier.Count || known.Count == 0
            || !explored.Exists(past => Math.Abs(Math.Log(elapsed / past.Elapsed)) < 0.5 && Math.Abs(Math.Log(action / past.Action)) < 0.7))
        {
            explored.Add((elapsed, action));
            Explore(time, steps);
        }

        return Relevance();
    }

    private void Explore(double time, int steps)
    {
        foreach (var absorber in exits.Where(absorber => !known.Exists(route => route.Route.Exit == absorber)))
        {
            Keep(FromRest(absorber, time));
        }

        // Guesses come in opposite pairs, since a second route is most often the mirror image of the first.
        for (int guess = 0, fruitless = 0; fruitless < FruitlessGuesses && Relevance().Count <= MostStrands && flow.Work < MostWork; guess++)
        {
            var (noises, before) = (shape.Problem.Noises, Relevance().Count);
            var size = Math.Sqrt(2 * (known.Select(route => route.Route.Action).FirstOrDefault() + 2) / noises / (time - shape.Problem.StartTime));
            double[] kick = [.. Enumerable.Range(0, 2 * noises).Select(_ => size * (random.Uniform() < 0.5 ? -1 : 1) * Math.Sqrt(random.NormalSquared()))];
            foreach (var sign in (int[])[1, -1])
            {
                Keep(Instanton.Solve(flow, Route.Follow(flow, exits[guess % exits.Length], time, steps, (n, _, shift) =>
                {
                    SmallMatrix.Add(shift, sign, kick.AsSpan(0, noises));
                    SmallMatrix.Add(shift, sign * Math.Cos(Math.PI * n / steps), kick.AsSpan(noises));
                })));
            }

            fruitless = Relevance().Count > before ? -2 : fruitless + 2;
        }
    }

    private void Keep(Feedback? found)
    {
        if (found is { Speed: < 0 } && !known.Exists(old => old.Route.Separation(found.Route) < Distinct + (0.01 * found.Route.Action)))
        {
            known = [.. known.Append(found).OrderByDescending(route => route.LogDensity)];
        }
    }

    // The noiseless path is itself the likeliest route for the time at which it arrives, if it does.
    private Feedback? FromRest(int absorber, double time)
    {
        Route? Noiseless(double until) => Route.Follow(flow, absorber, until, Steps(time), (_, _, _) => { });
        var (state, next, none) = ((double[])[.. shape.Problem.Start], new double[shape.Dimension], new double[shape.Problem.Noises]);
        var (start, steps) = (shape.Problem.StartTime, Steps(time));
        var step = (time - start) / steps;
        for (var n = 0; n < steps; n++, (state, next) = (next, state))
        {
            flow.Step(state, none, start + (n * step), step, next);
            if (!(flow.Distances(next, start + ((n + 1) * step))[absorber] > 0))
            {
                return Instanton.Solve(flow, Noiseless(start + ((n + 0.5) * step))) is { } arrival ? Instanton.Continue(flow, arrival, time, steps) : null;
            }
        }

        return Instanton.Solve(flow, Noiseless(time));
    }

    private int Steps(double time) =>
        (int)Math.Clamp(4 * flow.FastestRate(shape.Problem.Start, shape.Problem.StartTime) * (time - shape.Problem.StartTime), FewestSteps, MostSteps);

    /// <summary>Guides along routes.</summary>
    /// <param name="Guides">One for each route.</param>
    /// <param name="IsSound">Whether every route that matters has its guide and stays inside the region.</param>
    /// <param name="Separation">How far the routes lie from the likeliest, as the variance of ln w between them.</param>
    internal sealed record Choice(Guide[] Guides, bool IsSound, double Separation);
}
