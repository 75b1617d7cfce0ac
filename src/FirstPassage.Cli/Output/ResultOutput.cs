using System.CommandLine;
using System.Runtime.CompilerServices;
using FirstPassage.Cli.Options;
using FirstPassage.Files.Results;
using FirstPassage.Files.Samples;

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
        if (plot && result.Shard is null)
        {
            Draw(result, figure);
        }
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
            var samples = Enum.GetValues<SampleFormat>().Select(SampleWriter.FileName);
            var names = ((string[])[ResultJson.FileName, DensityCsv.FileName, ResultFolder.PlotName, .. samples]).Where(name => File.Exists(Path.Combine(folder, name)));
            terminal.Note($"Wrote {string.Join(", ", names)} in {folder}");
        }
    }

    // Kept apart, so that a run without a figure never loads the drawing library.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Draw(RunResult result, string path)
    {
        try
        {
            // An interrupted job may have only seconds left, so it does not wait for the solver.
            ResultFigure.Save(ResultFigure.Of([("sampled", result)], exact: result.Complete), path);
        }
        catch (Exception error) when (error is DllNotFoundException or TypeInitializationException)
        {
            terminal.Warn([new("no-plot", $"The drawing library did not load here ({error.GetBaseException().Message.Split('\n')[0]}). Use fpt plot on another machine, or add --no-plot.")]);
        }
    }
}
