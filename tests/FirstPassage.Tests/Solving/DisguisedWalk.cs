using MathNet.Numerics;
using static System.FormattableString;

namespace FirstPassage.Tests.Solving;

/// <summary>
/// Brownian motion y with a drift towards an absorber, whose answer is known, hidden behind a random clock, a random
/// coordinate and a shaken frame. The absorber may jump, and the start may be uniform.
/// </summary>
internal sealed class DisguisedWalk
{
    private readonly double drift, distance, later, jumpTime, spread, ripple, frequency, change, factor;

    public DisguisedWalk(int seed)
    {
        var random = new Random(seed);
        double Between(double low, double high) => Math.Round(low + ((high - low) * random.NextDouble()), 3);
        var kind = seed % 8;
        (drift, distance, frequency) = (Between(-0.3, 2.5), Between(0.5, 2), Between(1, 5));
        ripple = kind is 2 or 3 ? Between(0.2, 0.9) : 0;
        (change, factor) = (Between(0.2, 1), kind == 4 ? Between(0.3, 3) : 1);
        (jumpTime, later) = kind == 5 ? (change, Math.Round(distance * Between(0.6, 1.5), 3)) : (double.MaxValue, 0);
        spread = kind is 6 or 7 ? Between(0.05, 0.45) : 0;
        var (bend, shake) = (Between(0.2, 1), kind is 3 or 7 ? Between(0.1, 0.5) : 0);

        // x = sinh(bend × y) + shake × sin(t), on a clock that runs at the given speed. A uniform start needs x = y.
        var speed = Invariant($"((1 + {ripple} * sin({frequency} * t)) * if(t < {change}, 1, {factor}))");
        var z = Invariant($"(x - {shake} * sin(t))");
        var slope = spread > 0 ? "1" : Invariant($"{bend} * sqrt(1 + {z}^2)");
        var curve = spread > 0 ? "0" : Invariant($"{bend}^2 * {z}");
        string Place(double y) => spread > 0 ? Invariant($"{y}") : Invariant($"sinh({bend} * {y})");
        var absorber = kind == 5
            ? Invariant($"if(t < {jumpTime}, {Place(distance)}, {Place(later)})")
            : Place(distance);
        string[] formulas =
        [
            Invariant($"({slope} * {drift} + {curve} / 2) * {speed} + {shake} * cos(t)"),
            $"{slope} * sqrt({speed})",
            Invariant($"{absorber} + {shake} * sin(t)"),
        ];
        var problem = Problem.Create(formulas[0], formulas[1], 0, formulas[2]);
        Problem = spread > 0 ? problem.WithStart(StartLaw.Uniform(-spread, spread)) : problem;
        Description = Invariant($"seed {seed}: {string.Join("; ", formulas)}; start ± {spread}");

        // Few times end steps, and many are interpolated.
        var count = random.Next(2) == 0 ? random.Next(1, 12) : random.Next(50, 120);
        Times = [.. Enumerable.Range(0, count).Select(_ => Math.Exp(Between(Math.Log(0.02), Math.Log(12))))
            .Where(t => t <= jumpTime || t > jumpTime + 0.02)];
    }

    public Problem Problem { get; }

    public string Description { get; }

    public double[] Times { get; }

    /// <summary>The density, the survival and the cumulative probability.</summary>
    public double[] Truth(double t)
    {
        double Clock(double time) => time + (ripple * (1 - Math.Cos(frequency * time)) / frequency);
        var clock = t <= change ? Clock(t) : Clock(change) + (factor * (Clock(t) - Clock(change)));
        var speed = (1 + (ripple * Math.Sin(frequency * t))) * (t <= change ? 1 : factor);
        return [.. Enumerable.Range(0, 3).Select(k => (k == 0 ? speed : 1) * Walk(k, clock))];
    }

    private static double Normal(double z) => SpecialFunctions.Erfc(-z / Math.Sqrt(2)) / 2;

    private static double Integral(Func<double, double> function, double from, double to) =>
        Enumerable.Range(0, 60).Sum(k => Integrate.GaussLegendre(
            function, double.Lerp(from, to, k / 60.0), double.Lerp(from, to, (k + 1) / 60.0), 16));

    private double Walk(int quantity, double t)
    {
        if (t <= jumpTime)
        {
            return spread == 0
                ? Fixed(quantity, t, distance)
                : Integral(y => Fixed(quantity, t, distance - y), -spread, spread) / (2 * spread);
        }

        // The survivors at the jump, by the method of images, go on from where they are.
        double Survivors(double y) => Math.Exp(-Math.Pow(y - (drift * jumpTime), 2) / (2 * jumpTime))
            * -double.ExpM1(-2 * distance * (distance - y) / jumpTime) / Math.Sqrt(2 * Math.PI * jumpTime);
        var top = Math.Min(distance, later);
        var atOnce = Fixed(2, jumpTime, distance) + (later < distance ? Integral(Survivors, later, distance) : 0);
        return (quantity == 2 ? atOnce : 0)
            + Integral(y => Survivors(y) * Fixed(quantity, t - jumpTime, later - y), top - 12, top);
    }

    private double Fixed(int quantity, double t, double gap)
    {
        var image = Math.Exp(2 * drift * gap) * Normal((-gap - (drift * t)) / Math.Sqrt(t));
        return quantity == 0 ? Math.Exp(Known.InverseGaussian(t, gap, drift))
            : quantity == 1 ? Normal((gap - (drift * t)) / Math.Sqrt(t)) - image
            : Normal(((drift * t) - gap) / Math.Sqrt(t)) + image;
    }
}
