using FirstPassage.Files.Text;
using FirstPassage.Formulas;

namespace FirstPassage.Files.Problems;

/// <summary>Reads <c>[parameters]</c> and <c>[tables]</c>, the names that formulas may use.</summary>
internal static class SymbolSections
{
    // These bound the time and memory that reading a file may take.
    public const int MaxParameters = 1000;
    public const int MaxTables = 100;
    public const int MaxRowsInAll = 2_000_000;

    /// <summary>Changes such as <c>m=0.1</c>, each as its name and a setting that holds its formula.</summary>
    public static IEnumerable<(string Name, Setting Value)> Changes(IEnumerable<Setting> assignments) =>
        assignments.SelectMany(assignment => assignment.Items).Select(Change);

    public static Symbols AddTables(Symbols symbols, Section section, Func<Setting, TableData> read)
    {
        var rows = 0;
        foreach (var setting in ByName(section, MaxTables).Values)
        {
            var (file, interpolation) = TableSource(setting);
            var data = read(file);
            if ((rows += data.X.Length) > MaxRowsInAll)
            {
                throw setting.Error(
                    $"takes the tables past the limit of {MaxRowsInAll} rows in all. "
                    + "Thin them out: a spline needs few.");
            }

            symbols = Define(setting, () => symbols.With(setting.Key, Table.Create(data.X, data.Y, interpolation)));
        }

        return symbols;
    }

    /// <summary>Evaluates the parameters, each after those it uses, whatever their order in the file.</summary>
    public static Symbols AddParameters(
        Symbols symbols, Section section, IEnumerable<(string Name, Setting Value)> changes)
    {
        var written = ByName(section, MaxParameters);
        var values = new Dictionary<string, Setting>(written);
        foreach (var (name, value) in changes)
        {
            values[Names.Spell(name)] = written.ContainsKey(Names.Spell(name))
                ? value
                : throw value.Error(NoParameter(name, section, [.. written.Keys]));
        }

        var done = new HashSet<string>();
        var chain = new List<string>();
        foreach (var name in written.Keys)
        {
            Evaluate(name);
        }

        return symbols;

        void Evaluate(string name)
        {
            if (done.Contains(name))
            {
                return;
            }

            var setting = values[name];
            if (chain.IndexOf(name) is >= 0 and var start)
            {
                var circle = Excerpt.Of(string.Join(" -> ", [.. chain[start..], name]));
                throw setting.Error($"depends on itself ({circle}). Give one of these a value.");
            }

            chain.Add(name);
            if (!Numbers.TryParse(setting.Text, out _))
            {
                foreach (var used in NamesIn(setting.Text).Where(values.ContainsKey))
                {
                    Evaluate(used);
                }
            }

            chain.RemoveAt(chain.Count - 1);
            var value = setting.Number(symbols);
            symbols = Define(written[name], () => symbols.Find(name) is null
                ? symbols.With(name, value)
                : throw new InputException("a table has that name too. Rename one of them."));
            done.Add(name);
        }
    }

    private static (string Name, Setting Value) Change(Setting assignment)
    {
        if (assignment.Text.Split('=', 2, StringSplitOptions.TrimEntries) is not [[_, ..] name, var value])
        {
            throw assignment.Error("needs a name and a value, as in m=0.1.");
        }

        // Outside a file, messages show the change as its caller wrote it.
        var key = assignment.Location.File is null ? $"{assignment.Key} {name}" : name;
        return (name, new Setting(key, assignment.Location, value));
    }

    // A table is the name of a file, or that and its interpolation in braces.
    private static (Setting File, Interpolation Interpolation) TableSource(Setting table)
    {
        if (table.Members is not { } members)
        {
            return (table, Interpolation.Cubic);
        }

        members.Allow("file", "interpolation");
        var file = members.Find("file")
            ?? throw table.Error("names no file. Write { file = \"rows.csv\", interpolation = \"hold\" }.");
        var choice = members.Find("interpolation")?.Choice("cubic", "linear", "hold") ?? "cubic";
        var named = new Setting(table.Key, file.Location, file.Text) { IsQuoted = file.IsQuoted };
        return (named, Enum.Parse<Interpolation>(choice, ignoreCase: true));
    }

    private static string NoParameter(string name, Section section, string[] known)
    {
        var remedy = known.Length == 0
            ? "Only names under [parameters] can be set."
            : $"Its parameters are {Excerpt.Of(string.Join(", ", known))}.";
        var cause = $"{section.Location.File} has no parameter {Excerpt.Of(name)}";
        return $"changes nothing: {cause}.{Section.Suggest(name, known)} {remedy}";
    }

    // Unlike keys, these names are told apart by their case: m and M are different masses.
    private static Dictionary<string, Setting> ByName(Section section, int limit)
    {
        var settings = new Dictionary<string, Setting>();
        foreach (var setting in section.Settings)
        {
            if (!settings.TryAdd(Names.Spell(setting.Key), setting))
            {
                throw Section.Repeated(setting, settings[Names.Spell(setting.Key)]);
            }
        }

        return settings.Count <= limit
            ? settings
            : throw section.Location.Error($"[{section.Name}] has {settings.Count} entries, and the limit is {limit}.");
    }

    private static Symbols Define(Setting setting, Func<Symbols> define)
    {
        try
        {
            return define();
        }
        catch (InputException error)
        {
            throw setting.Error($"cannot be used: {error.Message}");
        }
    }

    // The e5 of 1e5 or 1.e5 is no name.
    private static IEnumerable<string> NamesIn(string formula)
    {
        var words = string.Concat(formula.Select(letter => Names.Continues(letter) || letter == '.' ? letter : ' '));
        return words.Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(Names.Spell);
    }
}
