using System.Numerics;

namespace FirstPassage.Inflation.Analytics;

/// <summary>
/// A solution and its derivative at <c>Z</c>, both to be multiplied by exp(<c>LogScale</c>), and the sign changes of
/// its real part so far.
/// </summary>
internal readonly record struct KummerPoint(
    double Z, Complex Value, Complex Slope, Complex LogScale = default, int Zeros = 0);

/// <summary>
/// The backward equation of quadratic inflation for E[exp(λN)] in z = 1/v: z²χ″ + (3/2 + z)zχ′ + qχ = 0, with q =
/// λ/(4v₀). Its solutions are z^a ₁F₁(a; 2a + 3/2; −z) with a = (−1 ± α)/4 and α = √(1 − 16q). For n fields, 3/2
/// becomes 2 − n/2.
/// </summary>
/// <remarks>
/// The series of ₁F₁ cancels by up to exp(z), and z reaches 237 at m = 1. It is summed only for z ≤ 1; Taylor steps of
/// the equation carry it on from there, always in the direction in which the wanted solution dominates.
/// </remarks>
internal sealed class KummerEquation(Complex q, int fields = 1)
{
    /// <summary>The distance in z over which the solution that goes as exp(−z) dies out to rounding error.</summary>
    public const double Memory = 60;

    // A few seconds of work. More means a frequency at which the solver does better.
    private const int MostSteps = 3_000_000;

    // A Taylor step goes a quarter of the way to the singularity at z = 0, and no further than exp(−z) allows.
    // It turns the phase by well under π, so that no zero is missed.
    private const double MostShare = 0.25, LongestStep = 3, MostPhase = 1.5;

    // The terms that take each series to rounding within its range.
    private const int PowerTerms = 30, TaylorTerms = 40, AsymptoticTerms = 46;

    /// <summary>The z beyond which <see cref="LogSlow"/> holds: well past the turning point 2√|q|.</summary>
    public double Far { get; } = Memory + (6 * Math.Sqrt(q.Magnitude));

    private double Offset => 2 - (fields / 2.0);

    /// <summary>The solution that stays bounded as φ grows without limit, at <paramref name="z"/>.</summary>
    public KummerPoint Bounded(double z)
    {
        Complex a = (Complex.Sqrt(((2 - fields) * (2 - fields)) - (16 * q)) - (2 - fields)) / 4;
        double near = Math.Min(z, 1);
        (Complex term, Complex sum, Complex weighted) = (1, 1, a);
        for (int k = 0; k < PowerTerms; k++)
        {
            term *= -near * (a + k) / (((2 * a) + Offset + k) * (k + 1));
            sum += term;
            weighted += (a + k + 1) * term;
        }

        return Advance(new(near, sum, weighted / near, a * Math.Log(near)), z);
    }

    /// <summary>Continues a solution to <paramref name="to"/>, on either side.</summary>
    public KummerPoint Advance(KummerPoint point, double to)
    {
        double share = Math.Min(MostShare, MostPhase / Math.Sqrt(q.Magnitude));
        for (int steps = 0; point.Z != to; steps++)
        {
            if (steps > MostSteps)
            {
                throw new InputException("The Kummer functions oscillate too fast at this frequency. Use the solver.");
            }

            double longest = Math.Min(LongestStep, share * point.Z);
            point = Step(point, Math.Clamp(to, point.Z - longest, point.Z + longest));
        }

        return point;
    }

    /// <summary>
    /// The logarithm of the solution that tends to 1 as z grows, from the asymptotic series of its Riccati equation.
    /// </summary>
    public Complex LogSlow(double z)
    {
        Span<Complex> terms = stackalloc Complex[AsymptoticTerms];
        terms[1] = -q / z;
        Complex sum = -terms[1];
        for (int k = 1; k + 1 < terms.Length; k++)
        {
            Complex next = (k + 1 - Offset) * terms[k];
            for (int i = 1; i < k; i++)
            {
                next -= terms[i] * terms[k - i];
            }

            terms[k + 1] = next / z;
            sum -= terms[k + 1] / (k + 1);
        }

        return sum;
    }

    private KummerPoint Step(KummerPoint from, double to)
    {
        double h = to - from.Z;
        double r = h / from.Z;
        double p0 = r * (Offset + from.Z);
        (Complex before, Complex current, Complex next) = (0, from.Value, h * from.Slope);
        (Complex value, Complex slope) = (current + next, next);
        for (int k = 0; k < TaylorTerms; k++)
        {
            Complex fromNext = (k + 1) * ((2 * r * k) + p0) * next;
            Complex fromCurrent = r * ((r * (q + (k * (k - 1)))) + (k * (h + p0))) * current;
            Complex term = fromNext + fromCurrent + (r * r * h * (k - 1) * before);
            (before, current, next) = (current, next, term * (-1.0 / ((k + 1) * (k + 2))));
            value += next;
            slope += (k + 2) * next;
        }

        double size = value.Magnitude + slope.Magnitude;
        bool crossed = from.Value.Real != 0 && value.Real > 0 != from.Value.Real > 0;
        int zeros = from.Zeros + (crossed ? 1 : 0);
        return new(to, value / size, slope / (h * size), from.LogScale + Math.Log(size), zeros);
    }
}
