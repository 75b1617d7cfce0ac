using System.Text.Json;
using FirstPassage.Engine.Requests;
using FirstPassage.Files.Text;
using static FirstPassage.Engine.Reports.ReportText;

namespace FirstPassage.Engine.Coverage;

/// <summary>The scores of a coverage study, as a table or as JSON.</summary>
internal sealed class CoverageReport(IReadOnlyList<CoverageScore> scores, long seed, int seeds) : IReport
{
    public IEnumerable<Diagnostic> Warnings => scores.SelectMany(WarningsOf);

    public void Print(IPrinter printer)
    {
        printer.Table(
        [
            ["problem", "truth", "bars", "flagged", "within 1σ", "within 2σ", "mean z", "rms z", "largest"],
            .. scores.Select(Cells),
        ]);
        printer.Line();
        printer.Line(
            $"{seeds} runs each, from seed {seed} up. True bars cover 68.3% and 95.4%. Flagged bins are left out.");
    }

    public void WriteJson(Utf8JsonWriter json)
    {
        json.WriteNumber("seed", seed);
        json.WriteNumber("seeds", seeds);
        json.Objects("problems", scores, score =>
        {
            json.WriteString("name", score.Name);
            json.WriteBoolean("exact", score.Exact);
            json.WriteNumber("bars", score.Bars);
            json.WriteNumber("flagged", score.Flagged);
            foreach (var bars in (int[])[1, 2])
            {
                json.Number($"within_{bars}", score.Within(bars).Share);
                json.Number($"within_{bars}_error", score.Within(bars).Error);
            }

            json.Number("mean_z", score.Mean);
            json.Number("rms_z", score.RootMeanSquare);
            json.Number("largest_z", score.Largest);
            json.WriteBoolean("holds", score.Holds);
        });
        json.Warnings(Warnings);
    }

    private static IEnumerable<Diagnostic> WarningsOf(CoverageScore score)
    {
        if (!score.Exact)
        {
            yield return new(
                "no-exact-density",
                $"{score.Name}: the solver has no density for this problem, so the runs are compared with their own "
                + "mean. That tests the errors, but not a bias that all runs share.");
        }

        if (!score.Holds)
        {
            var finding = score.Bars == 0
                ? "no bin was reliable, so nothing could be assessed. Give more paths, or run once to see the warnings."
                : $"the 1σ and 2σ bars cover {Covered(score, 1)} and {Covered(score, 2)}, in place of 68% and 95%. "
                    + "Leave the bias, the step and the estimator at their defaults, or give more paths.";
            yield return new("poor-coverage", $"{score.Name}: {finding}");
        }
    }

    private static string[] Cells(CoverageScore score) =>
    [
        score.Name, score.Exact ? "solver" : "mean", Count(score.Bars), Count(score.Flagged),
        Covered(score, 1), Covered(score, 2),
        Fixed(score.Mean, 2), Fixed(score.RootMeanSquare, 2), Fixed(score.Largest, 2),
    ];

    private static string Covered(CoverageScore score, int bars)
    {
        var (share, error) = score.Within(bars);
        return double.IsNaN(share) ? "-" : $"{Fixed(100 * share, 1)} ± {Fixed(100 * error, 1)}%";
    }
}
