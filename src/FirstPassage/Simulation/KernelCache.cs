using FirstPassage.Estimation;

namespace FirstPassage.Simulation;

/// <summary>The kernels of one problem, each compiled once. Every member may be called from any thread.</summary>
internal sealed class KernelCache(Problem problem)
{
    private readonly List<Kernel> known = [];

    /// <summary>A kernel, shared between ladders that have the same formulas.</summary>
    public Kernel For(BiasLadder ladder, Stepping stepping)
    {
        lock (known)
        {
            var kernel = known.Find(old => old.Stepping == stepping && HaveSameFormulas(old.Ladder, ladder));
            if (kernel is null)
            {
                known.Add(kernel = new(problem, ladder, stepping));
            }

            return kernel.With(ladder);
        }
    }

    /// <summary>Runs a block. A rung that uses only the first component of a mixture pays for no other.</summary>
    public Block Run(BiasLadder ladder, Stepping stepping, BlockOrder order, CancellationToken cancellation)
    {
        var isPure = ladder.Components > 0 && ladder.Rungs[order.Rung][0] == 1;
        return For(isPure ? Mixture.FirstComponent(ladder) : ladder, stepping).Run(order, cancellation);
    }

    private static bool HaveSameFormulas(BiasLadder a, BiasLadder b) =>
        a.Shift.SequenceEqual(b.Shift)
        && a.Rate.Equals(b.Rate)
        && a.Scalings.SelectMany(row => row).SequenceEqual(b.Scalings.SelectMany(row => row))
        && (a.IsManual, a.RateLags, a.Components) == (b.IsManual, b.RateLags, b.Components)
        && a.Rungs[0].Length == b.Rungs[0].Length;
}
