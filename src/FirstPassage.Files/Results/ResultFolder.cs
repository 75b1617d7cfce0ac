using FirstPassage.Files.Folders;
using FirstPassage.Files.Text;

namespace FirstPassage.Files.Results;

/// <summary>The files of a density in its folder.</summary>
internal static class ResultFolder
{
    public const string PlotName = "density.png";

    public static readonly string[] Names = [ResultJson.FileName, DensityCsv.FileName, PlotName];

    /// <summary>The folder that is named after an input: <c>well-result</c> for <c>well.toml</c>.</summary>
    public static string Usual(string input, string suffix = "result") =>
        $"{Path.GetFileNameWithoutExtension(Path.TrimEndingDirectorySeparator(input))}-{suffix}";

    /// <summary>Takes the folder, having made sure that no result in it will be lost.</summary>
    public static FolderLock Take(string folder, bool overwrite)
    {
        var claim = FolderLock.Take(folder);
        var refusal = new LaunchRoll(folder).IsInUse ? FolderLock.InUse(folder)
            : overwrite || !Names.Any(name => File.Exists(Path.Combine(folder, name))) ? null
            : new($"{folder} already holds a result. Give another folder, or overwrite it.", "overwrite");
        if (refusal is not null)
        {
            claim.Dispose();
            throw refusal;
        }

        return claim;
    }

    /// <summary>Replaces the files of any earlier result in one step. The caller holds the folder's lock.</summary>
    /// <param name="folder">The folder.</param>
    /// <param name="result">The new result.</param>
    /// <param name="draw">Gives the bytes of its plot; null if there is to be none.</param>
    public static void Write(string folder, RunResult result, Func<byte[]?>? draw = null)
    {
        using var update = new FolderUpdate(folder);
        update.Write(ResultJson.FileName, stream => Json.WriteDocument(stream, json => ResultJson.Write(json, result)));
        update.Write(DensityCsv.FileName, stream => DensityCsv.Write(stream, result.Density));
        update.CommitWithPlot(PlotName, draw, Names);
    }

    /// <summary>Adds a plot and takes the step. A fault in drawing does not cost the numbers.</summary>
    /// <returns>Whether there was a plot.</returns>
    public static bool CommitWithPlot(
        this FolderUpdate update, string name, Func<byte[]?>? draw, IEnumerable<string> obsolete)
    {
        byte[]? plot;
        try
        {
            plot = draw?.Invoke();
        }
        catch
        {
            update.Commit(obsolete);
            throw;
        }

        if (plot is not null)
        {
            update.Write(name, stream => stream.Write(plot));
        }

        update.Commit(obsolete);
        return plot is not null;
    }
}
