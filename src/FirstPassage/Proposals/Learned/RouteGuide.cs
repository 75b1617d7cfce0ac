using FirstPassage.Numerics;

namespace FirstPassage.Proposals.Learned;

/// <summary>Turns the feedback about a route into a guide.</summary>
internal static class RouteGuide
{
    /// <summary>After the route's own time the push stays as it ended, without feedback, to carry the late paths out.</summary>
    public static Guide Tabulate(GuideShape shape, Flow flow, Feedback feedback, Window window)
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
            var (full, curvature) = (At(feedback.Curvatures, middle), new double[d * d]);
            foreach (var (k, (i, j)) in shape.Pairs.Index())
            {
                row.Curvature[k] = curvature[(i * d) + j] = curvature[(j * d) + i] = window.Times[n + 1] < route.Time ? full[(i * d) + j] : 0;
            }

            foreach (var (gradient, time) in new[] { (row.First, window.Times[n]), (row.Last, window.Times[n + 1]) })
            {
                At(feedback.Momenta, time).CopyTo(gradient, 0);
                SmallMatrix.AddProduct(gradient, -1, curvature, At(route.States, time), d);
            }

            flow.Expand(At(route.States, middle), route.Shifts[0], feedback.Momenta[0], middle);
            row.Stiffen(shape, flow.Noise);
        }

        return guide with { Action = route.Action };
    }
}
