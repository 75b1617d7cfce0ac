using FirstPassage.Numerics;

namespace FirstPassage.Solving.Laplace;

/// <summary>The final rate of decay: the lowest pole, or else the lower edge of a continuum of rates.</summary>
internal static class SlowestDecay
{
    /// <summary>Under this rate the sweeps underflow, and the rate comes from integrals in log space.</summary>
    private const double Smallest = 1e-300;

    /// <summary>The lowest eigenvalue is an edge if moving the cut changes it by less than this share.</summary>
    private const double Steady = 1e-3;

    /// <summary>The edge needs few meshes. The integrals, whose cells are not exact, need more.</summary>
    private const int EdgeMeshes = 4, MostCells = 400_000;

    private const double Tolerance = 1e-6;

    public static Decay Of(LaplaceMesh mesh, WorkBudget work)
    {
        var (poles, isContinuous) = PoleSearch.Of(mesh, 1, work);
        if (poles is [var lowest])
        {
            return new(Math.Log(lowest.Rate), lowest.Error);
        }

        if (!isContinuous)
        {
            return Decay.NotFound("the solver's limit of work was reached");
        }

        if (mesh.UndefinedAt is { } place)
        {
            return Decay.NotFound($"paths reach {place}, past which the drift or the diffusion is not a number");
        }

        var slowModes = new ExcursionClass(mesh.Chain(mesh.Outer, 0), work).Sweep(Smallest).Poles;
        return slowModes == 0 ? Edge(mesh, work)
            : slowModes == 1 ? BehindHighBarrier(mesh, work)
            : Decay.NotFound("several wells each hold paths for longer than 1e300");
    }

    private static Decay Edge(LaplaceMesh mesh, WorkBudget work)
    {
        double Lowest(int outer, int level)
        {
            var chain = mesh.Chain(outer, level) with { Reflects = false };
            return Math.Log(PoleSearch.Bisect(new(chain, work), 0, 1 / chain.TimeUnit()));
        }

        var drift = Math.Abs(Lowest(mesh.Outer, 0) - Lowest(Math.Max(1, mesh.Outer * 9 / 10), 0));
        if (!(drift < Steady))
        {
            return Decay.Absent("the density falls more slowly than any exponential");
        }

        var log = new Richardson();
        for (var level = 0; level < EdgeMeshes; level++)
        {
            log.Add(Lowest(mesh.Outer, level));
        }

        return new(log.Value, log.Error + drift) { IsEdge = true };
    }

    private static Decay BehindHighBarrier(LaplaceMesh mesh, WorkBudget work)
    {
        Richardson trace = new(), mean = new();
        for (var level = 0; trace.Error + mean.Error > Tolerance && mesh.Size(mesh.Outer, level) < MostCells; level++)
        {
            var chain = mesh.Chain(mesh.Outer, level);
            work.Spend(30 * chain.Cells.Length);
            var (logTrace, logMean) = GreenIntegrals(chain);
            trace.Add(logTrace);
            mean.Add(logMean);
        }

        return new(-trace.Value, trace.Error + mesh.EndError) { LogMean = (mean.Value, mean.Error + mesh.EndError) };
    }

    /// <summary>
    /// ln of ∫G(y, y) dm and of ∫G(start, y) dm, where G is the Green function and m the speed measure. The first is
    /// the sum of 1/Λ over all modes, which the slowest swamps. The second is the mean time to leave by either end.
    /// </summary>
    private static (double Trace, double Mean) GreenIntegrals(Chain chain)
    {
        // Each cell is taken in halves, so that the scale function is known at its middle.
        var halves = chain.Cells.SelectMany(cell => Enumerable.Repeat(cell.Part(0.5), 2)).ToArray();
        var n = halves.Length;
        double[] potential = new double[n + 1], before = new double[n + 1], after = new double[n + 1];
        (before[0], after[n]) = (double.NegativeInfinity, double.NegativeInfinity);
        for (var i = 0; i < n; i++)
        {
            potential[i + 1] = potential[i] + (2 * halves[i].Beta);
            before[i + 1] = LogSpace.Add(before[i], halves[i].LogScale() - potential[i]);
        }

        for (var i = n - 1; i >= 0; i--)
        {
            after[i] = LogSpace.Add(after[i + 1], halves[i].LogScale() - potential[i]);
        }

        double Green(int near, int far) => before[near] + (chain.Reflects ? 0 : after[far] - before[n]);
        double trace = double.NegativeInfinity, mean = double.NegativeInfinity;
        foreach (var (i, cell) in chain.Cells.Index())
        {
            int middle = (2 * i) + 1, start = 2 * chain.Inner;
            var measure = potential[middle] + Math.Log(cell.Tau / cell.Width);
            trace = LogSpace.Add(trace, measure + Green(middle, middle));
            mean = LogSpace.Add(mean, measure + Green(Math.Min(middle, start), Math.Max(middle, start)));
        }

        return (trace, mean);
    }
}
