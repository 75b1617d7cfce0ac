using FirstPassage.Numerics;

namespace FirstPassage.Solving;

/// <summary>The natural logarithms of the density and the survival at one time, and the error of either.</summary>
internal readonly record struct LogValue(double Density, double Survival, double Error)
{
    /// <summary>ln of the probability of having arrived by then, to the same error; NaN where it is not known.</summary>
    public double Cumulative { get; init; } = double.NaN;

    public static LogValue Zero => new(double.NegativeInfinity, double.NegativeInfinity, 0);

    public static LogValue Unknown => new(double.NaN, double.NaN, double.PositiveInfinity);

    public static LogValue operator +(LogValue a, LogValue b)
    {
        var (density, survival) = (LogSpace.Add(a.Density, b.Density), LogSpace.Add(a.Survival, b.Survival));
        return double.IsNaN(density) ? Unknown : new(density, survival, Weighted(a) + Weighted(b));

        // An error of e in the logarithm allows the part to be exp(e) times larger.
        double Weighted(LogValue part) => part.Error == 0
            ? 0
            : part.Error * Math.Exp(Math.Min(0, part.Error + Math.Max(Share(part.Density, density), Share(part.Survival, survival))));

        static double Share(double part, double whole) => part == whole ? 0 : part - whole;
    }

    /// <summary>The larger difference of the two logarithms; infinite if either is unknown.</summary>
    public double DistanceTo(LogValue other)
    {
        var distance = Math.Max(Density == other.Density ? 0 : Math.Abs(Density - other.Density), Survival == other.Survival ? 0 : Math.Abs(Survival - other.Survival));
        return double.IsNaN(distance) ? double.PositiveInfinity : distance;
    }
}
