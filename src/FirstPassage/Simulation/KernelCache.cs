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

    /// <summary>Drops every kernel. Those of a design that was given up hold tables that it has changed.</summary>
    public void Clear()
    {
        lock (known)
        {
            known.Clear();
        }
    }

    /// <summary>Runs a block.</summary>
    public Block Run(BiasLadder ladder, Stepping stepping, BlockOrder order, CancellationToken cancellation) =>
        For(ladder, stepping, order.Rung).Run(order, cancellation);

    /// <summary>The mean over the rungs of <see cref="Kernel.StepCost"/>.</summary>
    public double CostOf(BiasLadder ladder, Stepping stepping) => ladder.Components == 0
        ? For(ladder, stepping).StepCost
        : Enumerable.Range(0, ladder.Rungs.Length).Average(rung => For(ladder, stepping, rung).StepCost);

    // A rung that uses only the first component of a mixture pays for no other.
    private Kernel For(BiasLadder ladder, Stepping stepping, int rung) =>
        For(ladder.Components > 0 && ladder.Rungs[rung][0] == 1 ? Mixture.FirstComponent(ladder) : ladder, stepping);

    private static bool HaveSameFormulas(BiasLadder a, BiasLadder b) =>
        a.Shift.SequenceEqual(b.Shift)
        && a.Rate.Equals(b.Rate)
        && a.Scalings.SelectMany(row => row).SequenceEqual(b.Scalings.SelectMany(row => row))
        && (a.IsManual, a.RateLags, a.Components) == (b.IsManual, b.RateLags, b.Components)
        && a.Rungs[0].Length == b.Rungs[0].Length;
}
