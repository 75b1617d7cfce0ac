namespace FirstPassage.Inflation.Tests.Masses;

/// <summary>The spectra of these tests. The expected values come from programs that share no code with ours.</summary>
internal static class Spectra
{
    public static CurvatureSpectrum LogNormal(double epsilon2 = 0, double variance = 0.02, double width = 0.5)
    {
        var symbols = Symbols.Empty.With("A", variance).With("w", width);
        const string Power = "A / (w * sqrt(2 * pi)) * exp(-log(k / 1e13)^2 / (2 * w^2))";
        return CurvatureSpectrum.FromFormula(Power, new(1e11, 1e15), epsilon2, symbols);
    }

    public static CurvatureSpectrum Named(string name) => name switch
    {
        "narrow" => LogNormal(variance: 0.006, width: 0.01),
        "box" => CurvatureSpectrum.FromFormula(0.007, new(1e12, 1e14), 0.6),
        "broken" => CurvatureSpectrum.FromFormula("0.02 * (k/1e13)^4 / (1 + (k/1e13)^5.5)", new(1e11, 1e16), 1.5),
        "negative" => CurvatureSpectrum.FromFormula("0.016 * exp(-2 * log(k/1e13)^2)", new(1e11, 1e15), -1),
        "steep" => CurvatureSpectrum.FromFormula("0.016 * exp(-2 * log(k/1e13)^2)", new(1e11, 1e15), 3),
        "flat" => CurvatureSpectrum.FromFormula(1e-3, new(1e5, 1e21)),
        _ => LogNormal(),
    };

    public static CurvatureSpectrum Bump(PhaseSpaceOptions? noise = null) =>
        CurvatureSpectrum.FromPotential(PhysicalScales.Create(new(Models.Bump())), noise);

    public static CurvatureSpectrum Kink(PhaseSpaceOptions? noise = null) =>
        CurvatureSpectrum.FromPotential(PhysicalScales.Create(new(Models.Kink()), new() { PivotExit = 1 }), noise);

    public static MassFunction Masses(this CurvatureSpectrum spectrum, MassOptions? options = null) =>
        MassFunction.Compute(spectrum, options, null, Token);
}
