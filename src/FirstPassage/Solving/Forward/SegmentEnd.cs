using FirstPassage.Numerics;

namespace FirstPassage.Solving.Forward;

/// <summary>The logarithms of something at the lower end and at the upper.</summary>
internal readonly record struct EndPair(double Lower, double Upper)
{
    public static EndPair None => new(double.NegativeInfinity, double.NegativeInfinity);

    public EndPair Plus(double log) => new(Lower + log, Upper + log);

    /// <summary>ln of the sum over the chosen ends.</summary>
    public double Over((bool Lower, bool Upper) ends) =>
        LogSpace.Add(ends.Lower ? Lower : double.NegativeInfinity, ends.Upper ? Upper : double.NegativeInfinity);
}

/// <summary>The state at the end of a segment, on one grid. All numbers are logarithms.</summary>
/// <param name="Profile">The density of the survivors; null if none is left.</param>
/// <param name="Currents">The rate at which paths leave by each end.</param>
internal sealed record SegmentEnd(LogProfile? Profile, EndPair Currents)
{
    public double Survival { get; } = Profile?.LogMass() ?? double.NegativeInfinity;

    /// <summary>The currents halfway through the segment, if a step ended there.</summary>
    public EndPair? Halfway { get; init; }

    /// <summary>For a restart: the probability of the paths that a jump left beyond each absorber.</summary>
    public EndPair Atoms { get; init; } = EndPair.None;

    /// <summary>For a restart: the probability of the other paths.</summary>
    public double Spared { get; init; }

    /// <summary>For a restart: the probability of arriving during it, after the atom.</summary>
    public EndPair Prompt { get; init; } = EndPair.None;
}

/// <summary>Gives a smooth profile just after a time at which the density is too sharp for any grid.</summary>
internal interface IRestart
{
    /// <summary>The time by which the profile may lag, where the formula leaves the motion out.</summary>
    double Lag { get; }

    /// <param name="segment">Its own segment.</param>
    /// <param name="before">The profile at its origin; null at the start.</param>
    /// <param name="level">How often the cells are halved.</param>
    SegmentEnd Cross(TimeSegment segment, LogProfile? before, int level);
}
