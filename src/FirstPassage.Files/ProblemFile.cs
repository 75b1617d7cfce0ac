using FirstPassage.Files.Problems;
using FirstPassage.Files.Text;

namespace FirstPassage.Files;

/// <summary>A problem file: the process that it describes, and the options of its <c>[run]</c> section.</summary>
/// <example><code>
/// var file = ProblemFile.Load("well.toml");
/// var density = Sampler.Run(file.Problem, file.Options with { Seed = 7 });
/// </code></example>
public sealed class ProblemFile
{
    internal const int MaxBytes = 1 << 20;

    private static readonly string[] Headings = ["parameters", "tables", "process", "inflation", "run"];

    private readonly Dictionary<string, Section> sections = [];
    private readonly string path;
    private Problem? problem;
    private InflationSection? inflationModel;

    private ProblemFile(string path, ProblemSource source, IEnumerable<(string Name, Setting Value)> changes, Func<Setting, TableData> readTable)
    {
        this.path = path;
        Index(TomlReader.Read(source.Text, path));
        Run = SectionOrEmpty("run");
        Run.Allow(RunSettings.Keys);

        var tables = new Dictionary<string, TableData>();
        var given = changes.ToList();
        var symbols = SymbolSections.AddTables(Symbols.Empty, SectionOrEmpty("tables"), setting => tables[setting.Key] = readTable(setting));
        Symbols = SymbolSections.AddParameters(symbols, SectionOrEmpty("parameters"), [.. SymbolSections.Changes(Run.Find("set") is { } set ? [set] : []), .. given]);
        Options = RunSettings.Apply(new(), Run, Symbols);
        Source = source with { Tables = tables, Changes = given.GroupBy(change => change.Name).ToDictionary(group => group.Key, group => group.Last().Value.Text) };
    }

    /// <summary>The process and its boundaries.</summary>
    public Problem Problem => problem ??= Placing(BuildProblem);

    /// <summary>The options under <c>[run]</c>, with the defaults for the rest.</summary>
    public RunOptions Options { get; private init; }

    internal ProblemSource Source { get; }

    internal Symbols Symbols { get; }

    /// <summary>The <c>[inflation]</c> section, if the file has that in place of <c>[process]</c>.</summary>
    internal Section? Inflation => sections.GetValueOrDefault("inflation");

    /// <summary>What that section describes. Use it inside <see cref="Placing"/>.</summary>
    internal InflationSection? InflationModel => inflationModel ??= Inflation is null ? null : new(Inflation, Symbols);

    internal Section Run { get; private init; }

    /// <summary>Reads and checks a problem file and the tables it names.</summary>
    /// <param name="path">The TOML file, of at most 1 MB.</param>
    /// <param name="parameters">New values for some of the file's parameters. By default there are none.</param>
    /// <exception cref="InputException">The file cannot be read or used. The message gives the line, the value and the remedy.</exception>
    public static ProblemFile Load(string path, IReadOnlyDictionary<string, double>? parameters = null)
    {
        ArgumentNullException.ThrowIfNull(path);
        var file = Open(path, parameters?.Select(change => (change.Key, new Setting(change.Key, default, Numbers.Exact(change.Value)))) ?? []);
        _ = file.Problem;
        return file;
    }

    /// <summary>Reads a file, leaving <see cref="Problem"/> to be built and checked when it is first used.</summary>
    internal static ProblemFile Open(string path, IEnumerable<(string Name, Setting Value)> changes)
    {
        var source = new ProblemSource(Path.GetFileName(path), TextFile.Read(path, MaxBytes), new Dictionary<string, string>(), new Dictionary<string, TableData>());
        return new(path, source, changes, setting =>
        {
            var table = Path.Combine(Path.GetDirectoryName(path) ?? "", setting.Text);
            return File.Exists(table) ? TableFile.Read(table, setting.Key) : throw setting.Error($"names no file: {Excerpt.Of(table)} was not found. The name counts from the problem file's folder.");
        });
    }

    /// <summary>The problem that a result carries, with that result's options in place of <c>[run]</c>. No other file is read.</summary>
    internal static ProblemFile Restore(ProblemSource source, IEnumerable<(string Name, Setting Value)> changes, RunOptions options) => new(
        source.Name,
        source,
        [.. source.Changes.Select(change => (change.Key, new Setting(change.Key, new(source.Name), change.Value))), .. changes],
        setting => source.Tables.GetValueOrDefault(setting.Key) ?? throw setting.Error("is missing from the result, which is damaged. Use the problem file."))
    {
        Options = options,
        Run = new("run", default, []),
    };

    /// <summary>The same file with one more parameter changed. Nothing is read again.</summary>
    internal ProblemFile With(string name, Setting value) => new(
        path, Source, [.. Source.Changes.Select(change => (change.Key, new Setting(change.Key, default, change.Value))), (name, value)], setting => Source.Tables[setting.Key])
    {
        Options = Options,
        Run = Run,
    };

    /// <summary>
    /// Does some work on the problem. An error that names a key is given the place of that key, unless
    /// <paramref name="commandLine"/> has overridden it.
    /// </summary>
    internal T Placing<T>(Func<T> work, Section? commandLine = null)
    {
        try
        {
            return work();
        }
        catch (InputException error) when (error.Key is { } key && commandLine?.Find(key) is null)
        {
            var model = Inflation ?? sections["process"];
            var symbol = SectionOrEmpty("parameters").Settings.Concat(SectionOrEmpty("tables").Settings).FirstOrDefault(setting => setting.Key == key);
            throw model.Locate(error) ?? Run.Locate(error) ?? LocateInflationKey(error) ?? (symbol?.Location ?? new(path)).Error(error.Message, error);
        }
    }

    // The core knows a slow-roll problem only by the process that was derived from it.
    private InputException? LocateInflationKey(InputException error) =>
        Inflation?.Find(error.Key switch { "drift" or "diffusion" => "potential", "absorb" => "end", "variables" => "fields", _ => "" })?.Location.Error(error.Message, error);

    private Problem BuildProblem() => InflationModel?.Problem ?? ProcessSection.Read(sections["process"], Symbols);

    private Section SectionOrEmpty(string name) => sections.GetValueOrDefault(name) ?? new(name, new(path), []);

    private void Index(List<Section> found)
    {
        foreach (var section in found)
        {
            var name = Headings.FirstOrDefault(heading => Section.SameKey(heading, section.Name)) ?? throw section.Location.Error(
                $"there is no section [{Excerpt.Of(section.Name)}].{Section.Suggest(section.Name, Headings)} The sections are {string.Join(", ", Headings)}.");
            if (!sections.TryAdd(name, section))
            {
                throw section.Location.Error($"[{name}] repeats the heading of line {sections[name].Location.Line}. Put all its keys under one.");
            }
        }

        if (sections.ContainsKey("process") == Inflation is not null)
        {
            throw Inflation?.Location.Error("[inflation] takes the place of [process]. Remove one of the two.")
                ?? new Location(path).Error("there is no [process] or [inflation] section. \"fpt new\" writes a file to start from.");
        }
    }
}
