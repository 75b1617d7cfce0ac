using System.Runtime.CompilerServices;
using FirstPassage.Engine.Requests;
using FirstPassage.Files.Results;
using FirstPassage.Files.Samples;

namespace FirstPassage.Engine.Reports;

/// <summary>Delivers a density, from whichever operation: to its folder, and to the client.</summary>
internal sealed class ResultOutput(IClient client, bool plot)
{
    /// <summary>Writes the numbers first, so that nothing is lost if the figure cannot be drawn.</summary>
    public void Deliver(RunResult result, string? folder)
    {
        if (folder is null)
        {
            client.Deliver(new DensityReport(result));
            return;
        }

        ResultFolder.Write(folder, result);

        // A figure of an earlier result must not stay beside these numbers.
        var figure = Path.Combine(folder, ResultFolder.PlotName);
        File.Delete(figure);
        if (plot && result.Shard is null)
        {
            Draw(result, figure);
        }

        client.Deliver(new DensityReport(result));
        var samples = Enum.GetValues<SampleFormat>().Select(SampleWriter.FileName);
        string[] names = [ResultJson.FileName, DensityCsv.FileName, ResultFolder.PlotName, .. samples];
        var written = names.Where(name => File.Exists(Path.Combine(folder, name)));
        client.Note($"Wrote {string.Join(", ", written)} in {folder}");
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
            var cause = error.GetBaseException().Message.Split('\n')[0];
            client.Warn(new("no-plot", $"The drawing library did not load here ({cause}). Plot on another machine."));
        }
    }
}
