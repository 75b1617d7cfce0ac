using System.Text.Json;
using FirstPassage.Engine.Reports;
using FirstPassage.Engine.Requests;
using FirstPassage.Files.Text;
using FirstPassage.Inflation;
using static FirstPassage.Engine.Reports.ReportText;

namespace FirstPassage.Engine.Abundances;

/// <summary>A mass function and those of the simpler methods, as text, JSON and a table.</summary>
internal sealed record MassReport(MassFunction Result, IReadOnlyList<MassFunction> Baselines) : IReport
{
    public const string Legend = "Masses are in solar masses. The spectrum times the amplitude factor gives f_PBH = 1.";

    public static readonly string[] Heading = ["method", "f_PBH", "log10", "error", "peak mass", "amplitude factor"];

    public IEnumerable<Diagnostic> Warnings => Result.Warnings;

    public IEnumerable<MassFunction> All => Baselines.Prepend(Result);

    public static string Method(MassFunction result) => result.Options.Method.ToString().ToLowerInvariant();

    public void Print(IPrinter printer)
    {
        printer.Table([Heading, .. All.Select(Cells)]);
        printer.Line(Legend);
        printer.Line(Conventions());
        if (Result.Paths > 0)
        {
            var modes = Result.Modes is var (low, high)
                ? $", with the modes that exit from N = {Fixed(low, 1)} to {Fixed(high, 1)}"
                : "";
            printer.Line($"From {Count(Result.Paths)} paths with seed {Result.Seed}, by the {Rule()} rule{modes}.");
        }

        if (Result.Options.Masses is not null)
        {
            printer.Line();
            printer.Table([["mass", "df/dlnM", "log10", "error"], .. Result.Points.Select(Cells)]);
        }

        var first = Result.Options.Method == MassMethod.Paths ? "any" : "dominant";
        printer.Line();
        printer.Table(
        [
            ["radius", "1/r in 1/Mpc", "horizon mass", "sigma_l", "P(type I)", "P(type II)", "P(never ends)"],
            [first, .. Cells(Result.Odds)],
            .. Result.Radii.Select(odds => (string[])["given", .. Cells(odds)]),
        ]);
    }

    public void WriteJson(Utf8JsonWriter json)
    {
        WriteSummary(json, Result);
        json.WriteNumber("paths", Result.Paths);
        json.Integer("seed", Result.Seed);
        json.Object("conventions", Result.Options, options =>
        {
            json.Number("threshold", options.Threshold);
            json.Number("mass_prefactor", options.MassPrefactor);
            json.Number("mass_exponent", options.MassExponent);
            json.WriteBoolean("transfer", options.Transfer);
            json.WriteString("rule", options.Method == MassMethod.Paths ? Rule() : null);
            json.Number("k_low", Result.Range?.Low);
            json.Number("k_high", Result.Range?.High);
            json.Number("first_mode", Result.Modes?.Low);
            json.Number("last_mode", Result.Modes?.High);
        });
        json.Object("collapse", Result.Odds, odds => WriteOdds(json, odds));
        json.Objects("radii", Result.Radii, odds => WriteOdds(json, odds));
        WritePoints(json, Result);
        json.Objects("baselines", Baselines, baseline =>
        {
            WriteSummary(json, baseline);
            WritePoints(json, baseline);
        });
        json.Warnings(Warnings);
    }

    public void WriteTable(ReportFolder folder)
    {
        static string[] Row(MassFunction result, MassPoint point) =>
        [
            Method(result), Csv.Number(point.Mass), Csv.Number(point.Log10Density ?? double.NaN),
            Csv.Number(point.RelativeError ?? double.NaN), point.Reliable ? "true" : "false",
        ];

        var rows = All.SelectMany(result => result.Points.Select(point => Row(result, point)));
        folder.WriteCsv("masses", ["method", "mass", "log10_df_dlnm", "rel_error", "reliable"], rows);
    }

    private static void WriteSummary(Utf8JsonWriter json, MassFunction result)
    {
        json.WriteString("method", Method(result));
        json.Number("log10_f_pbh", result.Log10Fraction);
        json.Number("rel_error", result.RelativeError);
        json.WriteBoolean("reliable", result.Reliable);
        json.Number("peak_mass", result.PeakMass);
        json.Number("amplitude_factor", result.AmplitudeFactor);
        json.Number("amplitude_factor_rel_error", result.AmplitudeFactorError);
        json.Number("epsilon2", result.Options.Epsilon2);
    }

    private static void WritePoints(Utf8JsonWriter json, MassFunction result) =>
        json.Objects("points", result.Points, point =>
        {
            json.Number("mass", point.Mass);
            json.Number("log10_df_dlnm", point.Log10Density);
            json.Number("rel_error", point.RelativeError);
            json.WriteBoolean("reliable", point.Reliable);
        });

    private static void WriteOdds(Utf8JsonWriter json, CollapseOdds odds)
    {
        json.Number("k_mpc", odds.Wavenumber);
        json.Number("horizon_mass", RadiationEra.HorizonMass(odds.Wavenumber));
        json.Number("sigma_l", odds.Sigma);
        json.Number("log10_type_one", odds.Log10TypeOne);
        json.Number("rel_error", odds.RelativeError);
        json.Number("log10_type_two", odds.Log10TypeTwo);
        json.Number("log10_never_ends", odds.Log10NeverEnds);
    }

    private static string Power(double? log10) => log10 is { } known ? Numbers.PowerOfTen(known, 3) : "-";

    private static string Brief(double? value, int digits) => value is { } known ? Numbers.Brief(known, digits) : "-";

    private static string Error(double? error, bool reliable) =>
        error is null ? "-" : Percent(error) + (reliable ? "" : " (not reliable)");

    public static string[] Cells(MassFunction result) =>
    [
        Method(result), Power(result.Log10Fraction), Fixed(result.Log10Fraction, 2),
        Error(result.RelativeError, result.Reliable), Brief(result.PeakMass, 2), Brief(result.AmplitudeFactor, 4),
    ];

    private static string[] Cells(MassPoint point) =>
    [
        Words.Number(point.Mass), Power(point.Log10Density), Fixed(point.Log10Density, 3),
        Error(point.RelativeError, point.Reliable),
    ];

    private static string[] Cells(CollapseOdds odds) =>
    [
        Brief(odds.Wavenumber, 4), Brief(RadiationEra.HorizonMass(odds.Wavenumber), 4), Brief(odds.Sigma, 5),
        Power(odds.Log10TypeOne) + (odds.RelativeError is { } error ? $" ± {Percent(error)}" : ""),
        Power(odds.Log10TypeTwo), Power(odds.Log10NeverEnds),
    ];

    private string Rule() => Result.Options.Rule == ProfileRule.Replay ? "replay" : "kick-sum";

    private string Conventions()
    {
        var options = Result.Options;
        var threshold = Brief(options.Threshold, 4);
        var (prefactor, exponent) = (Words.Number(options.MassPrefactor), Words.Number(options.MassExponent));
        var law = $"M = {prefactor} M_H (C - {threshold})^{exponent}";
        var epsilon2 = All.Select(result => result.Options.Epsilon2).FirstOrDefault(value => value is not null);
        var roll = epsilon2 is null ? "" : $", epsilon2 = {Brief(epsilon2, 4)}";
        return $"Conventions: {law}, {(options.Transfer ? "with" : "without")} the transfer function{roll}.";
    }
}
