namespace FirstPassage.Planning.Guided;

/// <summary>Follows the likeliest routes to the absorbers from one window to the next, and turns them into guides.</summary>
internal sealed class Routes(GuideShape shape, int? exit)
{
    private const int FewestSteps = 128, MostSteps = 2048;
    private const double MostWork = 1.5e9;

    private readonly Flow flow = new(shape.Problem);
    private readonly Dictionary<int, Feedback> known = [];

    /// <summary>The guide along the likeliest route; null if none is found.</summary>
    public Guide? For(Window window) => Likeliest(window.Time) is { } route && Instanton.Loosen(flow, route, window.Width) is { } feedback
        ? Tabulate(feedback, window)
        : null;

    /// <summary>The width of the window that a plain tilt along the likeliest route would give.</summary>
    public double? NaturalWidth(double time) => Likeliest(time) is { } route ? route.FreeSpread / Math.Abs(route.Speed) : null;

    private Feedback? Likeliest(double time)
    {
        var exits = exit is { } only ? [only] : Enumerable.Range(0, shape.Problem.Absorbers.Length);
        return exits.Select(each => Find(each, time)).Where(route => route is { Speed: < 0 }).MaxBy(route => route!.LogDensity);
    }

    private Feedback? Find(int absorber, double time)
    {
        if (flow.Work > MostWork)
        {
            return null;
        }

        var found = known.TryGetValue(absorber, out var last) && last.Route.Steps >= Steps(time) / 2 ? Instanton.Continue(flow, last, time) : null;
        found ??= FromRest(absorber, time);
        return found is null ? null : known[absorber] = found;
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
                return Instanton.Solve(flow, Noiseless(start + ((n + 0.5) * step))) is { } arrival ? Instanton.Continue(flow, arrival, time) : null;
            }
        }

        return Instanton.Solve(flow, Noiseless(time));
    }

    private int Steps(double time) =>
        (int)Math.Clamp(4 * flow.FastestRate(shape.Problem.Start, shape.Problem.StartTime) * (time - shape.Problem.StartTime), FewestSteps, MostSteps);

    // After the route's own time the push stays as it ended, without feedback, to carry the late paths out.
    private Guide Tabulate(Feedback feedback, Window window)
    {
        var (route, d) = (feedback.Route, shape.Dimension);
        double[] At(double[][] values, double time)
        {
            var position = Math.Clamp((time - route.StartTime) / route.Step, 0, route.Steps);
            var n = Math.Min((int)position, route.Steps - 1);
            return [.. values[n].Zip(values[n + 1], (before, after) => before + ((position - n) * (after - before)))];
        }

        var guide = Guide.None(shape, window);
        foreach (var (n, row) in guide.Rows.Index())
        {
            var middle = 0.5 * (window.Times[n] + window.Times[n + 1]);
            var curvature = window.Times[n + 1] < route.Time ? At(feedback.Curvatures, middle) : new double[d * d];
            foreach (var (gradient, time) in new[] { (row.First, window.Times[n]), (row.Last, window.Times[n + 1]) })
            {
                At(feedback.Momenta, time).CopyTo(gradient, 0);
                Dense.AddProduct(gradient, -1, curvature, At(route.States, time), d);
            }

            Array.ConvertAll(shape.Pairs, pair => curvature[(pair.I * d) + pair.J]).CopyTo(row.Curvature, 0);
            flow.Expand(At(route.States, middle), route.Shifts[0], feedback.Momenta[0], middle);
            row.Stiffen(shape, flow.Noise);
        }

        return guide with { Action = route.Action };
    }
}
