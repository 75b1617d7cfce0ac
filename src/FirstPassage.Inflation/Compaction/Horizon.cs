namespace FirstPassage.Inflation;

/// <summary>
/// The horizon at the time when a scale, ln(1/r) with r in Mpc, re-enters it. All values are logarithms.
/// </summary>
internal static class Horizon
{
    private static readonly double UnitMass = Math.Log(RadiationEra.HorizonMass(1));
    private static readonly double UnitAbundance = Math.Log(RadiationEra.AbundanceFactor(RadiationEra.HorizonMass(1)));

    /// <summary>M_H, in solar masses.</summary>
    public static double LogMass(double scale) => UnitMass - (2 * scale);

    /// <summary>The scale whose horizon has this mass.</summary>
    public static double Scale(double logMass) => (UnitMass - logMass) / 2;

    /// <summary>Q, which turns a mass fraction β at formation into a share of today's dark matter.</summary>
    public static double LogAbundance(double scale) => UnitAbundance + scale;
}
