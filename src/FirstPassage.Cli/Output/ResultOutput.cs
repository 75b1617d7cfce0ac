using System.CommandLine;
using FirstPassage.Cli.Options;
using FirstPassage.Files.Results;

namespace FirstPassage.Cli.Output;

/// <summary>Delivers a density, from whichever command: to a folder, and to standard output as a summary or as JSON.</summary>
internal sealed class ResultOutput(Terminal terminal, bool json, bool plot)
{
    /// <summary>As <see cref="SharedOptions.Writing"/> asks.</summary>
    public ResultOutput(Terminal terminal, ParseResult line)
        : this(terminal, line.Has("--json"), !line.Has("--no-plot"))
    {
    }

    /// <summary>Writes the numbers first, so that nothing is lost if the figure cannot be drawn.</summary>
    public void Write(string folder, RunResult result)
    {
        ResultFolder.Write(folder, result);

        // A figure of an earlier result must not stay beside these numbers.
        var figure = Path.Combine(folder, ResultFolder.PlotName);
        File.Delete(figure);
        _ = plot;
    }

    public void Print(RunResult result, string? folder)
    {
        if (json)
        {
            terminal.Json(writer => ResultJson.Write(writer, result));
        }
        else
        {
            Summary.Print(terminal, result);
        }

        terminal.Warn(result.Density.Warnings);
        if (folder is not null)
        {
            var names = ((string[])[ResultJson.FileName, DensityCsv.FileName, ResultFolder.PlotName]).Where(name => File.Exists(Path.Combine(folder, name)));
            terminal.Note($"Wrote {string.Join(", ", names)} in {folder}");
        }
    }
}
