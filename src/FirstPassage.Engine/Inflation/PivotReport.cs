using System.Text.Json;
using FirstPassage.Engine.Requests;
using FirstPassage.Files.Text;
using FirstPassage.Inflation;

namespace FirstPassage.Engine.Inflation;

/// <summary>The spectrum at the pivot beside the measured one, as text and JSON.</summary>
/// <param name="scales">The scales today; null if nothing ties the e-folds to them.</param>
internal sealed class PivotReport(PhysicalScales? scales) : IReport
{
    /// <summary>Planck 2018 has ln(10¹⁰A_s) = 3.044 ± 0.014. The limit on r takes in BICEP/Keck 2018, at 95%.</summary>
    private const string Amplitude = "(2.10 ± 0.03)e-9", Tilt = "0.9649 ± 0.0042", TensorRatio = "below 0.036";

    public IEnumerable<Diagnostic> Warnings => scales?.PivotWarnings() ?? [];

    public void Print(IPrinter printer)
    {
        if (scales is null)
        {
            printer.Line(PhysicalScales.WithoutEnd);
        }
        else if (scales.Pivot is { } pivot)
        {
            var background = scales.Spectrum.Background;
            var left = background.Ends ? $", {Shown(background.Efolds - pivot.Exit, "0.000")} before the end" : "";
            printer.Line($"The pivot, k = 0.05/Mpc, exits at N = {Shown(pivot.Exit, "0.000")}{left}.");
            printer.Line();
            printer.Table([
                ["at the pivot", "model", "measured (Planck)"],
                ["A_s", Shown(pivot.Amplitude, "0.000e0"), Amplitude],
                ["n_s", Shown(pivot.Tilt, "0.00000"), Tilt],
                ["r", Shown(pivot.TensorRatio, "0.00e0"), TensorRatio]]);
        }
    }

    public void WriteJson(Utf8JsonWriter json)
    {
        if (scales?.Pivot is not { } pivot)
        {
            json.WriteNull("pivot");
            return;
        }

        json.WriteStartObject("pivot");
        json.Number("n_exit", pivot.Exit);
        json.Number("amplitude", pivot.Amplitude);
        json.Number("tilt", pivot.Tilt);
        json.Number("tensor_ratio", pivot.TensorRatio);
        json.WriteEndObject();
    }

    private static string Shown(double value, string format) =>
        value.ToString(format, System.Globalization.CultureInfo.InvariantCulture);
}
