using FirstPassage.Files.Samples;
using FirstPassage.Files.Text;

namespace FirstPassage.Files.Results;

/// <summary>The folder that holds a result.</summary>
internal static class ResultFolder
{
    public const string PlotName = "density.png";

    /// <summary>A name in the working folder that nothing has yet: <c>well-result</c> for <c>well.toml</c>, then <c>well-result-2</c>.</summary>
    public static string Unused(string input)
    {
        var name = Usual(input);
        return Enumerable.Range(1, int.MaxValue).Select(number => number == 1 ? name : $"{name}-{number}").First(folder => !Path.Exists(folder));
    }

    public static string Usual(string input) => Path.GetFileNameWithoutExtension(Path.TrimEndingDirectorySeparator(input)) + "-result";

    /// <summary>Creates the folder and makes sure, before any computing, that it can be written and that no result in it will be lost.</summary>
    public static void Prepare(string folder, bool overwrite)
    {
        if (folder.Length == 0 || File.Exists(folder))
        {
            throw new InputException($"--out {Words.Quote(folder)} {(folder.Length == 0 ? "is empty" : "is a file")}. Give the name of a folder.");
        }

        if (!overwrite && ((string[])[ResultJson.FileName, DensityCsv.FileName, PlotName]).Any(name => File.Exists(Path.Combine(folder, name))))
        {
            throw new InputException($"{folder} already holds a result. Give another folder with --out, or add --overwrite to replace it.");
        }

        try
        {
            Directory.CreateDirectory(folder);
            using var probe = File.Create(Path.Combine(folder, $".probe-{Environment.ProcessId}"), 1, FileOptions.DeleteOnClose);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"the folder {Words.Quote(folder)} cannot be written. {error.Message} Give another with --out.", null, error);
        }
    }

    /// <summary>
    /// As <see cref="Prepare"/>, for a run, which would also replace saved samples. Disposing removes the folder again if it
    /// is new and nothing was written.
    /// </summary>
    public static IDisposable Claim(string folder, bool overwrite)
    {
        if (!overwrite && Enum.GetValues<SampleFormat>().Select(format => SamplePath(folder, format)).FirstOrDefault(File.Exists) is { } samples)
        {
            throw new InputException($"{folder} already holds a result, with {Path.GetFileName(samples)}. Give another folder with --out, or add --overwrite to replace it.");
        }

        var claim = new NewFolder(Directory.Exists(folder) ? null : folder);
        Prepare(folder, overwrite);
        return claim;
    }

    /// <summary>Removes the samples of an earlier run, which would pass for those of the result that replaces it.</summary>
    public static void RemoveSamples(string folder, SampleFormat? except)
    {
        foreach (var format in Enum.GetValues<SampleFormat>().Where(format => format != except))
        {
            File.Delete(SamplePath(folder, format));
        }
    }

    /// <summary>Writes <c>result.json</c> and <c>density.csv</c>, each whole or not at all.</summary>
    public static void Write(string folder, RunResult result)
    {
        AtomicFile.Write(Path.Combine(folder, ResultJson.FileName), stream => Json.WriteDocument(stream, json => ResultJson.Write(json, result)));
        AtomicFile.Write(Path.Combine(folder, DensityCsv.FileName), stream => DensityCsv.Write(stream, result.Density));
    }

    private static string SamplePath(string folder, SampleFormat format) => Path.Combine(folder, SampleWriter.FileName(format));

    private sealed class NewFolder(string? path) : IDisposable
    {
        public void Dispose()
        {
            if (Directory.Exists(path) && !Directory.EnumerateFileSystemEntries(path).Any())
            {
                Directory.Delete(path);
            }
        }
    }
}
