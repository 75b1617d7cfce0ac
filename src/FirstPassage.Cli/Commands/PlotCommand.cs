using System.CommandLine;
using FirstPassage.Cli.Options;
using FirstPassage.Cli.Output;
using FirstPassage.Files.Results;

namespace FirstPassage.Cli.Commands;

/// <summary><c>fpt plot</c>: draws saved results.</summary>
internal static class PlotCommand
{
    private const int MostResults = 24;

    private static readonly string[] Formats = ["png", "svg", "pdf"];

    public static Command Create(Terminal terminal)
    {
        var inputs = new Argument<string[]>("DIR") { Description = "Result folders, or their result.json", Arity = ArgumentArity.OneOrMore };
        var command = new FptCommand(
            "plot",
            "Draw or overlay results as PNG, SVG or PDF",
            "fpt plot well-result --out well.pdf",
            "fpt plot direct biased --label direct --label \"A = 2\" --out both.svg")
        {
            inputs,
            SharedOptions.Value("--out", "FILE", "The figure, whose ending sets the format [default: plot.png, or the next free name]"),
            SharedOptions.Value("--format", "png|svg|pdf", "The format, where --out gives no ending"),
            SharedOptions.Value("--label", "TEXT", "A name in the legend; once for each result [default: its folder]"),
            SharedOptions.Value("--title", "TEXT", "The text above the plot [default: the problem's name]"),
            SharedOptions.Flag("--no-exact", "Leave out the exact curve, the Gaussian and the residuals"),
            SharedOptions.Flag("--diagnostics", "Draw one result's weights and per-bin diagnostics instead"),
        };
        command.SetAction(line => Run(line.GetRequiredValue(inputs), line, terminal));
        return command;
    }

    private static int Run(string[] inputs, ParseResult line, Terminal terminal)
    {
        var diagnostics = line.Has("--diagnostics");
        var most = diagnostics ? 1 : MostResults;
        if (inputs.Length > most)
        {
            throw new InputException($"{inputs.Length} results were named, and {(diagnostics ? "--diagnostics draws" : "one plot takes at most")} {most}. Name fewer, or combine them with fpt merge.");
        }

        string[] labels = line.Has("--label") ? [.. line.All("--label").Select(label => label.Text)] : inputs.Length == 1 ? ["sampled"] : [.. inputs.Select(Label)];
        if (labels.Length != inputs.Length)
        {
            throw new InputException($"--label is given {labels.Length} times for {inputs.Length} results. Give it once for each, in order.");
        }

        var path = Destination(line);
        RunResult[] results = [.. inputs.Select(ResultJson.Read)];
        var figure = diagnostics ? ResultFigure.Diagnostics(results[0]) : ResultFigure.Of([.. labels.Zip(results)], !line.Has("--no-exact"), line.Find("--title")?.Text);
        Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);
        ResultFigure.Save(figure, path);
        terminal.Note($"Wrote {path}");
        return ExitCode.Done;
    }

    private static string Label(string input) =>
        Path.GetFileName(input) == ResultJson.FileName && Path.GetDirectoryName(input) is [_, ..] folder ? folder : Path.TrimEndingDirectorySeparator(input);

    private static string Destination(ParseResult line)
    {
        var (given, format) = (line.Find("--out"), line.Find("--format")?.Choice(Formats));
        if (given is null || given.Text.Length == 0 || Directory.Exists(given.Text) || Path.EndsInDirectorySeparator(given.Text))
        {
            return Enumerable.Range(1, int.MaxValue)
                .Select(number => Path.Combine(given?.Text ?? "", $"plot{(number == 1 ? "" : $"-{number}")}.{format ?? "png"}"))
                .First(name => !Path.Exists(name));
        }

        var ending = Path.GetExtension(given.Text).TrimStart('.').ToLowerInvariant();
        return Formats.Contains(ending) ? (format ?? ending) == ending ? given.Text : throw given.Error($"does not end in .{format}. Leave out --format, or change the name.")
            : format is not null ? $"{given.Text}.{format}"
            : throw given.Error("does not say which format to draw. End it in .png, .svg or .pdf.");
    }
}
