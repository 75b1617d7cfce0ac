using FirstPassage.Engine.Reports;
using FirstPassage.Engine.Requests;
using FirstPassage.Files.Folders;
using FirstPassage.Files.Problems;
using FirstPassage.Files.Results;
using FirstPassage.Files.Samples;

namespace FirstPassage.Engine.Runs;

/// <summary>Estimates a density again from saved samples.</summary>
internal static class AnalyzeOperation
{
    private const string SamplesHelp =
        "Tables of times and weights, or folders of runs that saved samples; several combine into one curve";

    public static Operation Definition => new("analyze", "Estimate a density again from saved samples", Execute)
    {
        Operands = [new("SAMPLES", SamplesHelp, IsRepeated: true)],
        Options =
        [
            .. CommonOptions.Estimation,
            new("paths", "N", "The number of paths started for each file, if those that never ended were left out"),
            new("columns", "LIST", "What each column holds, in order: time, weight, log_weight, exit or skip"),
            .. CommonOptions.Writing,
            CommonOptions.Progress,
        ],
        Examples =
        [
            "well-result --bins 20 --range 2:12",
            "IS_data_x_in_6.48_iterations_200000_bias_1.0.csv --estimator lognormal",
        ],
    };

    private static Status Execute(Request request, IClient client)
    {
        var roles = request.Find("columns") is { } list
            ? RunSettings.Split(list).Select(role => role.Choice(ColumnFinder.Roles)).ToArray()
            : null;
        SampleFile[] files = [.. request.Operands.Select(path => SampleFile.Open(path, roles))];
        foreach (var file in files.Where(file => !file.IsOurs))
        {
            client.Note(file.Reading);
        }

        var analysis = new SampleAnalysis(files);
        var options = request.Options(analysis.Defaults);
        using var claim = request.Find("out") is { } given ? ResultFolder.Take(given.Text, request.Has("overwrite"))
            : request.Has("json") ? null
            : FolderLock.TakeUnused(ResultFolder.Usual(files[0].Path));

        var started = request.Has("paths") ? options.Paths : null;
        var total = files.All(file => file.Header.Paths > 0) ? files.Sum(file => (double?)file.Header.Paths) : null;
        var density = analysis.Estimate(
            options, started, total is null ? null : rows => client.Progress(rows / total.Value));

        // The result records the range that the samples gave. For samples from elsewhere it records their number, in
        // place of a precision that nobody asked for.
        var range = new TimeRange(density.Bins[0].Low, density.Bins[^1].High);
        options = options.Edges is null ? options with { Range = range } : options;
        options = files[0].Header.Options is null ? options with { Paths = density.Paths } : options;
        var result = new RunResult(density, options, analysis.ProblemJson);
        new ResultOutput(client, plot: !request.Has("no-plot")).Deliver(result, claim?.Folder);
        return Status.Done;
    }
}
