using System.Runtime.CompilerServices;

namespace FirstPassage.Solving.Forward;

/// <summary>
/// Nodes on 0 &lt; ξ &lt; 1, with faces halfway between them and at both ends. The density is held as ψ = ln(p/w),
/// where w = ξ, 1 − ξ or their product vanishes at the absorbers, so that ψ is smooth up to them.
/// </summary>
internal sealed class LineGrid
{
    /// <summary>Halves the cells so many times.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public LineGrid(double[] cells, int level, bool lowerAbsorbs, bool upperAbsorbs)
    {
        (Cells, LowerAbsorbs, UpperAbsorbs, Widths) = (cells, lowerAbsorbs, upperAbsorbs, cells);
        for (var k = 0; k < level; k++)
        {
            Widths = Halve(Widths);
        }

        var n = Count = Widths.Length;
        (Faces, InverseGaps) = (new double[n + 1], new double[n + 1]);
        (Nodes, InverseSpans, Shares) = (new double[n], new double[n], new double[n]);
        (Poles, Bends) = (new double[n], new double[n]);
        double Gap(int face) => face == 0 ? Widths[0] : face == n ? Widths[^1] : (Widths[face - 1] + Widths[face]) / 2;
        for (var i = 0; i < n; i++)
        {
            Nodes[i] = i == 0 ? Widths[0] / 2 : Nodes[i - 1] + Gap(i);
            Faces[i + 1] = Nodes[i] + (Gap(i + 1) / 2);
            double below = Gap(i), above = Gap(i + 1);
            (InverseGaps[i], InverseSpans[i], Shares[i]) = (1 / below, 2 / (below + above), above / (below + above));
        }

        Faces[n] = 1;
        var rest = 0.0;
        for (var i = n - 1; i >= 0; i--)
        {
            rest += i == n - 1 ? Widths[i] / 2 : Gap(i + 1);
            double lower = lowerAbsorbs ? 1 / Nodes[i] : 0, upper = upperAbsorbs ? 1 / rest : 0;
            (Poles[i], Bends[i]) = (lower - upper, -2 * lower * upper);
        }
    }

    /// <summary>The coarsest cells, from which this grid was made.</summary>
    public double[] Cells { get; }

    public bool LowerAbsorbs { get; }

    public bool UpperAbsorbs { get; }

    public int Count { get; }

    public double[] Widths { get; }

    public double[] Nodes { get; }

    public double[] Faces { get; }

    /// <summary>For each inner face, 1 over the distance between its nodes.</summary>
    public double[] InverseGaps { get; }

    /// <summary>For each node, 1 over the distance between its faces.</summary>
    public double[] InverseSpans { get; }

    /// <summary>
    /// For each node, the weight of its upper face in an average. It gives the slope between the two neighbours, since
    /// the interpolating weights would make a sawtooth grow wherever a strong drift runs into finer cells.
    /// </summary>
    public double[] Shares { get; }

    /// <summary>w′/w at the nodes.</summary>
    public double[] Poles { get; }

    /// <summary>w″/w at the nodes.</summary>
    public double[] Bends { get; }

    public double Weight(double place) => (LowerAbsorbs ? place : 1) * (UpperAbsorbs ? 1 - place : 1);

    /// <summary>Splits each cell so that widths vary smoothly, which keeps the error a series in h².</summary>
    private static double[] Halve(double[] widths)
    {
        var halves = new double[2 * widths.Length];
        for (var i = 0; i < widths.Length; i++)
        {
            int before = Math.Max(0, i - 1), after = Math.Min(widths.Length - 1, i + 1);
            var ratio = Math.Sqrt(widths[after] / widths[before]);
            halves[2 * i] = widths[i] / (1 + (after - before == 2 ? Math.Sqrt(ratio) : ratio));
            halves[(2 * i) + 1] = widths[i] - halves[2 * i];
        }

        return halves;
    }
}
