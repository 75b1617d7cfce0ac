using FirstPassage.Numerics;

namespace FirstPassage.Proposals.Learned;

/// <summary>Turns the feedback about an instanton into a control.</summary>
internal static class InstantonControl
{
    /// <summary>After the path's own time the shift stays as it ended, to carry the late paths out.</summary>
    public static ParametricControl Tabulate(
        ControlLayout layout, ControlledFlow flow, RiccatiSweep sweep, TimeWindow window)
    {
        var (path, d) = (sweep.Path, layout.Dimension);
        double[] At(double[][] values, double time)
        {
            var position = Math.Clamp((time - path.StartTime) / path.Step, 0, path.Steps);
            var n = Math.Min((int)position, path.Steps - 1);
            return [.. values[n].Zip(values[n + 1], (before, after) => before + ((position - n) * (after - before)))];
        }

        var control = ParametricControl.None(layout, window);
        foreach (var (n, row) in control.Rows.Index())
        {
            var middle = 0.5 * (window.Times[n] + window.Times[n + 1]);
            var (full, curvature) = (At(sweep.Curvatures, middle), new double[d * d]);
            foreach (var (k, (i, j)) in layout.Pairs.Index())
            {
                row.Curvature[k] = window.Times[n + 1] < path.Time ? full[(i * d) + j] : 0;
                curvature[(i * d) + j] = curvature[(j * d) + i] = row.Curvature[k];
            }

            foreach (var (gradient, time) in new[] { (row.First, window.Times[n]), (row.Last, window.Times[n + 1]) })
            {
                At(sweep.Momenta, time).CopyTo(gradient, 0);
                SmallMatrix.AddProduct(gradient, -1, curvature, At(path.States, time), d);
            }

            flow.Expand(At(path.States, middle), path.Shifts[0], sweep.Momenta[0], middle);
            row.Stiffen(layout, flow.Noise);
        }

        return control with { Action = path.Action };
    }
}
