using FirstPassage.Files;
using FirstPassage.Files.Problems;

namespace FirstPassage.Engine.Requests;

/// <summary>What a client asks of one operation. Options are found by their keys, such as <c>max-steps</c>.</summary>
/// <param name="Operands">The files or folders to work on.</param>
/// <param name="Given">The options as the user wrote them, in order. Of two with one key, the last counts.</param>
internal sealed record Request(IReadOnlyList<string> Operands, IReadOnlyList<Setting> Given)
{
    /// <summary>How the user writes an option in this client. Messages that name an option get it here.</summary>
    public Func<string, string> Spell { get; init; } = key => key;

    /// <summary>How the user calls an operation in this client.</summary>
    public Func<string, string> SpellOperation { get; init; } = name => name;

    /// <summary>A problem given as data, which takes the place of the file that the first operand names.</summary>
    public ProblemSource? Source { get; init; }

    /// <summary>New values for parameters of the problem, each under its own name.</summary>
    public IReadOnlyList<Setting> Parameters { get; init; } = [];

    /// <summary>Told of each problem that is opened.</summary>
    public Action<ProblemFile>? Opened { get; init; }

    /// <summary>The first operand, which for most operations is the problem.</summary>
    public string Path => Operands[0];

    /// <summary>The options, in the form of a <c>[run]</c> section.</summary>
    public Section Settings => new("run", default, [.. Given.Reverse().DistinctBy(setting => setting.Key)]);

    public Setting? Find(string key) => All(key).LastOrDefault();

    public bool Has(string key) => Find(key) is not null;

    /// <summary>Every value of an option that may be repeated.</summary>
    public IEnumerable<Setting> All(string key) => Given.Where(setting => Section.SameKey(setting.Key, key));

    /// <summary>The numbers of an option that takes a list; null if it is absent.</summary>
    public double[]? Numbers(string key, Symbols symbols) => Has(key)
        ? [.. All(key).SelectMany(list => RunSettings.Split(list)).Select(item => item.Number(symbols))]
        : null;

    /// <summary>The run options given, laid over <paramref name="earlier"/> ones.</summary>
    public RunOptions Options(RunOptions? earlier = null, Symbols? symbols = null) =>
        RunSettings.Apply(earlier ?? new(), Settings, symbols ?? Symbols.Empty);

    /// <summary>The problem that a file or an earlier result holds, with the parameters that were changed.</summary>
    /// <param name="path">By default, the first operand.</param>
    public ProblemFile OpenProblem(string? path = null)
    {
        var changes = SymbolSections.Changes(All("set")).Concat(Parameters.Select(value => (value.Key, value)));
        var file = Source is null
            ? ProblemInput.Open(path ?? Path, changes)
            : ProblemFile.Restore(Source, changes, new RunOptions());
        Opened?.Invoke(file);
        return file;
    }

    /// <summary>Refuses any of the <paramref name="rivals"/> beside an option that does their job.</summary>
    public void Exclude(string key, string job, params string[] rivals)
    {
        if (Has(key) && rivals.Select(Find).FirstOrDefault(given => given is not null) is { } rival)
        {
            throw rival.Error($"and {Spell(key)} both {job}. Give only one of them.");
        }
    }
}
