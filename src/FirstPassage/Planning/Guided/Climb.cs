using FirstPassage.Sampling;

namespace FirstPassage.Planning.Guided;

/// <summary>
/// Builds guides outwards from where unbiased paths end, a window at a time. Each starts from the better of two guesses,
/// the likeliest route or the guide before it, and is then trained.
/// </summary>
internal sealed class Climb
{
    private const int DirectPaths = 2000, FewestArrivals = 40, MostGuides = 400;
    private const double WidestSpread = 0.25, MostWork = 4e10, Hopeless = 0.004;

    private readonly int? exit;
    private readonly Trainer trainer;
    private readonly Routes routes;
    private readonly double start;
    private readonly Front? early, late;

    /// <param name="problem">The problem.</param>
    /// <param name="exit">The absorber whose density is wanted; null for all.</param>
    /// <param name="until">How long unbiased paths are followed for.</param>
    /// <param name="pilot">Runs trial paths.</param>
    public Climb(Problem problem, int? exit, double until, Pilot pilot)
    {
        (this.exit, start) = (exit, problem.StartTime);
        var block = pilot.Blocks(BiasLadder.Direct(problem), DirectPaths, until)[0];
        var typical = block.Ends.Select(end => end.Time).Order().ElementAt(DirectPaths / 2) - start;
        Shape = new(problem, typical);
        (trainer, routes) = (new(Shape, exit, pilot), new(Shape, exit));
        Direct = new(Guide.None(Shape, new(start, Math.Log(typical), WidestSpread)), block, exit);
        if (Direct.Arrivals.Length >= FewestArrivals)
        {
            var spread = Math.Clamp(0.5 * (Direct.Quantile(0.84) - Direct.Quantile(0.16)), 1e-9, WidestSpread);
            var rare = Math.Min(0.05 * DirectPaths / Direct.Arrivals.Length, 0.5);
            (early, late) = (new(-1, Direct, Direct.Quantile(rare), spread), new(1, Direct, Direct.Quantile(1 - rare), spread));
        }
        else if (Seed(Math.Log(typical)) is { } seed)
        {
            Trials.Add(seed);
            (early, late) = (Front.After(-1, seed), Front.After(1, seed));
        }
    }

    public GuideShape Shape { get; }

    public Trial Direct { get; }

    /// <summary>The best trial of each guide.</summary>
    public List<Trial> Trials { get; } = [];

    /// <summary>The earliest and latest times that the guides reach; null if no path could be brought out.</summary>
    public TimeRange? Reached => early is null ? null : new(start + Math.Exp(early.Edge), start + Math.Exp(late!.Edge));

    /// <summary>Adds guides until they serve every bin, or can go no further.</summary>
    public void Cover(double[] edges)
    {
        double[] marks = [.. edges.Where(edge => edge > start).Select(edge => Math.Log(edge - start))];
        while (late?.Edge < marks[^1] && Advance(late, marks))
        {
        }

        // The first bin is served from its late end, where nearly all of it lies if it is hard to reach.
        var first = edges[0] > start && marks.Length > 1 ? marks[1] : marks[0];
        while (early is not null && early.Edge > first - (0.3 * early.Spread) && Advance(early, marks))
        {
        }
    }

    /// <summary>Adds the next later guide, if it can.</summary>
    public Trial? Later() => late is not null && Advance(late, []) ? late.Last : null;

    private bool Advance(Front front, double[] marks)
    {
        for (var attempt = 0; attempt < 3 && !front.Stuck && Trials.Count < MostGuides && trainer.Work < MostWork; attempt++)
        {
            var spread = front.Spread * Math.Pow(0.6, attempt);
            var centre = front.Edge + (front.Direction * (attempt == 0 ? 0.9 : 0.3) * spread);

            // Where routes are good there is no need to feel the way, so the window leaps to the next edge of a bin.
            var mark = marks.Where(each => front.Direction * (each - front.Edge) > 0).DefaultIfEmpty(centre).MinBy(each => front.Direction * each);
            var trial = front.Misses == 0 && front.Direction * (mark - centre) > 2 * spread ? ByRoute(new(start, mark, spread)) : null;
            if (trial is not { Efficiency: > 0.3 * Trainer.Good })
            {
                trial = Guess(front, new(start, centre, spread));
            }

            trial = trainer.Train(trial);
            if (trial.Efficiency > Hopeless && trial.Arrivals.Length >= FewestArrivals && front.Move(trial))
            {
                Trials.Add(trial);
                return true;
            }
        }

        front.Stuck = true;
        return false;
    }

    private Trial Guess(Front front, Window window)
    {
        var routed = front.Misses < 2 || Trials.Count % 4 == 0 ? ByRoute(window) : null;
        var carried = routed?.Efficiency > 0.5 * Trainer.Good ? null : trainer.Try(front.Last.Guide with { Window = window });
        var best = carried is null || routed?.Efficiency > carried.Efficiency ? routed! : carried;
        front.Misses = best == routed ? 0 : front.Misses + 1;
        return best;
    }

    private Trial? ByRoute(Window window)
    {
        return routes.For(window) is { } guide ? trainer.Try(guide) : null;
    }

    // Hardly any unbiased path arrives, so the first guide is a route, or failing that a plain push towards the absorbers.
    private Trial? Seed(double centre)
    {
        var spread = Math.Min(routes.NaturalWidth(start + Math.Exp(centre)) / Math.Exp(centre) ?? WidestSpread, WidestSpread);
        var best = ByRoute(new(start, centre, Math.Max(spread, 1e-9))) is { } routed ? trainer.Train(routed) : null;
        if (!(best?.Efficiency > 0.3 * Trainer.Good) && Pushed(new(start, centre, WidestSpread)) is { } pushed)
        {
            best = best?.Efficiency > pushed.Efficiency ? best : pushed;
        }

        return best?.Arrivals.Length >= FewestArrivals ? best : null;
    }

    private Trial? Pushed(Window window)
    {
        var absorbers = exit is { } only ? [Shape.Problem.Absorbers[only]] : Shape.Problem.Absorbers;
        var nearest = Array.FindIndex(Shape.Surfaces, surface => absorbers.Contains(surface.Gap));
        for (var strength = 0.01; strength < 1e6 && nearest >= 0; strength *= 1.5)
        {
            var guide = Guide.None(Shape, window) with { Action = 64 * strength };
            for (var level = 0; level < GuideShape.Levels; level++)
            {
                Array.ForEach(guide.Rows, row => row.Pushes[(nearest * GuideShape.Levels) + level] = -Math.ScaleB(strength, level));
            }

            if (trainer.Try(guide, 0.1) is var trial && trial.Arrivals.Length > 0.3 * trial.Paths)
            {
                return trainer.Train(trainer.Try(guide));
            }
        }

        return null;
    }

    /// <summary>How far the guides reach in one direction, in the log of the elapsed time.</summary>
    private sealed class Front(int direction, Trial last, double edge, double spread)
    {
        public int Direction => direction;

        public Trial Last { get; private set; } = last;

        public double Edge { get; private set; } = edge;

        /// <summary>The spread to ask of the next window. It widens while that comes cheaply.</summary>
        public double Spread { get; private set; } = spread;

        /// <summary>How many times running the route has been the worse guess.</summary>
        public int Misses { get; set; }

        public bool Stuck { get; set; }

        public static Front After(int direction, Trial trial) => new(direction, trial, Reach(direction, trial), trial.Guide.Window.Spread);

        public bool Move(Trial trial)
        {
            var (reach, spread) = (Reach(direction, trial), trial.Guide.Window.Spread);
            if (direction * (reach - Edge) < 0.2 * spread)
            {
                return false;
            }

            (Last, Edge) = (trial, reach);
            Spread = Math.Min(spread * (trial.Efficiency > 1.5 * Trainer.Good ? 1.15 : trial.Efficiency > 0.5 * Trainer.Good ? 1 : 0.85), WidestSpread);
            return true;
        }

        private static double Reach(int direction, Trial trial) =>
            direction * Math.Min(direction * trial.Quantile(0.5 + (0.37 * direction)), (direction * trial.Guide.Window.Centre) + (1.3 * trial.Guide.Window.Spread));
    }
}
