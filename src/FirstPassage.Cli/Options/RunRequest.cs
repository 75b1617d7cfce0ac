using System.CommandLine;
using FirstPassage.Files;
using FirstPassage.Files.Problems;
using FirstPassage.Files.Results;
using FirstPassage.Files.Samples;

namespace FirstPassage.Cli.Options;

/// <summary>What a sampling command is asked for: the problem, and the command line laid over the file's <c>[run]</c>.</summary>
internal sealed class RunRequest
{
    private readonly ParseResult line;

    public RunRequest(ParseResult line, string path)
    {
        (this.line, File) = (line, line.OpenProblem(path));
        Options = line.Options(File.Options, File.Symbols);
        _ = File.Problem;
    }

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

    /// <summary>The folder asked for; otherwise a new one, or none with <c>--json</c>.</summary>
    public string? Folder() => Find("out")?.Text ?? (Has("json") ? null : ResultFolder.Unused(File.Source.Name));

    public RunResult Result(Density density) => new(density, Options, File.Source.ToJson());
}
