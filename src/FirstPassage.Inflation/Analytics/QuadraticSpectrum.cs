using System.Collections.Concurrent;
using System.Numerics;

namespace FirstPassage.Inflation.Analytics;

/// <summary>One decaying exponential of a density: Sign·exp(LogSize − Rate·N).</summary>
internal readonly record struct DecayMode(double Rate, int Sign, double LogSize);

/// <summary>
/// The poles, or the branch cut, of the characteristic function of quadratic inflation. Positions are in z = 1/v, and
/// the wall is at 0 if there is none.
/// </summary>
internal sealed class QuadraticSpectrum(double v0, double wall, double start, double end)
{
    // The complex step, as a share of the rate. Its error is of second order, and so below rounding.
    private const double ComplexStep = 1e-11;

    private readonly List<DecayMode> poles = [];
    private readonly ConcurrentDictionary<double, DecayMode> cut = new();

    /// <summary>E[exp(λN)].</summary>
    public Complex Transform(Complex lambda)
    {
        var equation = new KummerEquation(lambda / (4 * v0));
        if (start > Math.Max(equation.Far, wall) + KummerEquation.Memory)
        {
            return Complex.Exp(equation.LogSlow(start) - equation.LogSlow(end));
        }

        KummerPoint first = wall > 0 ? equation.Advance(new(wall, 1, 0), start) : equation.Bounded(start);
        KummerPoint last = equation.Advance(first, Handover(equation));
        return first.Value / last.Value * Complex.Exp(first.LogScale - last.LogScale + LogRest(equation));
    }

    /// <summary>The pole with this index, from 0, and its residue.</summary>
    public DecayMode Pole(int index)
    {
        lock (poles)
        {
            while (poles.Count <= index)
            {
                poles.Add(WithResidue(NextRate()));
            }

            return poles[index];
        }
    }

    /// <summary>Im χ/(πκ) just above the cut, at the rate v₀(1 + κ²)/4.</summary>
    public DecayMode Cut(double kappa) => cut.GetOrAdd(kappa, _ =>
    {
        // Im χ is as small as exp(−z) beside Re χ, so it is not read off χ. It is the real solution that vanishes at
        // the end, with the slope that the Wronskian −(κ/4) z^(−3/2) exp(−z) gives it there.
        double q = (1 + (kappa * kappa)) / 16;
        var equation = new KummerEquation(q);
        KummerPoint bounded = equation.Bounded(Handover(equation));
        KummerPoint vanishing = equation.Advance(new(bounded.Z, 0, -1), start);
        double logSlope = -bounded.Z - (1.5 * Math.Log(bounded.Z)) - (2 * LogSize(bounded)) - Math.Log(4 * Math.PI);
        return new(4 * v0 * q, Math.Sign(vanishing.Value.Real), logSlope + LogSize(vanishing) + LogRest(equation).Real);
    });

    private static double LogSize(KummerPoint point) => Math.Log(point.Value.Magnitude) + point.LogScale.Real;

    /// <summary>Where stepping stops, and the asymptotic series covers the rest of the way to the end.</summary>
    private double Handover(KummerEquation equation) =>
        Math.Min(end, Math.Max(start, equation.Far) + KummerEquation.Memory);

    private Complex LogRest(KummerEquation equation) =>
        Handover(equation) < end ? equation.LogSlow(Handover(equation)) - equation.LogSlow(end) : 0;

    /// <summary>
    /// Bisects on Sturm's count: the solution from the wall has one zero for each pole below the rate. None is missed,
    /// and v₀/4 is not found.
    /// </summary>
    private double NextRate()
    {
        double low = poles.Count > 0 ? poles[^1].Rate : 0;
        double gap = poles.Count > 1 ? low - poles[^2].Rate : v0;
        while (!Passed(low + gap))
        {
            (low, gap) = (low + gap, 2 * gap);
        }

        for (; gap > 1e-16 * low; gap /= 2)
        {
            low += Passed(low + (gap / 2)) ? 0 : gap / 2;
        }

        return low;

        bool Passed(double rate)
        {
            var equation = new KummerEquation(rate / (4 * v0));
            return equation.Advance(new(wall, 1, 0), Handover(equation)).Zeros > poles.Count;
        }
    }

    /// <summary>The residue −u(start)/∂u(end)/∂λ, with the derivative from a complex step.</summary>
    private DecayMode WithResidue(double rate)
    {
        double nudge = ComplexStep * rate;
        var equation = new KummerEquation(rate / (4 * v0));
        var nudgedEquation = new KummerEquation(new Complex(rate, nudge) / (4 * v0));
        KummerPoint nudged = nudgedEquation.Advance(new(wall, 1, 0), Handover(equation));

        // At a pole u decays towards the end, so it is stable only when followed back from there.
        KummerPoint atStart = equation.Advance(new(nudged.Z, 0, -1), start);
        KummerPoint atWall = equation.Advance(atStart, wall);
        double logDerivative = Math.Log(Math.Abs(nudged.Value.Imaginary) / nudge) + nudged.LogScale.Real;
        return new(
            rate,
            -Math.Sign(atStart.Value.Real * atWall.Value.Real * nudged.Value.Imaginary),
            LogSize(atStart) - LogSize(atWall) - logDerivative + LogRest(equation).Real);
    }
}
