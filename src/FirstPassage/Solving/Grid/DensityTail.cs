using MathNet.Numerics;

namespace FirstPassage.Solving.Grid;

/// <summary>Why a march could stop.</summary>
internal enum TailKind
{
    /// <summary>The density on the grid keeps its shape, and decays at one rate.</summary>
    Exponential,

    /// <summary>The flux falls as a power of the time.</summary>
    PowerLaw,

    /// <summary>Too little is left to change a moment.</summary>
    Negligible,
}

/// <summary>How the density goes on after the end of a march, as a multiple of its value there.</summary>
/// <param name="Kind">The law.</param>
/// <param name="Rate">The density at the end over the probability of arriving later.</param>
/// <param name="End">When the march ended.</param>
internal sealed record DensityTail(TailKind Kind, double Rate, double End)
{
    // A moment within this of the exponent that makes it diverge is taken to be infinite.
    private const double ExponentMargin = 0.05;

    public bool IsExponential => Kind == TailKind.Exponential;

    /// <summary>In a power law, the probability of arriving after t falls as t to minus this.</summary>
    public double Exponent => Kind == TailKind.PowerLaw ? Rate * End : double.PositiveInfinity;

    /// <summary>The tail of a kind, as it looked at one step of a march.</summary>
    public static DensityTail Of(TailKind kind, FluxHistory history, int step, int? exit) => new(
        kind,
        kind == TailKind.PowerLaw ? ExponentAt(history, step, exit) / history.End : history.Steps[step].Hazard,
        history.End);

    /// <summary>The exponent that fits the fall of the flux over the fivefold time before a step.</summary>
    public static double ExponentAt(FluxHistory history, int step, int? exit)
    {
        var late = history.Steps[step];
        var early = history.Steps[history.StepAt(late.Step.End / 5)];
        var fall = StepOutcome.Of(early.Flux, exit) / StepOutcome.Of(late.Flux, exit);
        return (Math.Log(fall) / Math.Log(late.Step.End / early.Step.End)) - 1;
    }

    /// <summary>
    /// ln of the integral between two times since the end. A power law is integrated only from 0 to ∞.
    /// </summary>
    public double LogIntegral(double from, double to)
    {
        var folds = Rate * (to - from);
        return Kind == TailKind.Negligible
            ? -Math.Log(Math.Abs(Rate))
            : (-Rate * from) + Math.Log((folds < 1 ? -SpecialFunctions.Expm1(-folds) : 1 - Math.Exp(-folds)) / Rate);
    }

    /// <summary>The integral times a power of the time, which is counted so that the end is at an offset.</summary>
    public double Moment(int power, double offset)
    {
        double sum = 0, integral = 1;
        for (var j = 0; j <= power; j++)
        {
            // That of the jth power of the time since the end.
            integral *= Math.Max(j, 1) / (Kind == TailKind.PowerLaw ? Rate - (j / End) : Math.Abs(Rate));
            sum += SpecialFunctions.Binomial(power, j) * Math.Pow(offset, power - j) * integral;
        }

        return power > 0 && Exponent < power + ExponentMargin ? double.PositiveInfinity : sum;
    }
}
