using FirstPassage.Engine.Requests;
using FirstPassage.Files;
using FirstPassage.Files.Problems;
using FirstPassage.Files.Samples;

namespace FirstPassage.Engine.Runs;

/// <summary>What a run is asked for: the problem, and the request laid over the file's <c>[run]</c>.</summary>
internal sealed class RunRequest
{
    private readonly Request request;

    public RunRequest(Request request)
    {
        (this.request, File) = (request, request.OpenProblem());
        Options = request.Options(File.Options, File.Symbols);
        _ = File.Problem;
    }

    /// <summary>The problem file or earlier result that was named.</summary>
    public string Path => request.Path;

    public ProblemFile File { get; }

    public RunOptions Options { get; }

    /// <summary>The format in which samples are saved; null if they are not.</summary>
    public SampleFormat? Samples => Find("save-samples")?.Choice("parquet", "csv", "true", "false") switch
    {
        null or "false" => null,
        "csv" => SampleFormat.Csv,
        _ => SampleFormat.Parquet,
    };

    /// <summary>The time between checkpoints; null to choose.</summary>
    public double? CheckpointSeconds => Find("checkpoint-every") is not { } setting ? null
        : setting.Number(Symbols.Empty) is >= 0 and var seconds ? seconds
        : throw setting.Error("is negative. Give a time in seconds, such as 30.");

    /// <summary>The setting for a key of <c>[run]</c>, from the request or else from the file.</summary>
    public Setting? Find(string key) => request.Find(key) ?? File.Run.Find(key);

    public bool Has(string key) => Find(key)?.Boolean() ?? false;

    /// <inheritdoc cref="Request.Spell"/>
    public string Spell(string key) => request.Spell(key);

    /// <inheritdoc cref="Request.SpellOperation"/>
    public string SpellOperation(string name) => request.SpellOperation(name);

    /// <summary>Does some work, so that an error in a key of the file is given that key's place.</summary>
    public T Placing<T>(Func<T> work) => File.Placing(work, request.Settings);

    /// <summary>
    /// The options of an earlier run, changed by the request and by whatever was edited under <c>[run]</c> since.
    /// So options need not be repeated to resume, not even those that overrode the file.
    /// </summary>
    public RunOptions Over(RunOptions earlier, ProblemSource source)
    {
        var before = TomlReader.Read(source.Text, source.Name).Find(section => Section.SameKey(section.Name, "run"));
        var edited = File.Run.Settings.Where(setting => Flat(setting) != Flat(before?.Find(setting.Key)));
        var inFile = RunSettings.Apply(earlier, new("run", File.Run.Location, [.. edited]), File.Symbols);
        return request.Options(inFile, File.Symbols);
    }

    private static string? Flat(Setting? setting) =>
        setting is { IsList: true } ? string.Join(',', setting.Items.Select(Flat)) : setting?.Text;
}
