using System.Numerics;
using System.Runtime.CompilerServices;
using FirstPassage.Numerics;

namespace FirstPassage.Solving.Laplace;

/// <summary>
/// The transform F(λ) = E[exp(λT)] over those paths whose farthest point lies between two places, L₁ and L₂.
/// They get from the start to L₁ without being absorbed, then from L₁ to the absorber without passing L₂,
/// so F is a product of two ratios of solutions, and no difference of transforms is ever formed.
/// </summary>
internal sealed class ExcursionClass
{
    private readonly Chain chain;
    private readonly WorkBudget work;
    private readonly double from, to, constant;
    private readonly FrozenCell[] middle, outer;
    private readonly bool reflects;

    /// <summary>Every path of the chain.</summary>
    public ExcursionClass(Chain chain, WorkBudget work)
        : this(chain, chain.Inner, chain.Cells.Length, chain.Reflects, work)
    {
    }

    /// <summary>The places are counted in cells from the absorber, and need not be whole numbers.</summary>
    public ExcursionClass(Chain chain, double from, double to, bool reflects, WorkBudget work)
    {
        (this.chain, this.from, this.to, this.reflects, this.work) = (chain, from, to, reflects, work);
        (middle, outer) = (Slice(chain.Inner, from), Slice(from, to));
        double potential = 0, inside = double.NegativeInfinity, between = inside, beyond = inside;
        for (var i = chain.Inner - 1; i >= 0; i--)
        {
            var cell = chain.Cells[i];
            potential += 2 * cell.Beta;
            inside = LogSpace.Add(inside, potential + cell.LogScale());
            constant -= Math.Abs(cell.Beta) + cell.Beta;
        }

        potential = 0;
        foreach (var cell in middle)
        {
            between = LogSpace.Add(between, potential + cell.LogScale());
            (potential, constant) = (potential - (2 * cell.Beta), constant - (2 * Math.Abs(cell.Beta)));
        }

        foreach (var cell in outer)
        {
            beyond = LogSpace.Add(beyond, potential + cell.LogScale());
            potential -= 2 * cell.Beta;
        }

        var logReturning = reflects ? 0 : -LogSpace.Add(0, LogSpace.Add(inside, between) - beyond);
        LogProbability = -LogSpace.Add(0, between - inside) + logReturning;
        work.Spend(3 * Size);
    }

    /// <summary>ln F(0).</summary>
    public double LogProbability { get; }

    /// <summary>The part of ln F that does not depend on λ. It can be huge, so the sweeps leave it out.</summary>
    public double Constant => constant;

    private int Size => chain.Inner + middle.Length + outer.Length;

    private ReadOnlySpan<FrozenCell> Inner => chain.Cells.AsSpan(0, chain.Inner);

    /// <summary>Two classes that share this one's paths, unless it is too thin.</summary>
    public ExcursionClass[] Split()
    {
        var cut = reflects ? to : to - from > 1.5 ? Math.Round((from + to) / 2) : (from + to) / 2;
        return to - from < 1e-9 ? [] : [new(chain, from, cut, false, work), new(chain, cut, to, reflects, work)];
    }

    /// <summary>ln F − <see cref="Constant"/> at a real λ; infinite at and past the first pole.</summary>
    public double LogTransform(double lambda)
    {
        var (numerator, denominator, _, _, poles) = Sweep(lambda);
        var log = numerator - denominator;
        return poles > 0 || !double.IsFinite(log) ? double.PositiveInfinity : log;
    }

    /// <summary>
    /// F at a real λ as a ratio of two functions without poles, each as a logarithm and a sign, and the number of
    /// poles below λ.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (double Numerator, double Denominator, int NumeratorSign, int DenominatorSign, double Poles) Sweep(
        double lambda)
    {
        work.Spend(Size + outer.Length + 10);
        double u = 0, v = 1, zeros = 0, otherU = 0, otherV = 1, otherZeros = 0;
        var (innerGrowth, innerScale) = Carry(Inner, lambda, ref u, ref v, ref zeros);
        var atStart = u;
        var (middleGrowth, middleScale) = Carry(middle, lambda, ref u, ref v, ref zeros);
        var ratio = atStart / u;
        var (_, outerScale) = Carry(outer, lambda, ref u, ref v, ref zeros);
        var (_, otherScale) = Carry(outer, lambda, ref otherU, ref otherV, ref otherZeros);
        var (top, bottom) = reflects ? (otherV * ratio, v) : (otherU * ratio, u);
        return (
            Math.Log(Math.Abs(top)) + otherScale - middleScale - middleGrowth,
            Math.Log(Math.Abs(bottom)) + innerScale + middleScale + outerScale + innerGrowth + middleGrowth,
            top < 0 ? -1 : 1,
            bottom < 0 ? -1 : 1,
            zeros + (reflects && u < 0 != v < 0 ? 1 : 0));
    }

    /// <summary>ln F − <see cref="Constant"/>, up to multiples of 2πi, at one vector of λ with Im λ > 0.</summary>
    public void LogTransform(ReadOnlySpan<Complex> lambdas, Span<Complex> results)
    {
        work.Spend((3 * Size) + 50);
        var sweep = new ComplexSweep(lambdas);
        sweep.Carry(Inner, 1, both: false);
        sweep.Factor(divides: false, slope: false, other: false);
        sweep.Carry(middle, 2, both: false);
        sweep.Factor(divides: true, slope: false, other: false);
        sweep.Carry(outer, 0, both: true);
        sweep.Factor(divides: false, slope: reflects, other: true);
        sweep.Factor(divides: true, slope: reflects, other: false);
        sweep.Logarithms(results);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (double Growth, double Scale) Carry(
        ReadOnlySpan<FrozenCell> cells, double lambda, ref double u, ref double v, ref double zeros)
    {
        double growth = 0, scale = 0;
        foreach (var cell in cells)
        {
            growth += cell.Carry(lambda, ref u, ref v, ref zeros);
            var size = Math.Abs(u) + Math.Abs(v);
            if (size is > 1e50 or < 1e-50)
            {
                (u, v, scale) = (u / size, v / size, scale + Math.Log(size));
            }
        }

        return (growth, scale);
    }

    private FrozenCell[] Slice(double start, double end)
    {
        var first = (int)start;
        var cells = new FrozenCell[end > start ? (int)Math.Ceiling(end) - first : 0];
        for (var i = 0; i < cells.Length; i++)
        {
            cells[i] = chain.Cells[first + i].Part(Math.Min(end, first + i + 1) - Math.Max(start, first + i));
        }

        return cells;
    }
}
