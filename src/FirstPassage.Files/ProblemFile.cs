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

    private static readonly string[] Headings = ["parameters", "tables", .. ModelSections.Headings, "run"];

    // An error with one of these is about a folder or a file that it names, and not about the problem.
    private static readonly string[] FolderKeys = ["out", "overwrite", "resume", "save-samples", "plan"];

    private readonly Dictionary<string, Section> sections = [];
    private readonly string path;

    private ProblemFile(
        string path,
        ProblemSource source,
        IEnumerable<(string Name, Setting Value)> changes,
        Func<Setting, TableData> readTable)
    {
        this.path = path;
        Index(TomlReader.Read(source.Text, path));
        Run = SectionOrEmpty("run");
        Run.Allow(RunSettings.Keys);

        var tables = new Dictionary<string, TableData>();
        TableData ReadAndKeep(Setting setting) => tables[setting.Key] = readTable(setting);
        var symbols = SymbolSections.AddTables(Symbols.Empty, SectionOrEmpty("tables"), ReadAndKeep);

        var given = changes.ToList();
        var ownChanges = SymbolSections.Changes(Run.Find("set") is { } set ? [set] : []);
        Symbols = SymbolSections.AddParameters(symbols, SectionOrEmpty("parameters"), [.. ownChanges, .. given]);
        Model = new(sections, Symbols);
        Options = RunSettings.Apply(new(), Run, Symbols);

        var formulas = given.GroupBy(change => change.Name, change => change.Value)
            .ToDictionary(group => group.Key, group => group.Last().Text);
        Source = source with { Tables = tables, Changes = formulas };
    }

    /// <summary>The process and its boundaries.</summary>
    public Problem Problem => field ??= Placing(Model.BuildProblem);

    /// <summary>The curvature spectrum of a file with <c>[spectrum]</c> or <c>[inflation]</c>.</summary>
    public FirstPassage.Inflation.CurvatureSpectrum Spectrum => field ??= Placing(Model.BuildSpectrum);

    /// <summary>The options under <c>[run]</c>, with the defaults for the rest.</summary>
    public RunOptions Options { get; private init; }

    internal ProblemSource Source { get; }

    internal Symbols Symbols { get; }

    /// <summary>The sections that describe the model. Use it inside <see cref="Placing"/>.</summary>
    internal ModelSections Model { get; }

    /// <inheritdoc cref="ModelSections.Inflation"/>
    internal Section? Inflation => Model.Inflation;

    /// <inheritdoc cref="ModelSections.InflationModel"/>
    internal InflationSection? InflationModel => Model.InflationModel;

    internal Section Run { get; private init; }

    /// <summary>Reads and checks a problem file and the tables it names.</summary>
    /// <param name="path">The TOML file, of at most 1 MB.</param>
    /// <param name="parameters">New values for some of the file's parameters. By default there are none.</param>
    /// <exception cref="InputException">The file cannot be used. The message gives the line and the remedy.</exception>
    public static ProblemFile Load(string path, IReadOnlyDictionary<string, double>? parameters = null)
    {
        ArgumentNullException.ThrowIfNull(path);
        var changes = parameters?.Select(change => Change(change.Key, Numbers.Exact(change.Value), default));
        var file = Open(path, changes ?? []);
        _ = file.Model.IsSpectrum ? (object)file.Spectrum : file.Problem;
        return file;
    }

    /// <summary>Reads a file, leaving <see cref="Problem"/> to be built and checked when it is first used.</summary>
    internal static ProblemFile Open(string path, IEnumerable<(string Name, Setting Value)> changes)
    {
        var source = new ProblemSource(Path.GetFileName(path), TextFile.Read(path, MaxBytes), [], []);
        return new(path, source, changes, setting =>
        {
            var table = Path.Combine(Path.GetDirectoryName(path) ?? "", setting.Text);
            return File.Exists(table) ? TableFile.Read(table, setting.Key) : throw setting.Error(
                $"names no file: {Excerpt.Of(table)} was not found. The name counts from the problem file's folder.");
        });
    }

    /// <summary>The problem that a result carries, with any options of that result in place of <c>[run]</c>.</summary>
    internal static ProblemFile Restore(
        ProblemSource source, IEnumerable<(string Name, Setting Value)> changes, RunOptions? options)
    {
        TableData Carried(Setting setting) => source.Tables.GetValueOrDefault(setting.Key)
            ?? throw setting.Error("is missing from the result, which is damaged. Use the problem file.");
        (string, Setting)[] all = [.. ChangesOf(source, new(source.Name)), .. changes];
        return options is null
            ? new(source.Name, source, all, Carried)
            : new(source.Name, source, all, Carried) { Options = options, Run = new("run", default, []) };
    }

    /// <summary>The same file with one more parameter changed. Nothing is read again.</summary>
    internal ProblemFile With(string name, Setting value) =>
        new(path, Source, [.. ChangesOf(Source, default), (name, value)], setting => Source.Tables[setting.Key])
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
        catch (InputException error) when (error.Key is { } key && commandLine?.Find(key) is null
            && !FolderKeys.Contains(key))
        {
            var symbols = SectionOrEmpty("parameters").Settings.Concat(SectionOrEmpty("tables").Settings);
            var otherwise = symbols.FirstOrDefault(setting => setting.Key == key)?.Location ?? new(path);
            throw Model.Locate(error) ?? Run.Locate(error) ?? otherwise.Error(error.Message, error);
        }
    }

    private static (string, Setting) Change(string name, string formula, Location location) =>
        (name, new Setting(name, location, formula));

    private static IEnumerable<(string, Setting)> ChangesOf(ProblemSource source, Location location) =>
        source.Changes.Select(change => Change(change.Key, change.Value, location));

    private Section SectionOrEmpty(string name) => sections.GetValueOrDefault(name) ?? new(name, new(path), []);

    private void Index(List<Section> found)
    {
        foreach (var section in found)
        {
            var name = Headings.FirstOrDefault(heading => Section.SameKey(heading, section.Name))
                ?? throw section.Location.Error($"there is no section [{Excerpt.Of(section.Name)}]."
                    + $"{Section.Suggest(section.Name, Headings)} The sections are {string.Join(", ", Headings)}.");
            if (!sections.TryAdd(name, section))
            {
                throw section.Location.Error(
                    $"[{name}] repeats the heading of line {sections[name].Location.Line}. Put its keys under one.");
            }
        }

        ModelSections.RequireOne(sections, new(path));
    }
}
