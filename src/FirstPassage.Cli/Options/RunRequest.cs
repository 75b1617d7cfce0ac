using System.CommandLine;
using FirstPassage.Files;
using FirstPassage.Files.Problems;
using FirstPassage.Files.Samples;

namespace FirstPassage.Cli.Options;

/// <summary>What a sampling command is asked for: the problem, and the command line laid over the file's <c>[run]</c>.</summary>
internal sealed class RunRequest
{
    private readonly ParseResult line;

    public RunRequest(ParseResult line, string path)
    {
        (this.line, Path, File) = (line, path, line.OpenProblem(path));
        Options = line.Options(File.Options, File.Symbols);
        _ = File.Problem;
    }

    /// <summary>The problem file or earlier result that was named.</summary>
    public string Path { get; }

    public ProblemFile File { get; }

    public RunOptions Options { get; }

    /// <summary>The format in which samples are saved; null if they are not.</summary>
    public SampleFormat? Samples => Find("save-samples")?.Choice("parquet", "csv", "true", "false") switch
    {
        null or "false" => null,
        "csv" => SampleFormat.Csv,
        _ => SampleFormat.Parquet,
    };

    /// <summary>The setting for a key of <c>[run]</c>, from the command line or else from the file.</summary>
    public Setting? Find(string key) => line.Find("--" + key) ?? File.Run.Find(key);

    public bool Has(string flag) => Find(flag)?.Boolean() ?? false;

    /// <summary>Does some work, so that an error in a key of the file is given that key's place.</summary>
    public T Placing<T>(Func<T> work) => File.Placing(work, line.Settings());

    /// <summary>
    /// The options of an earlier run, changed by the command line and by whatever was edited under <c>[run]</c> since.
    /// So options need not be repeated to resume, not even those that overrode the file.
    /// </summary>
    public RunOptions Over(RunOptions earlier, ProblemSource source)
    {
        static string? Flat(Setting? setting) => setting is { IsList: true } ? string.Join(',', setting.Items.Select(Flat)) : setting?.Text;
        var before = TomlReader.Read(source.Text, source.Name).Find(section => Section.SameKey(section.Name, "run"));
        var edited = new Section("run", File.Run.Location, [.. File.Run.Settings.Where(setting => Flat(setting) != Flat(before?.Find(setting.Key)))]);
        return line.Options(RunSettings.Apply(earlier, edited, File.Symbols), File.Symbols);
    }
}
