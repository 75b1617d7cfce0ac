using System.Runtime.CompilerServices;
using FirstPassage.Engine.Requests;
using FirstPassage.Files.Results;
using FirstPassage.Files.Runs;

namespace FirstPassage.Engine.Reports;

/// <summary>Delivers a density, from whichever operation: to its folder, and to the client.</summary>
internal sealed class ResultOutput(IClient client, bool plot)
{
    /// <param name="result">The density.</param>
    /// <param name="place">A folder whose lock is held, or the place there of a run that replaces another.</param>
    /// <param name="replaces">Whether the result is fit to replace that other run now.</param>
    public void Deliver(RunResult result, string? place, bool replaces = true)
    {
        if (place is null)
        {
            client.Deliver(new DensityReport(result));
            return;
        }

        ResultFolder.Write(place, result, plot && result.Shard is null ? () => Draw(result) : null);
        var folder = replaces ? RunFolder.Promote(place) : place;
        client.Deliver(new DensityReport(result));
        var written = RunFolder.Results.Where(name => File.Exists(Path.Combine(folder, name)));
        client.Note($"Wrote {string.Join(", ", written)} in {folder}");
    }

    // Kept apart, so that a run without a figure never loads the drawing library.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private byte[]? Draw(RunResult result)
    {
        try
        {
            // An interrupted job may have only seconds left, so it does not wait for the solver.
            return ResultFigure.Of([("sampled", result)], exact: result.Complete).Encode(ResultFolder.PlotName);
        }
        catch (Exception error) when (error is DllNotFoundException or TypeInitializationException)
        {
            var cause = error.GetBaseException().Message.Split('\n')[0];
            client.Warn(new("no-plot", $"The drawing library did not load here ({cause}). Plot on another machine."));
            return null;
        }
    }
}
