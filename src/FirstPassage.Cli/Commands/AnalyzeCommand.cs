using System.CommandLine;
using FirstPassage.Cli.Options;
using FirstPassage.Cli.Output;
using FirstPassage.Files.Results;
using FirstPassage.Files.Samples;

namespace FirstPassage.Cli.Commands;

/// <summary><c>fpt analyze</c>: estimates a density again from saved samples.</summary>
internal static class AnalyzeCommand
{
    public static Command Create(Terminal terminal)
    {
        var samples = new Argument<string[]>("SAMPLES")
        {
            Description = "Parquet or CSV files, ours or PyFPT's, or folders of runs with --save-samples; several combine into one curve",
            Arity = ArgumentArity.OneOrMore,
        };
        var command = new FptCommand(
            "analyze",
            "Estimate a density again from saved samples",
            "fpt analyze well-result --bins 20 --range 2:12",
            "fpt analyze IS_data_x_in_6.48_iterations_200000_bias_1.0.csv --estimator lognormal")
        {
            samples,
            SharedOptions.Estimation(),
            SharedOptions.Value("--paths", "N", "The number of paths started for each file, if those that never ended were left out"),
            SharedOptions.Writing(),
            SharedOptions.Progress(),
        };
        command.SetAction(line => Run(line.GetRequiredValue(samples), line, terminal));
        return command;
    }

    private static int Run(string[] paths, ParseResult line, Terminal terminal)
    {
        var files = Array.ConvertAll(paths, SampleFile.Open);
        var analysis = new SampleAnalysis(files);
        var options = line.Options(analysis.Defaults);
        var folder = line.Find("--out")?.Text;
        if (folder is not null)
        {
            ResultFolder.Prepare(folder, line.Has("--overwrite"));
        }

        Density density;
        using (var progress = line.ProgressBar(terminal))
        {
            double? total = files.All(file => file.Header.Paths > 0) ? files.Sum(file => (double?)file.Header.Paths) : null;
            density = analysis.Estimate(options, line.Has("--paths") ? options.Paths : null, total is null ? null : rows => progress.Report(rows / total.Value));
        }

        // The result records the range that the samples gave, and for samples from elsewhere, no precision that nobody asked for.
        options = options.Edges is null ? options with { Range = new(density.Bins[0].Low, density.Bins[^1].High) } : options;
        options = files[0].Header.Options is null ? options with { Paths = density.Paths } : options;
        var result = new RunResult(density, options, analysis.ProblemJson);
        var output = new ResultOutput(terminal, line);
        if (folder is null && !line.Has("--json"))
        {
            folder = ResultFolder.Unused(files[0].Path);
            ResultFolder.Prepare(folder, overwrite: false);
        }

        if (folder is not null)
        {
            output.Write(folder, result);
        }

        output.Print(result, folder);
        return ExitCode.Done;
    }
}
