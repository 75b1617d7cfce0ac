using FirstPassage.Numerics;

namespace FirstPassage.Solving.Laplace;

/// <summary>
/// The first four cumulants of the time to one absorber, among the paths that get there. They are the power series of
/// ln F, carried through the cells as such, so a kurtosis of 1e-6 is never a difference of large moments.
/// </summary>
/// <param name="LogProbability">ln of the probability of getting there.</param>
/// <param name="Values">In the given unit of time; NaN where infinite.</param>
/// <param name="Error">The largest relative error.</param>
/// <param name="LogIgnored">ln of the probability of far excursions, left out as they make a moment infinite.</param>
internal sealed record Cumulants(double LogProbability, double[] Values, double Error, double? LogIgnored)
{
    /// <summary>Excursions rarer than 1e-20 are beyond any sample.</summary>
    private const double Rare = -46;

    /// <summary>
    /// Changes as the cut moves out: under the first a cumulant is finite, under the second it rests on a plateau, and
    /// under the third the rest of the line need not be swept.
    /// </summary>
    private const double Converges = 1e-3, Plateau = 1e-11, Unchanged = 1e-12;

    /// <summary>A mesh is not halved past this many cells, where rounding matches what halving gains.</summary>
    private const int MostCells = 200_000;

    private const double WorkPerCell = 10;

    public static Cumulants Of(LaplaceMesh mesh, double unit, double aim, WorkBudget work)
    {
        var (outer, finite, cutError, ignored) = Cut(mesh, unit, work);
        var tables = Enumerable.Range(0, 5).Select(_ => new Richardson()).ToArray();
        var error = double.PositiveInfinity;
        bool Affordable(int cells) => cells < MostCells && work.Left > 4 * WorkPerCell * cells;
        bool CanHalve(int level) => level < Richardson.LeastMeshes || Affordable(mesh.Size(outer, level));
        for (var level = 0; error > aim && CanHalve(level); level++)
        {
            var values = Sweep(mesh.Chain(outer, level), unit, work);
            for (var n = 0; n <= 4; n++)
            {
                tables[n].Add(values[n]);
            }

            error = Enumerable.Range(0, finite + 1).Max(n => tables[n].Error / Scale(n, tables[n].Value));
        }

        double[] cumulants = [.. tables.Skip(1).Select((table, n) => n < finite ? table.Value : double.NaN)];
        return new(tables[0].Value, cumulants, error + cutError + mesh.EndError, ignored);
    }

    /// <summary>The cumulants of separate sets of paths together, all in one unit.</summary>
    public static Cumulants Mixture(Cumulants[] parts)
    {
        if (parts is [var only])
        {
            return only;
        }

        // The series are taken about the mean of the largest part, so that nothing large cancels.
        var total = parts.Select(part => part.LogProbability).Aggregate(LogSpace.Add);
        var centre = parts.MaxBy(part => part.LogProbability)!.Values[0];
        TaylorSeries Transform(double logShare, double[] k) =>
            new TaylorSeries(logShare, k[0] - centre, k[1] / 2, k[2] / 6, k[3] / 24).Exp();
        var log = parts.Where(part => Math.Exp(part.LogProbability - total) > 0)
            .Select(part => Transform(part.LogProbability - total, part.Values))
            .Aggregate((a, b) => a + b).Log();
        double[] cumulants = [centre + log.C1, 2 * log.C2, 6 * log.C3, 24 * log.C4];
        return new(total, cumulants, parts.Max(part => part.Error), parts.Max(part => part.LogIgnored));
    }

    /// <summary>What the error of ln F(0), or of a cumulant, is measured against.</summary>
    private static double Scale(int order, double value) => order == 0 ? Math.Max(1, -value) : Math.Abs(value);

    /// <summary>Where to cut the line, and how many cumulants are finite, from how the cut changes them.</summary>
    private static (int Outer, int Finite, double Error, double? Ignored) Cut(
        LaplaceMesh mesh, double unit, WorkBudget work)
    {
        mesh.Grow();
        var whole = mesh.Chain(mesh.Outer, 0);
        Chain To(int outer) => new(whole.Cells[..(whole.Inner + outer)], whole.Inner, false);
        double Reach(int outer) =>
            new ExcursionClass(whole, whole.Inner + outer, whole.Inner + outer, true, work).LogProbability;

        // A table may end long before the cells have grown, so the last comparison is made in distance, not in cells.
        var (last, open) = (Sweep(whole, unit, work), mesh.IsCut(mesh.Outer));
        var before = open && mesh.Outer > 1 ? Sweep(To(Back(whole)), unit, work) : last;
        var finite = Enumerable.Range(1, 4).TakeWhile(n => Change(before, last, n, n) < Converges).Count();
        List<(int Outer, double[] Values)> cuts = [];
        for (var outer = 4; outer < 0.85 * mesh.Outer && (open || finite < 4); outer += 4 + (outer / 4))
        {
            cuts.Add((outer, Sweep(To(outer), unit, work)));
        }

        for (var k = 1; k < cuts.Count && finite < 4; k++)
        {
            bool IsLevel((int Outer, double[] Values) cut) => Change(cut.Values, cuts[k].Values, 0, 4) < Plateau;
            if (IsLevel(cuts[k - 1]) && Reach(cuts[k].Outer) is < Rare and var rare)
            {
                return (cuts[k].Outer, 4, 0, Math.Min(rare, Reach(cuts.FindLast(IsLevel).Outer)));
            }
        }

        var first = open ? cuts.FindIndex(cut => Change(cut.Values, last, 0, finite) < Unchanged) : -1;
        return (first < 0 ? mesh.Outer : cuts[first].Outer, finite, Change(before, last, 0, finite), null);
    }

    /// <summary>
    /// The number of outer cells that cover nine tenths of the length past the start, in units of the noise, and at
    /// most four fifths of the cells of a long chain.
    /// </summary>
    private static int Back(Chain chain)
    {
        var (left, outer) = (chain.Cells.Skip(chain.Inner).Sum(cell => Math.Sqrt(cell.Tau)) * 0.1, chain.Outer);
        while (outer > 1 && (left > 0 || (chain.Outer > 300 && outer > 0.8 * chain.Outer)))
        {
            left -= Math.Sqrt(chain.Cells[chain.Inner + --outer].Tau);
        }

        return outer;
    }

    private static double Change(double[] a, double[] b, int from, int to) => Enumerable.Range(from, to - from + 1)
        .Select(n => Math.Abs(a[n] - b[n]) / Scale(n, b[n]))
        .Max(change => double.IsNaN(change) ? double.PositiveInfinity : change);

    /// <summary>ln F(0) and the cumulants, from the ratio g = u′/u carried from the far end to the absorber.</summary>
    private static double[] Sweep(Chain chain, double unit, WorkBudget work)
    {
        work.Spend(WorkPerCell * chain.Cells.Length);
        TaylorSeries g = 0, log = 0;
        for (var i = chain.Cells.Length - 1; i >= 0; i--)
        {
            var cell = chain.Cells[i];
            var mu = new TaylorSeries(0, cell.Tau / unit);
            var (first, second, s, growth) = Transfer(-cell.Beta, mu);
            if (i == chain.Cells.Length - 1 && !chain.Reflects)
            {
                g = second / (s * cell.Width);
                continue;
            }

            var u = first + (s * g * cell.Width);
            g = ((second * g) - (mu * s * (1 / cell.Width))) / u;
            log = i < chain.Inner ? log - growth - u.Log() : log;
        }

        return [new ExcursionClass(chain, work).LogProbability, log.C1, 2 * log.C2, 6 * log.C3, 24 * log.C4];
    }

    /// <summary>
    /// The diagonal and the corner of the cell's matrix, and ln of the factor taken out of it, as in
    /// <see cref="FrozenCell.Carry"/>.
    /// </summary>
    private static (TaylorSeries First, TaylorSeries Second, TaylorSeries Corner, TaylorSeries Growth) Transfer(
        double beta, TaylorSeries mu)
    {
        var size = Math.Abs(beta);
        if (size < 2)
        {
            // κ has a branch point close to λ = 0 here, but cosh κ and sinh(κ)/κ are series in κ².
            TaylorSeries square = (beta * beta) - mu, cosh = 1, sinh = 1;
            for (var k = size < 0.1 ? 9 : 17; k >= 1; k--)
            {
                cosh = 1 + (square * cosh * (1.0 / (2 * k * ((2 * k) - 1))));
                sinh = 1 + (square * sinh * (1.0 / (2 * k * ((2 * k) + 1))));
            }

            return (cosh + (sinh * beta), cosh - (sinh * beta), sinh, 0);
        }

        var r = mu.C1 / (beta * beta);
        var excess = new TaylorSeries(0, r / 2, r * r / 8, r * r * r / 16, 5 * r * r * r * r / 128) * -size;
        var fade = size > 350 ? 0 : ((excess + size) * -2).Exp();
        var s = (1 - fade) / ((excess + size) * 2);
        TaylorSeries large = fade + ((excess + (2 * size)) * s), small = fade + (excess * s);
        return beta > 0 ? (large, small, s, excess) : (small, large, s, excess);
    }
}
