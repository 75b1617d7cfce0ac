using static FirstPassage.Inflation.Checks;

namespace FirstPassage.Inflation;

/// <summary>
/// What ties e-folds to scales today: the place of the pivot, k = 0.05/Mpc, or how the universe reheats.
/// Give at most one of <see cref="Efolds"/>, <see cref="PivotExit"/> and <see cref="ReheatingTemperature"/>.
/// With none, reheating is instant.
/// </summary>
public sealed record Cosmology
{
    // Nucleosynthesis needs radiation by about this temperature, in GeV.
    private const double ColdestReheating = 1e-3;

    /// <summary>The e-folds from the pivot's Hubble exit to the end of inflation.</summary>
    public double? Efolds { get; init; }

    /// <summary>The time N of the pivot's Hubble exit. It is the only choice if inflation does not end.</summary>
    public double? PivotExit { get; init; }

    /// <summary>The temperature at which radiation takes over, in GeV, from 1e-3 up.</summary>
    public double? ReheatingTemperature { get; init; }

    /// <summary>Pressure over density until then, above −1/3 and at most 1. The default is 0.</summary>
    public double? ReheatingW { get; init; }

    internal void Validate()
    {
        const string OnlyOne = "Each of efolds, pivot_exit and reheating_temperature fixes the scales. Give only one.";
        Require(Efolds is null || PivotExit is null, "pivot_exit", PivotExit ?? 0, OnlyOne);
        if (ReheatingTemperature is { } temperature)
        {
            const string Key = "reheating_temperature";
            Require((Efolds ?? PivotExit) is null, Key, temperature, OnlyOne);
            Require(temperature >= ColdestReheating, Key, temperature, "Give it in GeV, from 1e-3 up.");
        }

        if (ReheatingW is { } w)
        {
            Require(w is > -1.0 / 3 and <= 1, "reheating_w", w, "Give a value above -1/3 and at most 1.");
            Require(ReheatingTemperature is not null, "reheating_w", w, "Give reheating_temperature with it.");
        }
    }
}

/// <summary>The spectrum at the pivot, k = 0.05/Mpc, where the microwave background measures it.</summary>
/// <param name="Exit">The time N of its Hubble exit.</param>
/// <param name="Amplitude">A_s, the curvature power.</param>
/// <param name="Tilt">n_s = 1 + d ln 𝒫/d ln k.</param>
/// <param name="TensorRatio">r = 2H²/(π²A_s), which is of leading order in slow roll.</param>
public sealed record Pivot(double Exit, double Amplitude, double Tilt, double TensorRatio);
