using FirstPassage.Files;
using FirstPassage.Files.Problems;
using FirstPassage.Files.Results;
using FirstPassage.Plots;
using FirstPassage.Solving;

namespace FirstPassage.Engine.Reports;

/// <summary>Draws results with what their problem adds: the name of the time, and the exact curve.</summary>
internal static class ResultFigure
{
    /// <summary>The densities on one pair of axes, with the exact curve if they are all of one problem.</summary>
    public static Figure Of(IReadOnlyList<(string Label, RunResult Result)> results, bool exact, string? title = null)
    {
        RunResult[] all = [.. results.Select(one => one.Result)];
        var (first, file) = (all[0], ProblemOf(all[0]));
        var alike = all.All(one => one.ProblemJson == first.ProblemJson && one.Options.Exit == first.Options.Exit);
        title ??= alike ? Title(file) : null;
        var options = new DensityPlotOptions { Title = title, TimeLabel = TimeLabel(file) };
        if (exact && alike && file is not null)
        {
            options = WithExactCurve(options, file.Problem, all);
            if (file.InflationModel is { IsPhaseSpace: true } model)
            {
                options = options with { Gaussian = (0, model.PhaseSpace.LinearVariance) };
            }
        }

        return DensityPlot.Overlay(results.Select(one => (one.Label, one.Result.Density)), options);
    }

    public static Figure Diagnostics(RunResult result) =>
        DiagnosticPlot.Of(result.Density, TimeLabel(ProblemOf(result)));

    public static void Save(Figure figure, string path)
    {
        var bytes = figure.Encode(path);
        AtomicFile.Write(path, stream => stream.Write(bytes));
    }

    /// <summary>The problem's name, with the parameters that were changed.</summary>
    public static string? Title(ProblemFile? file)
    {
        if (file?.Source is not { } source)
        {
            return null;
        }

        var changes = source.Changes.Select(change => $"{change.Key} = {change.Value}");
        return string.Join(", ", changes.Prepend(Path.GetFileNameWithoutExtension(source.Name)));
    }

    private static DensityPlotOptions WithExactCurve(DensityPlotOptions options, Problem problem, RunResult[] results)
    {
        var (edges, exit) = (EdgesOf(results[0]), results[0].Options.Exit);
        var sameBins = results.All(other => EdgesOf(other).SequenceEqual(edges));
        double[] allEdges = sameBins ? edges : [.. results.SelectMany(EdgesOf).Distinct().Order()];
        var solved = sameBins ? results[0].Density.Reference : null;
        if ((solved ?? ReferenceDensity.Of(problem, allEdges, exit)) is not { IsSolved: true } reference)
        {
            return options;
        }

        var averages = sameBins ? reference.BinLog10Densities : null;
        var curve = new ExactCurve(reference.Times, reference.Log10Densities) { BinLog10Densities = averages };
        return options with { Exact = curve, Gaussian = ReferenceDensity.Gaussian(problem, exit) };
    }

    private static double[] EdgesOf(RunResult result) =>
        [result.Density.Bins[0].Low, .. result.Density.Bins.Select(bin => bin.High)];

    public static ProblemFile? ProblemOf(RunResult result) =>
        result.ProblemJson is { } json ? ProblemFile.Restore(ProblemSource.FromJson(json), [], result.Options) : null;

    public static string TimeLabel(ProblemFile? file) =>
        file?.InflationModel switch { null => "t", { IsPhaseSpace: true } => "δN", _ => "N" };
}
