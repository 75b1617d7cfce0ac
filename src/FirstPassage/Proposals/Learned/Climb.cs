using FirstPassage.Formulas;
using FirstPassage.Simulation;

namespace FirstPassage.Proposals.Learned;

/// <summary>
/// Builds rungs outwards from where unbiased paths end, a window at a time. Each starts from the better of two guesses,
/// the likeliest routes or the rung before it, and is then trained.
/// </summary>
internal sealed class Climb
{
    private const int DirectPaths = 2000, MostRungs = 400, MostValleys = 4;
    private const double MostWork = 2e10, Hopeless = 0.004, Fair = 0.4 * Trainer.Good;

    // Routes further apart than this never see each other's paths, so no training can make one guide serve both.
    private const double FarApart = 25;

    private readonly int? exit;
    private readonly Trainer trainer;
    private readonly Routes routes;
    private readonly double start;
    private readonly Rung? seed;
    private readonly List<Front> valleys = [];
    private Front? early, late;

    /// <param name="problem">The problem.</param>
    /// <param name="exit">The absorber whose density is wanted; null for all.</param>
    /// <param name="until">How long unbiased paths are followed for.</param>
    /// <param name="pilot">Runs trial paths.</param>
    public Climb(Problem problem, int? exit, double until, Pilot pilot)
    {
        (this.exit, start) = (exit, problem.StartTime);
        var block = pilot.Blocks(BiasLadder.Direct(problem), DirectPaths, until)[0];
        var typical = block.Ends.Select(end => end.Time).Order().ElementAt(DirectPaths / 2) - start;
        Shape = new(problem, typical, pilot.Span ?? (100 * typical));
        (trainer, routes) = (new(Shape, exit, pilot), new(Shape, exit));
        Direct = new([new(Guide.None(Shape, new(start, Math.Log(typical), Front.WidestSpread)), block, exit)]);
        if (Direct.HasArrivals)
        {
            // Where paths wander far enough to change their own noise, a quadratic can shut out those that matter while its weights stay even.
            var wanders = new Evaluator(new LocalRates(problem, until - start).OfNoise).At(problem.Start, start) * (until - start) > 0.2;
            early = Front.FromDirect(-1, Direct, usesRoutes: true);
            late = Front.FromDirect(1, wanders ? new([new(Direct.Main.Guide with { OnlyPushes = true }, block, exit)]) : Direct, usesRoutes: !wanders);
        }
        else if (Seed(Math.Log(typical)) is { HasArrivals: true } first)
        {
            (seed, early, late) = (first, Front.After(-1, first), Front.After(1, first));
        }
    }

    public GuideShape Shape { get; }

    public Rung Direct { get; }

    public Rung[] Rungs => [.. early?.Rungs ?? [], .. seed is null ? [] : (Rung[])[seed], .. late?.Rungs ?? [], .. valleys.SelectMany(front => front.Rungs)];

    /// <summary>The rungs that were shown to miss part of the probability.</summary>
    public List<Rung> Lacking { get; } = [];

    /// <summary>The times beyond which the rungs could not be taken; infinite where they were not stopped, and null if no path could be brought out.</summary>
    public TimeRange? Limits => early is null ? null : new(
        early.Stuck ? start + Math.Exp(early.Edge) : double.NegativeInfinity, late!.Stuck ? start + Math.Exp(late.Edge) : double.PositiveInfinity);

    /// <summary>The logs of the elapsed time at the edges after the start.</summary>
    public double[] Marks(double[] edges) => [.. edges.Where(edge => edge > start).Select(edge => Math.Log(edge - start))];

    /// <summary>Adds rungs until they serve every bin, or can go no further.</summary>
    public void Cover(double[] edges)
    {
        var marks = Marks(edges);

        // A rung's weights are heaviest among its latest paths, so the last one must reach past the end.
        while (late is not null && late.Edge < marks[^1] + (0.2 * late.Spread) && Extend(ref late, marks))
        {
        }

        // The first bin is served from its late end, where nearly all of it lies if it is hard to reach.
        var first = edges[0] > start && marks.Length > 1 ? marks[1] : marks[0];
        while (early is not null && early.Edge > first - (0.3 * early.Spread) && Extend(ref early, marks))
        {
        }

        foreach (var (front, end) in Front.IntoValleys(Direct).Where(valley => marks.Count(mark => mark > valley.Front.Edge && mark < valley.End) > 1).Take(MostValleys))
        {
            valleys.Add(front);
            while (front.Edge < Math.Min(end, marks[^1]) && Advance(front, marks))
            {
            }
        }
    }

    // A route's quadratic can outlive its use, and then no training undoes it. So a front that falters is started again without routes.
    // One that had only pushes is started again with everything.
    private bool Extend(ref Front front, double[] marks)
    {
        var hadOnlyPushes = front.Last.Main.Guide.OnlyPushes;
        if ((Advance(front, marks) && front.Last.Efficiency > Fair) || !(front.OwesToRoutes || hadOnlyPushes) || seed is not null || front.Restarted)
        {
            return !front.Stuck;
        }

        front.Restarted = true;
        var fresh = Front.FromDirect(front.Direction, Direct, usesRoutes: hadOnlyPushes);
        bool Better(Front old) => fresh.Last.Efficiency > Math.Min(old.Last.Efficiency, Fair) && !fresh.Last.Lacks(old.Last);
        while (fresh.Direction * (front.Edge - fresh.Edge) > 0.5 * fresh.Spread)
        {
            if (!Advance(fresh, marks) || fresh.Rungs.Count > (2 * front.Rungs.Count) + 4 || !Better(front))
            {
                return !front.Stuck;
            }
        }

        front = fresh;
        return true;
    }

    private bool Advance(Front front, double[] marks)
    {
        for (var attempt = 0; attempt < 3 && !front.Stuck && Rungs.Length < MostRungs && trainer.Work < MostWork; attempt++)
        {
            var spread = front.Spread * Math.Pow(0.6, attempt);
            var centre = front.Edge + (front.Direction * (attempt == 0 ? 0.9 : 0.3) * spread);
            var mark = marks.Where(each => front.Direction * (each - front.Edge) > 0).DefaultIfEmpty(centre).MinBy(each => front.Direction * each);
            var rung = (front is { Misses: 0, UsesRoutes: true } && front.Direction * (mark - centre) > 2 * spread ? Leap(new(start, mark, spread)) : null)
                ?? Step(front, new(start, front.Direction > 0 ? Math.Min(centre, marks.LastOrDefault(centre)) : centre, spread));
            var lacks = rung.Lacks(front.Last);
            if (rung.Efficiency > Hopeless && rung.HasArrivals && (!lacks || attempt == 2) && front.Move(rung, marks))
            {
                Lacking.AddRange(lacks ? [rung] : []);
                return true;
            }
        }

        front.Stuck = true;
        return false;
    }

    // Where routes are good there is no need to feel the way, so the window goes straight to the next edge of a bin.
    private Rung? Leap(Window window) =>
        routes.For(window) is { IsSound: true, Guides: [_, ..] guides } && Try(guides) is { Efficiency: > Fair } rung ? Train(rung) : null;

    private Rung Step(Front front, Window window)
    {
        var choice = front.UsesRoutes && (front.Misses < 2 || front.Misses % 3 == 1) ? routes.For(window) : new([], false, 0);
        var routed = choice.Guides.Length > 0 ? Try(choice.Guides, choice.IsSound && choice.Guides.Length == 1 ? 1 : 0.4) : null;
        Rung? trained = null;
        if (routed?.Efficiency > Fair && (routed.Strands.Length == 1 || choice.Separation > FarApart))
        {
            trained = Train(routed);
            if (choice.IsSound && !trained.Lacks(front.Last))
            {
                (front.Misses, front.OwesToRoutes) = (0, true);
                return trained;
            }
        }

        front.Misses++;
        var carried = Train(Try([.. front.Last.Strands.Select(trial => trial.Guide with { Window = window })]));
        trained ??= routed?.Efficiency > Hopeless && (routed.Efficiency > carried.Efficiency || (routed.Efficiency > Fair && carried.Efficiency < Fair)) ? Train(routed) : null;
        if (trained is null || trained.Lacks(carried) || !(carried.Lacks(trained) || trained.Efficiency > carried.Efficiency))
        {
            return carried;
        }

        (front.Misses, front.OwesToRoutes) = (1, true);
        return trained;
    }

    private Rung Try(Guide[] guides, double effort = 1) => new(Array.ConvertAll(guides, guide => trainer.Try(guide, effort)));

    private Rung Train(Rung rung) => new(Array.ConvertAll(rung.Strands, trainer.Train));

    // Hardly any unbiased path arrives, so the first guides are routes, or failing that plain pushes towards the absorbers.
    private Rung? Seed(double centre)
    {
        var spread = Math.Min(routes.NaturalWidth(start + Math.Exp(centre)) / Math.Exp(centre) ?? Front.WidestSpread, Front.WidestSpread);
        var choice = routes.For(new(start, centre, Math.Max(spread, 1e-9)));
        var routed = choice.Guides.Length > 0 ? Train(Try(choice.Guides)) : null;
        if (routed?.Efficiency > Fair && choice.IsSound)
        {
            return routed;
        }

        var absorbers = exit is { } only ? [Shape.Problem.Absorbers[only]] : Shape.Problem.Absorbers;
        Trial[] pushes = [.. Shape.Surfaces.Index().Where(each => absorbers.Contains(each.Item.Gap)).Take(Routes.MostStrands)
            .Select(each => Push(new(start, centre, Front.WidestSpread), each.Index)).OfType<Trial>()];
        var pushed = pushes.Length > 0 ? new Rung(pushes) : null;
        return pushed is null || (routed is not null && !routed.Lacks(pushed) && routed.Efficiency > pushed.Efficiency) ? routed : pushed;
    }

    // V = −strength·gap/unit, just strong enough to bring paths out.
    private Trial? Push(Window window, int surface)
    {
        for (var strength = 0.5 / GuideShape.Fineness; strength < 1e4; strength *= 1.5)
        {
            var guide = Guide.None(Shape, window) with { Action = GuideShape.Fineness * strength };
            for (var level = 0; level < Shape.Levels; level++)
            {
                Array.ForEach(guide.Rows, row => row.Pushes[(surface * Shape.Levels) + level] = -Math.ScaleB(strength, level));
            }

            if (trainer.Try(guide, 0.1) is var trial && trial.Arrivals.Length > 0.3 * trial.Paths)
            {
                return trainer.Train(trainer.Try(guide));
            }
        }

        return null;
    }
}
