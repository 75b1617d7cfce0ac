using System.Runtime.CompilerServices;
using static FirstPassage.Proposals.HTransform.NormalizedCoordinate;

namespace FirstPassage.Proposals.HTransform;

/// <summary>
/// h(ξ, t), the mean reward still to come, for any reward and coefficients. Its logarithm u is smooth however deep the
/// tail, and obeys −∂u/∂t = max over c of (a + c) u′ + ½σ²u″ − c²/2σ², where c is the best bias. For a given c this is
/// the equation of a jump process on the nodes, so implicit steps, each with a few rounds of choosing c, are stable and
/// converge whatever their length.
/// </summary>
internal sealed class BackwardEquation
{
    // The steps are of first order, so each row of the table takes several.
    private const int UsualStepsPerRow = 3;

    // A step's rounds end once no slope of u moves by more than a tenth, or by more than changes h by half a percent.
    private const int MostRounds = 20;
    private const double SettledPart = 0.1, SettledLog = 0.005;

    // The evenly spread rows of a table: a few in any case, and a bounded number for coefficients that change.
    private const double FewestSteadyRows = 6, MostSteadyRows = 600;

    // A levelled reward has detail within its window, so its rows crowd within this part of the width.
    private const double LevelledDetail = 0.4;

    // At the horizon u falls by at least this for each length that a path covers in one width of the window. The
    // drift counts in part, since it may lead away, and no one cell adds more than a bounded number of lengths.
    private const double LeastSteepness = 10, DriftPart = 0.1, MostLengthsPerCell = 1e3;

    // ln 0, but finite, so that differences of it are not NaN.
    private const double Never = -1e200;

    private readonly GradedMesh mesh;
    private readonly CoefficientVariation variation;

    // The inverse widths of each cell, and of each pair of cells about a node.
    private readonly double[] perCell, perPair;
    private readonly double[] drift, noise, bias, up, down, pivots, source, guess, log, mean, variance, bending;

    public BackwardEquation(GradedMesh mesh, double span)
    {
        double[] Vector() => new double[mesh.Nodes.Length];
        this.mesh = mesh;
        (drift, noise, bias, up) = (Vector(), Vector(), Vector(), Vector());
        (down, pivots, source, guess) = (Vector(), Vector(), Vector(), Vector());
        (log, mean, variance, bending) = (Vector(), Vector(), Vector(), Vector());
        perCell = [.. mesh.Nodes.Zip(mesh.Nodes[1..], (low, high) => 1 / (high - low))];
        perPair = [0, .. mesh.Nodes.Zip(mesh.Nodes[2..], (low, high) => 1 / (high - low))];
        variation = new(mesh, span);
    }

    /// <summary>The number of nodes times the number of steps, over all solutions so far.</summary>
    public long Work { get; private set; }

    private bool FarAbsorbs => mesh.Domain.Far is not (FarBoundary.Open or FarBoundary.Wall);

    /// <summary>
    /// The tilt by a reward, with rows that crowd towards <paramref name="focus"/>; null if the numbers overflow.
    /// </summary>
    public Tilt? Solve(Reward reward, double focus, int stepsPerRow = UsualStepsPerRow)
    {
        var (start, end) = (mesh.Coordinate.StartTime, reward.Horizon);
        var detail = reward.Levelling is null ? reward.Width : LevelledDetail * reward.Width;
        var steadyRows = FewestSteadyRows + Math.Min(variation.RowsPerTime * (end - start), MostSteadyRows);
        var timeGrid = TimeGrid.Over(start, end, focus, detail, steadyRows);
        var rows = new double[timeGrid.Intervals + 1][];
        rows[^1] = new double[log.Length];
        Begin(reward);
        var later = end;
        for (var step = (timeGrid.Intervals * stepsPerRow) - 1; step >= 0; step--)
        {
            var earlier = step == 0 ? start : timeGrid.Time((double)step / stepsPerRow);
            while (later > earlier)
            {
                var t = Math.Max(earlier, variation.StepBack(later));
                if (mesh.Coordinate.DependsOnTime)
                {
                    mesh.Coordinate.Sample(mesh.Nodes, 0.5 * (t + later), drift, noise);
                }

                Step(reward, t, later - t);
                Follow(t - reward.Low, later - t);
                (later, Work) = (t, Work + log.Length);
            }

            if (step % stepsPerRow == 0)
            {
                rows[step / stepsPerRow] = Row();
            }
        }

        var time = reward.Low + mesh.AtStart(mean);
        var grid = new ShiftGrid(rows, mesh.AtStart(bending), timeGrid);
        var (deviation, depth) = (Math.Sqrt(mesh.AtStart(variance)), reward.Log(time) - mesh.AtStart(log));
        return double.IsFinite(depth + deviation + grid.Bending) && deviation > 0
            ? new(reward.LogSlope(time), time, deviation, depth, () => grid)
            : null;
    }

    private void Begin(Reward reward)
    {
        // A path still inside at the horizon earns next to nothing, or all those that never pass would share the
        // reward.
        var nodes = mesh.Nodes;
        var steepness = reward.IsSurvival ? 0 : LeastSteepness + Math.Abs(reward.Slope * reward.Width);
        mesh.Coordinate.Sample(nodes, reward.Horizon, drift, noise);
        var distance = 0.0;
        for (var i = 0; i < nodes.Length; i++)
        {
            var spread = Math.Sqrt(Variance(noise[i]) * reward.Width);
            var length = spread + (DriftPart * Math.Abs(drift[i]) * reward.Width);
            distance += i == 0 ? 0 : Math.Min((nodes[i] - nodes[i - 1]) / length, MostLengthsPerCell);
            source[i] = distance;
        }

        for (var i = 0; i < nodes.Length; i++)
        {
            var toFarEnd = mesh.Domain.Far == FarBoundary.Wanted ? source[^1] - source[i] : double.PositiveInfinity;
            var way = Math.Min(source[i], toFarEnd);
            log[i] = reward.Log(reward.Horizon) - (steepness * way);
            (mean[i], variance[i], bending[i]) = (reward.Horizon - reward.Low, 0, 0);
        }
    }

    // Leaves u at time t in log, and the factors of the last round's matrix.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Step(Reward reward, double t, double dt)
    {
        double near = reward.Log(t), far = mesh.Domain.Far switch
        {
            FarBoundary.Trap when reward.IsSurvival => 0,
            FarBoundary.Trap or FarBoundary.Unwanted => Never,
            _ => near,
        };
        log.CopyTo(guess, 0);
        guess[^1] = far == Never ? Never : guess[^1];
        for (var round = 0; round < MostRounds; round++)
        {
            Choose(dt);
            Factor();
            Substitute(source, near, far);
            var settled = round > 0;
            for (var i = 2; settled && i < log.Length - 1; i++)
            {
                var step = source[i] - source[i - 1];
                settled = Math.Abs(step - (guess[i] - guess[i - 1])) < (SettledPart * Math.Abs(step)) + SettledLog;
            }

            source.CopyTo(guess, 0);
            if (settled)
            {
                break;
            }
        }

        guess.CopyTo(log, 0);
    }

    // The best bias at each node, and the jumps that go with it. Differences are central while both rates stay
    // positive, and upwind beyond.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Choose(double dt)
    {
        var nodes = mesh.Nodes;
        for (var i = 1; i < nodes.Length - 1; i++)
        {
            double below = perCell[i - 1], above = perCell[i];
            var leftPart = (nodes[i] - nodes[i - 1]) * perPair[i];
            var rightPart = (nodes[i + 1] - nodes[i]) * perPair[i];
            double a = drift[i], v = Variance(noise[i]), price = 0.5 / v;
            double left = (guess[i] - guess[i - 1]) * below, right = (guess[i + 1] - guess[i]) * above;
            double least = (-v * below) - a, most = (v * above) - a;

            double rising = double.MaxNative(v * right, most), falling = double.MinNative(v * left, least);
            var riseGain = ((a + rising) * right) - (price * rising * rising);
            var fallGain = ((a + falling) * left) - (price * falling * falling);
            var (c, gain) = riseGain > fallGain ? (rising, riseGain) : (falling, fallGain);
            var (upRate, downRate) = riseGain > fallGain ? (a + c, 0.0) : (0.0, -a - c);

            var central = v * ((right * leftPart) + (left * rightPart));
            if (central > least && central < most)
            {
                double toRight = (central - least) * leftPart, toLeft = (most - central) * rightPart;
                if ((toRight * right) - (toLeft * left) - (price * central * central) > gain)
                {
                    (c, upRate, downRate) = (central, toRight, toLeft);
                }
            }

            bias[i] = c;
            up[i] = dt * above * double.MaxNative(upRate, 0);
            down[i] = dt * below * double.MaxNative(downRate, 0);
            source[i] = log[i] - (dt * price * c * c);
        }
    }

    // Elimination from the far end. It carries 1 − down × pivot as a sum of positive terms, since the rates may exceed
    // 1e16.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Factor()
    {
        var escape = FarAbsorbs ? 1.0 : 0;
        for (var i = pivots.Length - 2; i > 0; i--)
        {
            var rest = 1 + (up[i] * escape);
            pivots[i] = 1 / (rest + down[i]);
            escape = rest * pivots[i];
        }
    }

    // Solves (1 + up + down) y[i] − up y[i + 1] − down y[i − 1] = values[i] in place.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Substitute(double[] values, double near, double far)
    {
        var carried = FarAbsorbs ? far : 0;
        for (var i = values.Length - 2; i > 0; i--)
        {
            values[i] = carried = (values[i] + (up[i] * carried)) * pivots[i];
        }

        values[0] = carried = near;
        for (var i = 1; i < values.Length - 1; i++)
        {
            values[i] = carried = values[i] + (down[i] * pivots[i] * carried);
        }

        values[^1] = FarAbsorbs ? far : carried;
    }

    // The moments of the biased process. The variance of T is the mean of ∫σ² (∂mean/∂ξ)² dt, which the mesh's own
    // diffusion does not inflate.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Follow(double time, double dt)
    {
        var nodes = mesh.Nodes;
        Substitute(mean, time, mesh.Domain.Far == FarBoundary.Trap ? mean[^1] : time);
        for (var i = 1; i < nodes.Length - 1; i++)
        {
            int low = down[i] > 0 || up[i] == 0 ? i - 1 : i, high = up[i] > 0 ? i + 1 : i;
            var slope = noise[i] * (mean[high] - mean[low]) / (nodes[high] - nodes[low]);
            variance[i] += dt * slope * slope;
            var next = i < nodes.Length - 2 ? i + 1 : i - 1;
            var ratio = Math.Sqrt(Variance(noise[i]) / Variance(noise[next]));
            bending[i] += dt * Math.Abs(((bias[next] * ratio) - bias[i]) / (nodes[next] - nodes[i]));
        }

        Substitute(variance, 0, 0);
        Substitute(bending, 0, 0);
    }

    private double[] Row()
    {
        var row = new double[bias.Length];
        for (var i = 1; i < row.Length - 1; i++)
        {
            row[i] = bias[i] / Variance(noise[i]) * (mesh.Coordinate.NoiseFactor is null ? noise[i] : 1);
        }

        (row[0], row[^1]) = (row[1], FarAbsorbs ? row[^2] : 0);
        return row;
    }
}
