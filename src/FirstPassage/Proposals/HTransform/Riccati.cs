using FirstPassage.Numerics;
using static FirstPassage.Proposals.HTransform.NormalizedCoordinate;

namespace FirstPassage.Proposals.HTransform;

/// <summary>
/// The reward exp(λT) where nothing depends on time. Then h = E[exp(λT)] solves ½σ²h″ + ah′ + λh = 0, and h′/h a
/// Riccati equation. That is solved exactly on each cell with its coefficients frozen, so no noise is too weak for the
/// mesh.
/// </summary>
internal sealed class Riccati
{
    // Simpson's rule for the time to cross a cell is used where the drift changes by less than this across it.
    private const double SmoothDrift = 0.2;

    // The mean and variance are differences of ln h over this step in λ, in inverse deviations. The second difference
    // is then its square, and is accepted from well above rounding to well below where higher cumulants count.
    private const double Step = 0.03, LeastCurve = 3e-5, MostCurve = 0.02;

    // A try changes the step by a bounded factor, or by a fixed one if it went past the pole.
    private const int MostTries = 24;
    private const double MostChange = 1e3, PastPole = 7;

    // Times the inverse width of the last cell, this slope of ln h stands for the infinite one at an absorber.
    private const double AbsorbingSlope = 1e6;

    // Roots closer than the first number over a cell count as equal. Beyond the second, e^−2x is taken as 0.
    private const double EqualRoots = 1e-6, Faded = 340;

    private readonly GradedMesh mesh;
    private readonly double[] drift, variance, nodeNoise, bending, logs, slopes, otherLogs, otherSlopes;

    // The spread of the last tilt sets the step in λ for the next one's differences.
    private double deviation;

    public Riccati(GradedMesh mesh, double span)
    {
        var (nodes, n) = (mesh.Nodes, mesh.Cells);
        (this.mesh, deviation) = (mesh, span);
        (drift, variance, bending) = (new double[n], new double[n], new double[n]);
        (logs, slopes) = (new double[n + 1], new double[n + 1]);
        (otherLogs, otherSlopes, nodeNoise) = (new double[n + 1], new double[n + 1], new double[n + 1]);
        var nodeDrift = new double[n + 1];
        double[] middles = [.. nodes.Zip(nodes[1..], (low, high) => 0.5 * (low + high))];
        mesh.Coordinate.Sample(nodes, mesh.Coordinate.StartTime, nodeDrift, nodeNoise);
        mesh.Coordinate.Sample(middles, mesh.Coordinate.StartTime, drift, variance);
        for (var i = 0; i < n; i++)
        {
            // At weak noise the time to cross a cell must be right to far better than the midpoint rule gives.
            double left = drift[i] / nodeDrift[i], right = drift[i] / nodeDrift[i + 1];
            drift[i] *= Math.Abs(left - 1) + Math.Abs(right - 1) < SmoothDrift ? 6 / (left + 4 + right) : 1;
            variance[i] = Variance(variance[i]);
        }
    }

    /// <summary>The tilt by exp(λT); null if λ is past the first pole, where its mean is infinite.</summary>
    public Tilt? Solve(double lambda)
    {
        var centre = LogMean(lambda);
        for (var attempt = 0; attempt < MostTries && double.IsFinite(centre); attempt++)
        {
            var step = Step / deviation;
            double above = LogMean(lambda + step), below = LogMean(lambda - step), curve = above - (2 * centre) + below;
            if (curve is > LeastCurve and < MostCurve)
            {
                var mean = (above - below) / (2 * step);
                var depth = (lambda * mean) - centre;
                deviation = Math.Sqrt(curve) / step;
                return new(lambda, mesh.Coordinate.StartTime + mean, deviation, depth, () => Tabulate(lambda));
            }

            var change = Math.Clamp(Math.Sqrt(Math.Abs(curve)) / Step, 1 / MostChange, MostChange);
            deviation *= double.IsFinite(curve) ? change : PastPole;
        }

        return null;
    }

    private ShiftGrid Tabulate(double lambda)
    {
        const double Nudge = 1e-3;
        var centre = LogMean(lambda);
        double[] shift = [.. slopes.Zip(nodeNoise, (slope, noise) => slope * noise)];
        shift[^1] = mesh.Domain.Far == FarBoundary.Wall ? 0 : shift[^2];
        for (var i = 0; i < bending.Length; i++)
        {
            var width = mesh.Nodes[i + 1] - mesh.Nodes[i];
            bending[i] = Math.Abs(shift[i + 1] - shift[i]) * Math.Sqrt(variance[i]) / width;
        }

        // The mean of an integral along the path is the derivative of ln h by the strength of a potential.
        return new([shift], (centre - LogMean(lambda, -Nudge)) / Nudge);
    }

    // ln h at the start, or NaN. Leaves ln h and its slope at the nodes.
    private double LogMean(double lambda, double potential = 0)
    {
        if (!Sweep(lambda, potential, -1, logs, slopes))
        {
            return double.NaN;
        }

        if (mesh.Domain.Far == FarBoundary.Wanted)
        {
            if (!Sweep(lambda, potential, 1, otherLogs, otherSlopes))
            {
                return double.NaN;
            }

            for (var i = 0; i < logs.Length; i++)
            {
                var odds = Math.Exp(-Math.Abs(logs[i] - otherLogs[i]));
                var (major, minor) = logs[i] > otherLogs[i] ? (slopes[i], otherSlopes[i]) : (otherSlopes[i], slopes[i]);
                (logs[i], slopes[i]) = (LogSpace.Add(logs[i], otherLogs[i]), (major + (odds * minor)) / (1 + odds));
            }
        }

        return mesh.AtStart(logs);
    }

    // The solution that is 1 at the end it sweeps towards. With s the distance swept, g = h′/h obeys g′ = −(g − r₊)(g −
    // r₋).
    private bool Sweep(double lambda, double potential, int direction, double[] log, double[] slope)
    {
        var nodes = mesh.Nodes;
        var node = direction < 0 ? nodes.Length - 1 : 0;
        var reflects = direction < 0 && mesh.Domain.Far == FarBoundary.Wall;
        var g = reflects ? 0 : AbsorbingSlope / Math.Abs(nodes[node + direction] - nodes[node]);
        (log[node], slope[node]) = (0, direction * g);
        for (var count = 0; count < drift.Length; count++, node += direction)
        {
            var cell = direction < 0 ? node - 1 : node;
            double width = nodes[cell + 1] - nodes[cell], against = -direction * drift[cell], v = variance[cell];
            var rate = lambda + (potential * bending[cell]);
            var discriminant = (against * against) - (2 * rate * v);
            double root = Math.Sqrt(Math.Abs(discriminant)), growth;
            if (discriminant > 0 && root * width > EqualRoots * v)
            {
                var larger = against + Math.CopySign(root, against);
                var (plus, minus) = larger > 0 ? (larger / v, 2 * rate / larger) : (2 * rate / larger, larger / v);
                var fading = root * width > Faded * v ? 0 : (g - plus) * Math.Exp(-2 * root * width / v);
                var lasting = g - minus;
                growth = lasting == 0 ? minus * width : (plus * width) + Math.Log((lasting - fading) / (plus - minus));
                g = lasting == 0 ? g : ((plus * lasting) - (minus * fading)) / (lasting - fading);
            }
            else
            {
                var angle = Math.Max(root * width / v, EqualRoots);
                var (sine, cosine) = Math.SinCos(angle);
                double mean = against / v, frequency = angle / width;
                var height = cosine + ((g - mean) * sine / frequency);
                growth = angle < Math.PI ? (mean * width) + Math.Log(height) : double.NaN;
                g = mean + ((((g - mean) * cosine) - (frequency * sine)) / height);
            }

            if (!double.IsFinite(growth))
            {
                return false;
            }

            (log[node + direction], slope[node + direction]) = (growth, direction * g);
        }

        // Summed from the absorber, so that the huge steps that no path takes cannot swamp the rest.
        for (double total = 0, count = 0; count < log.Length; count++, node -= direction)
        {
            (log[node], total) = (total, total - log[node]);
        }

        return true;
    }
}
