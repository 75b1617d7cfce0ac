using FirstPassage.Files.Text;

namespace FirstPassage.Files.Results;

/// <summary>The folder that holds a result.</summary>
internal static class ResultFolder
{
    public const string PlotName = "density.png";

    /// <summary>A name in the working folder that nothing has yet: <c>well-result</c> for <c>well.toml</c>, then <c>well-result-2</c>.</summary>
    public static string Unused(string input) => Names(input).First(folder => !Path.Exists(folder));

    /// <summary>All such names, in the order in which they are taken.</summary>
    public static IEnumerable<string> Names(string input)
    {
        var name = Usual(input);
        return Enumerable.Range(1, int.MaxValue).Select(number => number == 1 ? name : $"{name}-{number}");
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
            throw Unwritable(folder, error);
        }
    }

    public static InputException Unwritable(string folder, Exception error) =>
        new($"the folder {Words.Quote(folder)} cannot be written. {error.Message.TrimEnd('.')}. Give another with --out.", null, error);

    /// <summary>Writes <c>result.json</c> and <c>density.csv</c>, each whole or not at all.</summary>
    public static void Write(string folder, RunResult result)
    {
        AtomicFile.Write(Path.Combine(folder, ResultJson.FileName), stream => Json.WriteDocument(stream, json => ResultJson.Write(json, result)));
        AtomicFile.Write(Path.Combine(folder, DensityCsv.FileName), stream => DensityCsv.Write(stream, result.Density));
    }
}
