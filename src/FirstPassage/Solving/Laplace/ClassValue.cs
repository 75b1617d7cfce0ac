using FirstPassage.Numerics;

namespace FirstPassage.Solving.Laplace;

/// <summary>
/// What some classes of paths add at one time, all as logarithms. The errors are absolute, since a class may carry
/// much of the survival and next to none of the density.
/// </summary>
/// <param name="Density">Their density.</param>
/// <param name="Survival">The probability that they arrive later.</param>
/// <param name="Cumulative">The probability that they have arrived.</param>
/// <param name="DensityDoubt">The error of the density.</param>
/// <param name="TailDoubt">The error of the two probabilities, whose sum is exact.</param>
internal readonly record struct ClassValue(
    double Density, double Survival, double Cumulative, double DensityDoubt, double TailDoubt)
{
    private const double None = double.NegativeInfinity;

    public static ClassValue Zero => new(None, None, None, None, None);

    /// <summary>The smaller of the two probabilities, which their error affects most.</summary>
    public double Tail => Math.Min(Survival, Cumulative);

    public static ClassValue operator +(ClassValue a, ClassValue b) => new(
        LogSpace.Add(a.Density, b.Density),
        LogSpace.Add(a.Survival, b.Survival),
        LogSpace.Add(a.Cumulative, b.Cumulative),
        LogSpace.Add(a.DensityDoubt, b.DensityDoubt),
        LogSpace.Add(a.TailDoubt, b.TailDoubt));

    /// <summary>Paths of this probability that all arrive long after the time, or all long before it.</summary>
    public static ClassValue Remote(double logProbability, bool later) =>
        later ? Zero with { Survival = logProbability } : Zero with { Cumulative = logProbability };

    /// <summary>Whether its errors are under exp(logShare) of a sum that it is to join.</summary>
    public bool IsSureBeside(ClassValue others, double logShare)
    {
        var sum = this + others;
        return DensityDoubt < sum.Density + logShare && TailDoubt < sum.Tail + logShare;
    }

    public LogValue ToLogValue()
    {
        var error = double.LogP1(Math.Exp(Math.Max(DensityDoubt - Density, TailDoubt - Tail)));
        var isKnown = double.IsFinite(Density) && !double.IsNaN(error);
        return isKnown ? new(Density, Survival, error) { Cumulative = Cumulative } : LogValue.Unknown;
    }
}
