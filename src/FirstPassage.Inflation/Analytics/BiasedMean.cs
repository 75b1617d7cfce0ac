using FirstPassage.Inflation.Analytics;

namespace FirstPassage.Inflation;

/// <summary>
/// Where a bias sends the paths: the mean passage time of the biased process, and the amplitude that aims it.
/// </summary>
public static class BiasedMean
{
    // Newton's method needs far fewer iterations than these, and stops at about the accuracy of the quadrature.
    private const int MostIterations = 100;
    private const double Tolerance = 1e-9;

    /// <summary>
    /// The amplitude A for which the noiseless path of dx/dt = D(x) + A·f(x) arrives at a given time.
    /// </summary>
    /// <param name="drift">D(x). It must carry the path from the start to the end.</param>
    /// <param name="shape">f(x). The paper takes the diffusion amplitude, or a power of x.</param>
    /// <param name="start">Where the path starts.</param>
    /// <param name="end">Where it is absorbed, on either side of the start.</param>
    /// <param name="target">The time to aim at, above 0.</param>
    /// <exception cref="InputException">The unbiased path does not arrive, or no amplitude gives that time.</exception>
    public static double ClassicalAmplitude(
        Func<double, double> drift, Func<double, double> shape, double start, double end, double target)
    {
        if (target is not (> 0 and < double.PositiveInfinity))
        {
            throw new InputException($"The target time {Words.Number(target)} must be finite and above 0.");
        }

        (double amplitude, double time) = (0, Time(0));
        if (double.IsNaN(time))
        {
            throw new InputException(
                $"Without noise the drift does not carry a path from {Words.Number(start)} to {Words.Number(end)}, "
                + "so there is no classical time to aim. Use the automatic bias.");
        }

        // The time is convex in A and diverges where the biased drift first vanishes. Newton's step is halved until it
        // stops short of there.
        for (int iteration = 0; iteration < MostIterations && double.IsFinite(time); iteration++)
        {
            double fall = Quadrature.Of(x => shape(x) / Math.Pow(Speed(x, amplitude), 2), start, end);
            double step = (time - target) / fall;
            if (Math.Abs(time - target) <= Tolerance * target && double.IsFinite(step))
            {
                return amplitude + step;
            }

            while (double.IsNaN(time = Time(amplitude + step)) && double.IsFinite(step))
            {
                step /= 2;
            }

            amplitude += step;
        }

        throw new InputException(
            $"No amplitude of this bias makes the noiseless path arrive at {Words.Number(target)}. "
            + "Choose a nearer time, or use the automatic bias.");

        double Speed(double x, double a) => drift(x) + (a * shape(x));

        double Time(double a) => Quadrature.Probes(start, end).All(x => Speed(x, a) * (end - start) > 0)
            ? Quadrature.Of(x => 1 / Speed(x, a), start, end)
            : double.NaN;
    }
}
