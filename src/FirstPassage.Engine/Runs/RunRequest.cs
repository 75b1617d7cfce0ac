using FirstPassage.Engine.Requests;
using FirstPassage.Estimation;
using FirstPassage.Files;
using FirstPassage.Files.Folders;
using FirstPassage.Files.Problems;
using FirstPassage.Files.Results;
using FirstPassage.Files.Runs;
using FirstPassage.Files.Samples;
using FirstPassage.Running;

namespace FirstPassage.Engine.Runs;

/// <summary>What a run is asked for: the problem, and the request laid over the file's <c>[run]</c>.</summary>
internal sealed class RunRequest
{
    private readonly Request request;

    public RunRequest(Request request, CancellationToken cancellation)
    {
        (this.request, File) = (request, Open(request, cancellation));
        Options = request.Options(File.Options, File.Symbols);
        Options = ForPaths(Options);
        _ = File.Problem;
    }

    /// <summary>The problem file or earlier result that was named.</summary>
    public string Path => request.Path;

    /// <summary>The request as the client made it.</summary>
    public Request Given => request;

    public ProblemFile File { get; }

    public RunOptions Options { get; }

    /// <summary>The format in which samples are saved; null if they are not.</summary>
    public SampleFormat? Samples => Find("save-samples")?.Choice("parquet", "csv", "true", "false") switch
    {
        null or "false" => null,
        "csv" => SampleFormat.Csv,
        _ => SampleFormat.Parquet,
    };

    /// <summary>How many whole paths are saved; null for none.</summary>
    public int? Trajectories => Find("trajectories") is not { } count ? null
        : Find("shard")?.Text is null or "0/1" ? (int)count.Integer(File.Symbols, 1, TypicalPaths.Most)
        : throw count.Error("needs the whole run. Merge the shards, and then resume the merged folder with it.");

    /// <summary>The shares whose times are wanted.</summary>
    public double[] Quantiles
    {
        get
        {
            var shares = request.Numbers("quantiles", File.Symbols)
                ?? (request with { Given = [.. File.Run.Settings] }).Numbers("quantiles", File.Symbols);
            BinnedLaw.Validate(shares ??= []);
            return shares;
        }
    }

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
    public RunOptions Over(RunOptions earlier, ProblemSource? source)
    {
        var sections = source is null ? [] : TomlReader.Read(source.Text, source.Name);
        var before = sections.Find(section => Section.SameKey(section.Name, "run"));
        var edited = File.Run.Settings.Where(setting => setting.Flat != before?.Find(setting.Key)?.Flat);
        var inFile = RunSettings.Apply(earlier, new("run", File.Run.Location, [.. edited]), File.Symbols);
        return ForPaths(request.Options(inFile, File.Symbols));
    }

    private RunOptions ForPaths(RunOptions options) =>
        Samples is null && Trajectories is null ? options : options.ForSamples();

    /// <summary>A run resumes from its plan, since its result may be missing, damaged, or an older run's.</summary>
    private static ProblemFile Open(Request request, CancellationToken cancellation)
    {
        var isInPlace = request.Has("resume") && !request.Has("out") && ResultJson.IsResult(request.Path);
        if (isInPlace && RunFolder.OfResult(request.Path) is var folder)
        {
            // Another process of the launch may be finishing the run just now.
            var changes = SymbolSections.Changes(request.All("set"));
            ProblemFile Restore(FolderLock claim) => ProblemInput.OfRun(RunFolder.Latest(folder), changes);
            if (RunFolder.HasRun(RunFolder.Latest(folder)))
            {
                return Launching.LaunchMember.InTurn(folder, Restore, cancellation);
            }
        }

        return request.OpenProblem();
    }
}
