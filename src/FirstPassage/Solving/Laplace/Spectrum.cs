using FirstPassage.Numerics;
using MathNet.Numerics.RootFinding;

namespace FirstPassage.Solving.Laplace;

/// <summary>A pole of one side's transform. The residue is a sign and a logarithm, since weak noise makes it overflow.</summary>
internal readonly record struct RawPole(double Rate, int Sign, double LogResidue, double Error);

/// <summary>
/// The poles of F, which are the eigenvalues of the backward equation. The n-th is bracketed by counting the zeros of the solution,
/// so none is missed and none is invented.
/// </summary>
internal static class Spectrum
{
    /// <summary>The lowest poles; fewer than asked for where the spectrum turns continuous or the work runs out.</summary>
    public static (RawPole[] Poles, bool Continuous) Of(Mesh mesh, int count, WorkBudget work)
    {
        var tables = new List<(Richardson Rate, Richardson Residue)>();
        var (poles, continuous) = (Array.Empty<RawPole>(), false);
        try
        {
            var (outer, rates) = Cut(mesh, count, work);
            (poles, continuous) = (new RawPole[rates.Length], rates.Length < count);
            Array.Fill(poles, new(double.NaN, 1, double.NaN, double.PositiveInfinity));
            tables.AddRange(rates.Select(_ => (new Richardson(), new Richardson())));
            for (var level = 0; level < 3 || (mesh.Inner + outer) << level < 200_000; level++)
            {
                var shell = new Shell(mesh.Chain(outer, level), work);
                foreach (var n in Enumerable.Range(0, rates.Length).Where(n => !(poles[n].Error < 3e-8)))
                {
                    var spacing = Math.Min(n == 0 ? rates[0] : rates[n] - rates[n - 1], n + 1 < rates.Length ? rates[n + 1] - rates[n] : rates[n]);
                    (rates[n], var sign, var log) = Locate(shell, n, rates[n], Math.Max(Math.Abs(spacing), 1e-9 * rates[n]));
                    var (rate, residue) = tables[n];
                    rate.Add(rates[n]);
                    residue.Add(log);

                    // Where the start is at a node of the mode, the residue is zero and its logarithm is noise.
                    var vanishes = n > 0 && level >= 2 && residue.Error > 1e-3 && log < poles[n - 1].LogResidue - 12;
                    poles[n] = vanishes
                        ? new(rate.Value, 0, double.NegativeInfinity, rate.Error / rate.Value)
                        : new(rate.Value, sign, residue.Value, Math.Max(rate.Error / rate.Value, residue.Error / Math.Max(4, Math.Abs(log) / 100)) + mesh.EndError);
                }

                if (poles.All(pole => pole.Error < 3e-8 + mesh.EndError))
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

    /// <summary>On an open line, a pole is an eigenvalue that stays put as the cut moves out, and stands apart from the next.</summary>
    private static (int Outer, double[] Rates) Cut(Mesh mesh, int count, WorkBudget work)
    {
        mesh.Grow();
        var whole = mesh.Chain(mesh.Outer, 0);
        var shell = new Shell(whole, work);
        var open = mesh.IsCut(mesh.Outer) || mesh.IsSwept;
        Shell To(int outer) => new(whole, whole.Inner, whole.Inner + outer, false, work);
        static bool Holds(Shell cut, int n, double rate) => cut.Sweep(rate * (1 + 1e-11)).Poles == n + 1;

        var shorter = open ? To(Math.Max(1, mesh.Outer * 9 / 10)) : shell;
        List<double> rates = [];
        while (rates.Count < count)
        {
            var rate = Bisect(shell, rates.Count, rates.Count == 0 ? 1 / whole.TimeUnit() : rates[^1]);
            if (!(rate > 0) || (open && !(Holds(shell, rates.Count, rate) && Holds(shorter, rates.Count, rate))))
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

    private static double Bisect(Shell shell, int n, double guess)
    {
        double low = guess, high = guess;
        while (low > 1e-300 && shell.Sweep(low).Poles > n)
        {
            (high, low) = (low, low / 1e3);
        }

        while (high < 1e300 && shell.Sweep(high).Poles <= n)
        {
            (low, high) = (high, high * 2);
        }

        while (high - low > 1e-13 * high)
        {
            var middle = Math.Sqrt(low) * Math.Sqrt(high);
            (low, high) = shell.Sweep(middle).Poles > n ? (low, middle) : (middle, high);
        }

        return low > 1e-300 && high < 1e300 ? high : double.NaN;
    }

    private static (double Rate, int Sign, double LogResidue) Locate(Shell shell, int n, double guess, double spacing)
    {
        var reach = spacing / 64;
        var (below, above) = (shell.Sweep(guess - reach), shell.Sweep(guess + reach));
        var reference = Math.Max(below.Denominator, above.Denominator);
        double Denominator(double lambda) => shell.Sweep(lambda) is var at ? at.DenominatorSign * Math.Exp(at.Denominator - reference) : 0;
        var rate = below.Poles == n && above.Poles == n + 1 && Math.Abs(below.Denominator - above.Denominator) < 10
            && Brent.TryFindRoot(shift => Denominator(guess + (shift * reach)), -1, 1, 1e-11, 60, out var root)
            ? guess + (root * reach)
            : Bisect(shell, n, guess);

        // F = a/(Λ − λ) near the pole. The mean of ln|F·(Λ − λ)| on both sides is ln|a| plus a series in the squared distance.
        var step = spacing / 300;
        double Product(double distance) => shell.Sweep(rate - distance) is var at ? at.Numerator - at.Denominator + Math.Log(Math.Abs(distance)) : 0;
        double near = (Product(step) + Product(-step)) / 2, far = (Product(2 * step) + Product(-2 * step)) / 2;
        for (var tries = 0; tries < 8 && Math.Abs(near - far) > 1e-4; tries++)
        {
            step /= 4;
            (near, far) = ((Product(step) + Product(-step)) / 2, (Product(2 * step) + Product(-2 * step)) / 2);
        }

        var side = shell.Sweep(rate - step);
        return (rate, side.NumeratorSign * side.DenominatorSign, near + ((near - far) / 3) + shell.Constant);
    }
}
