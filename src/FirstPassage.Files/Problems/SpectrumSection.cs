using FirstPassage.Inflation;

namespace FirstPassage.Files.Problems;

/// <summary>Reads <c>[spectrum]</c>, a model that is given by its curvature spectrum alone.</summary>
internal static class SpectrumSection
{
    public static readonly string[] Keys = ["power", "between", "epsilon2"];

    public static CurvatureSpectrum Read(Section section, Symbols symbols)
    {
        section.Allow(Keys);
        var power = section.Require("power", "\"0.01 * exp(-2 * log(k / 1e13)^2)\"");
        var between = section.Require("between", "[1e11, 1e15]");
        var range = between.Items is [var low, var high]
            ? new WavenumberRange(low.Number(symbols), high.Number(symbols))
            : throw between.Error("needs two wavenumbers in 1/Mpc, as in between = [1e11, 1e15].");
        var epsilon2 = section.Find("epsilon2")?.Number(symbols) ?? 0;
        return CurvatureSpectrum.FromFormula(power.Formula(), range, epsilon2, symbols);
    }

    /// <summary>The spectrum that <c>[inflation]</c> implies, for use in place of this section.</summary>
    public static CurvatureSpectrum FromPotential(InflationSection model)
    {
        try
        {
            return CurvatureSpectrum.FromPotential(model.Scales, model.ReadOptions());
        }
        catch (InputException error) when (error.Key == "start")
        {
            const string Why = "Masses and waves tie each scale to the noiseless field, so they cannot be had where "
                + "diffusion dominates. The mass fraction beta can.";
            throw new InputException($"{error.Message} {Why}", error.Key, error);
        }
    }

    public static InputException HasNoProcess(Section section) => section.Location.Error(
        "[spectrum] describes no process, so it gives only black-hole masses and induced waves. "
        + "For passage times, give the potential under [inflation] instead.");
}
