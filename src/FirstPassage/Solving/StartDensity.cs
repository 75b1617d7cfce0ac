using FirstPassage.Formulas;
using FirstPassage.Numerics;
using FirstPassage.Solving.Meshing;

namespace FirstPassage.Solving;

/// <summary>The law of a random start in one variable, with what quadrature must know of it.</summary>
internal sealed class StartDensity(StartLaw law)
{
    /// <summary>The law is searched at this many places for its kinks and for where it fades.</summary>
    private const int Samples = 2048;

    public StartLaw Law => law;

    /// <summary>The places inside the law where its formula has a jump or a kink, in order.</summary>
    public double[] Kinks { get; } = [.. law.Formulas.SelectMany(formula => StateSwitches.Of(formula, kinks: true))
        .SelectMany(change => Roots(new(change), law)).Distinct().Order()];

    /// <summary>ln of the density. Its ends are seen from just inside, where it is finite.</summary>
    public double Log(double x) =>
        Math.Log(law.Density(Math.Clamp(x, Math.BitIncrement(law.Low), Math.BitDecrement(law.High))));

    /// <summary>
    /// The ends of the part that rises above a floor, in ln probability, and whether the law fades there or stops.
    /// </summary>
    public ((double Place, bool Fades) Lower, (double Place, bool Fades) Upper) Above(double floor)
    {
        var least = floor - Math.Log(law.High - law.Low);
        var places = Enumerable.Range(0, Samples).Select(k => Sample(law, k)).Append(law.Median).Order().ToArray();
        (double, bool) End(int inside, int outside, double end)
        {
            if (inside < 0 || outside < 0 || outside == places.Length)
            {
                return (end, false);
            }

            var (last, first) = Bisection.Narrow(places[inside], places[outside], x => !(Log(x) > least));
            return (last, Log(first) > least - 1);
        }

        int low = Array.FindIndex(places, x => Log(x) > least), high = Array.FindLastIndex(places, x => Log(x) > least);
        return (End(low, low - 1, law.Low), End(high, high + 1, law.High));
    }

    private static double Sample(StartLaw law, int k) => double.Lerp(law.Low, law.High, (k + 0.5) / Samples);

    private static IEnumerable<double> Roots(Evaluator change, StartLaw law) => Enumerable.Range(1, Samples - 1)
        .Where(k => change.At(Sample(law, k - 1)) < 0 != change.At(Sample(law, k)) < 0)
        .Select(k => Bisection.BeforeSignChange(x => change.At(x), Sample(law, k - 1), Sample(law, k)));
}
