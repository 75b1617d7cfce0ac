using FirstPassage.Numerics;
using MathNet.Numerics.RootFinding;

namespace FirstPassage.Solving.Laplace;

/// <summary>A pole of one exit's transform. The residue is a sign and a logarithm, as it may overflow.</summary>
internal readonly record struct RawPole(double Rate, int Sign, double LogResidue, double Error)
{
    /// <summary>The same pole of a sum of transforms. A residue that is lost in its error is zero.</summary>
    public static RawPole Sum(RawPole[] parts)
    {
        var (largest, error) = (parts.Max(part => part.LogResidue), parts.Max(part => part.Error));
        var sum = parts.Sum(part => part.Sign * Math.Exp(part.LogResidue - largest));
        return Math.Abs(sum) > (10 * error) + 1e-9
            ? new(parts[0].Rate, Math.Sign(sum), largest + Math.Log(Math.Abs(sum)), error / Math.Min(1, Math.Abs(sum)))
            : new(parts[0].Rate, 0, double.NegativeInfinity, error);
    }
}

/// <summary>
/// The poles of F, which are the eigenvalues of the backward equation. The n-th is bracketed by counting the zeros of
/// the solution (Sturm's theorem), so none is missed and none is invented.
/// </summary>
internal static class PoleSearch
{
    /// <summary>The relative error aimed at: a third of the 1e-7 that the manual promises.</summary>
    private const double Tolerance = 3e-8;

    /// <summary>A mesh is not halved past this many cells, where rounding matches what halving gains.</summary>
    private const int MostCells = 200_000;

    /// <summary>A residue whose logarithm does not settle, this far below that of the one before, is zero.</summary>
    private const double Unsettled = 1e-3, VanishingDrop = 12;

    /// <summary>The lowest poles; fewer than asked for where a continuum begins or the work runs out.</summary>
    public static (RawPole[] Poles, bool Continuous) Of(LaplaceMesh mesh, int count, WorkBudget work)
    {
        var tables = new List<(Richardson Rate, Richardson Residue)>();
        var (poles, continuous) = (Array.Empty<RawPole>(), false);
        try
        {
            var (outer, rates) = Cut(mesh, count, work);
            (poles, continuous) = (new RawPole[rates.Length], rates.Length < count);
            Array.Fill(poles, new(double.NaN, 1, double.NaN, double.PositiveInfinity));
            tables.AddRange(rates.Select(_ => (new Richardson(), new Richardson())));
            for (var level = 0; level < Richardson.LeastMeshes || mesh.Size(outer, level) < MostCells; level++)
            {
                var paths = new ExcursionClass(mesh.Chain(outer, level), work);
                foreach (var n in Enumerable.Range(0, rates.Length).Where(n => !(poles[n].Error < Tolerance)))
                {
                    var below = n == 0 ? rates[0] : rates[n] - rates[n - 1];
                    var above = n + 1 < rates.Length ? rates[n + 1] - rates[n] : rates[n];
                    var spacing = Math.Max(Math.Abs(Math.Min(below, above)), 1e-9 * rates[n]);
                    (rates[n], var sign, var log) = Locate(paths, n, rates[n], spacing);
                    var (rate, residue) = tables[n];
                    rate.Add(rates[n]);
                    residue.Add(log);

                    // Where the start is at a node of the mode, the residue is zero and its logarithm is noise.
                    var vanishes = n > 0 && level >= 2 && residue.Error > Unsettled
                        && log < poles[n - 1].LogResidue - VanishingDrop;
                    var rateError = rate.Error / rate.Value;
                    var residueError = residue.Error / Math.Max(4, Math.Abs(log) / 100);
                    poles[n] = vanishes
                        ? new(rate.Value, 0, double.NegativeInfinity, rateError)
                        : new(rate.Value, sign, residue.Value, Math.Max(rateError, residueError) + mesh.EndError);
                }

                if (poles.All(pole => pole.Error < Tolerance + mesh.EndError))
                {
                    break;
                }
            }
        }
        catch (WorkLimitException)
        {
            // Each pole keeps the error of the last mesh that it got to.
        }

        return ([.. poles.TakeWhile(pole => pole.Rate > 0 && pole.Error < 1)], continuous);
    }

    /// <summary>On an open line, a pole is an eigenvalue that stays put, and apart, as the cut moves out.</summary>
    private static (int Outer, double[] Rates) Cut(LaplaceMesh mesh, int count, WorkBudget work)
    {
        mesh.Grow();
        var whole = mesh.Chain(mesh.Outer, 0);
        var paths = new ExcursionClass(whole, work);
        var open = mesh.IsCut(mesh.Outer) || mesh.IsSwept;
        ExcursionClass To(int outer) => new(whole, whole.Inner, whole.Inner + outer, false, work);
        static bool Holds(ExcursionClass cut, int n, double rate) => cut.Sweep(rate * (1 + 1e-11)).Poles == n + 1;

        var shorter = open ? To(Math.Max(1, mesh.Outer * 9 / 10)) : paths;
        List<double> rates = [];
        while (rates.Count < count)
        {
            var rate = Bisect(paths, rates.Count, rates.Count == 0 ? 1 / whole.TimeUnit() : rates[^1]);
            if (!(rate > 0) || (open && !(Holds(paths, rates.Count, rate) && Holds(shorter, rates.Count, rate))))
            {
                break;
            }

            rates.Add(rate);
        }

        var outer = open ? Math.Min(4, mesh.Outer) : mesh.Outer;
        while (outer < mesh.Outer && rates.Count > 0 && !Holds(To(outer), rates.Count - 1, rates[^1]))
        {
            outer = Math.Min(mesh.Outer, outer + 4 + (outer / 8));
        }

        return (Math.Min(mesh.Outer, outer + 4), [.. rates]);
    }

    /// <summary>The eigenvalue with n below it; NaN if it is beyond the range of a double.</summary>
    public static double Bisect(ExcursionClass paths, int n, double guess)
    {
        double low = guess, high = guess;
        while (low > 1e-300 && paths.Sweep(low).Poles > n)
        {
            (high, low) = (low, low / 1e3);
        }

        while (high < 1e300 && paths.Sweep(high).Poles <= n)
        {
            (low, high) = (high, high * 2);
        }

        while (high - low > 1e-13 * high)
        {
            var middle = Math.Sqrt(low) * Math.Sqrt(high);
            (low, high) = paths.Sweep(middle).Poles > n ? (low, middle) : (middle, high);
        }

        return low > 1e-300 && high < 1e300 ? high : double.NaN;
    }

    private static (double Rate, int Sign, double LogResidue) Locate(
        ExcursionClass paths, int n, double guess, double spacing)
    {
        var reach = spacing / 64;
        var (below, above) = (paths.Sweep(guess - reach), paths.Sweep(guess + reach));
        var reference = Math.Max(below.Denominator, above.Denominator);
        double Denominator(double lambda)
        {
            var at = paths.Sweep(lambda);
            return at.DenominatorSign * Math.Exp(at.Denominator - reference);
        }

        var rate = below.Poles == n && above.Poles == n + 1 && Math.Abs(below.Denominator - above.Denominator) < 10
            && Brent.TryFindRoot(shift => Denominator(guess + (shift * reach)), -1, 1, 1e-11, 60, out var root)
            ? guess + (root * reach)
            : Bisect(paths, n, guess);

        // F = a/(Λ − λ) near the pole. The mean of ln|F·(Λ − λ)| on both sides is ln|a| plus a series in the squared
        // distance, whose first term is extrapolated away.
        var step = spacing / 300;
        double Product(double distance)
        {
            var at = paths.Sweep(rate - distance);
            return at.Numerator - at.Denominator + Math.Log(Math.Abs(distance));
        }

        double near = (Product(step) + Product(-step)) / 2, far = (Product(2 * step) + Product(-2 * step)) / 2;
        for (var tries = 0; tries < 8 && Math.Abs(near - far) > 1e-4; tries++)
        {
            step /= 4;
            (near, far) = ((Product(step) + Product(-step)) / 2, (Product(2 * step) + Product(-2 * step)) / 2);
        }

        var side = paths.Sweep(rate - step);
        return (rate, side.NumeratorSign * side.DenominatorSign, near + ((near - far) / 3) + paths.Constant);
    }
}
