using FirstPassage.Numerics;

namespace FirstPassage.Solving;

/// <summary>The natural logarithms of the density and the survival at one time, and the error of either.</summary>
/// <param name="Density">−∞ where no path arrives. NaN where only the others are known.</param>
/// <param name="Survival">NaN where it is not known.</param>
/// <param name="Error">The error of those that are known.</param>
internal readonly record struct LogValue(double Density, double Survival, double Error)
{
    /// <summary>ln of the probability of having arrived by then, to the same error; NaN if it is not known.</summary>
    public double Cumulative { get; init; } = double.NaN;

    /// <summary>The values of no paths at all.</summary>
    public static LogValue Zero =>
        new(double.NegativeInfinity, double.NegativeInfinity, 0) { Cumulative = double.NegativeInfinity };

    public static LogValue Unknown => new(double.NaN, double.NaN, double.PositiveInfinity);

    /// <summary>The values of two separate sets of paths together.</summary>
    public static LogValue operator +(LogValue a, LogValue b)
    {
        var sum = new LogValue(LogSpace.Add(a.Density, b.Density), LogSpace.Add(a.Survival, b.Survival), 0)
        {
            Cumulative = LogSpace.Add(a.Cumulative, b.Cumulative),
        };
        return double.IsNaN(a.Density + b.Density) ? Unknown : sum with { Error = a.ErrorIn(sum) + b.ErrorIn(sum) };
    }

    /// <summary>The values of the same paths with a weight, given as its logarithm.</summary>
    public LogValue Times(double logWeight) =>
        new(Density + logWeight, Survival + logWeight, Error) { Cumulative = Cumulative + logWeight };

    /// <summary>The larger difference of ln density and of ln survival; infinite if either is unknown.</summary>
    public double DistanceTo(LogValue other)
    {
        static double Apart(double a, double b) => a == b ? 0 : Math.Abs(a - b);
        var distance = Math.Max(Apart(Density, other.Density), Apart(Survival, other.Survival));
        return double.IsNaN(distance) ? double.PositiveInfinity : distance;
    }

    /// <summary>What this part's error does to a sum. An error of e allows it to be exp(e) times larger.</summary>
    private double ErrorIn(LogValue whole)
    {
        static double Share(double part, double whole) => part == whole ? 0 : part - whole;
        var share = Math.Max(Share(Density, whole.Density), Share(Survival, whole.Survival));
        share = double.MaxNumber(share, Share(Cumulative, whole.Cumulative));
        return Error == 0 ? 0 : Error * Math.Exp(Math.Min(0, Error + share));
    }
}
