using FirstPassage.Files;
using FirstPassage.Files.Problems;
using FirstPassage.Files.Results;
using FirstPassage.Plots;
using FirstPassage.Solving;

namespace FirstPassage.Cli.Output;

/// <summary>Draws results with what their problem adds: the name of the time, and the exact curve.</summary>
internal static class ResultFigure
{
    /// <summary>The densities on one pair of axes. The exact curve is drawn only if they are all of one problem.</summary>
    public static Figure Of(IReadOnlyList<(string Label, RunResult Result)> results, bool exact, string? title = null)
    {
        var first = results[0].Result;
        var file = ProblemOf(first);
        var alike = results.All(other => other.Result.ProblemJson == first.ProblemJson && other.Result.Options.Exit == first.Options.Exit);
        var options = new DensityPlotOptions { Title = title ?? (alike ? Title(file) : null), TimeLabel = TimeLabel(file) };
        if (exact && alike && file is not null)
        {
            double[] EdgesOf(RunResult result) => [result.Density.Bins[0].Low, .. result.Density.Bins.Select(bin => bin.High)];
            var sameBins = results.All(other => EdgesOf(other.Result).SequenceEqual(EdgesOf(first)));
            double[] edges = sameBins ? EdgesOf(first) : [.. results.SelectMany(one => EdgesOf(one.Result)).Distinct().Order()];
            var solved = sameBins ? first.Density.Reference : null;
            if ((solved ?? ReferenceDensity.Of(file.Problem, edges, first.Options.Exit)) is { IsSolved: true } overlay)
            {
                var curve = new ExactCurve(overlay.Times, overlay.Log10Densities) { BinLog10Densities = sameBins ? overlay.BinLog10Densities : null };
                options = options with { Exact = curve, Gaussian = ReferenceDensity.Gaussian(file.Problem, first.Options.Exit) };
            }
        }

        if (exact && alike && file?.InflationModel is { IsPhaseSpace: true } model)
        {
            options = options with { Gaussian = (0, model.PhaseSpace.LinearVariance) };
        }

        return DensityPlot.Overlay(results.Select(one => (one.Label, one.Result.Density)), options);
    }

    public static Figure Diagnostics(RunResult result) => DiagnosticPlot.Of(result.Density, TimeLabel(ProblemOf(result)));

    public static void Save(Figure figure, string path)
    {
        var bytes = figure.Encode(path);
        AtomicFile.Write(path, stream => stream.Write(bytes));
    }

    private static ProblemFile? ProblemOf(RunResult result) =>
        result.ProblemJson is { } json ? ProblemFile.Restore(ProblemSource.FromJson(json), [], result.Options) : null;

    private static string TimeLabel(ProblemFile? file) => file?.InflationModel switch { null => "t", { IsPhaseSpace: true } => "δN", _ => "N" };

    public static string? Title(ProblemFile? file) => file?.Source is { } source
        ? string.Join(", ", source.Changes.Select(change => $"{change.Key} = {change.Value}").Prepend(Path.GetFileNameWithoutExtension(source.Name)))
        : null;
}
