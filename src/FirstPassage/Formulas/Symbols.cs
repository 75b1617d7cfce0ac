using System.Collections.Immutable;
using FirstPassage.Formulas;

namespace FirstPassage;

/// <summary>
/// The named constants and tables that formulas may use. Names are case-sensitive, and φ is the same name as phi.
/// </summary>
public sealed class Symbols
{
    private readonly ImmutableSortedDictionary<string, object>? entries;

    private Symbols(ImmutableSortedDictionary<string, object>? entries) => this.entries = entries;

    /// <summary>No names.</summary>
    public static Symbols Empty { get; } = new(null);

    /// <summary>Each name with its double or <see cref="Table"/>, in order of name.</summary>
    internal IEnumerable<KeyValuePair<string, object>> Entries =>
        entries ?? Enumerable.Empty<KeyValuePair<string, object>>();

    /// <summary>These names and one more constant, which replaces any of the same name.</summary>
    /// <param name="name">Letters, digits and underscores, starting with a letter; not <c>t</c> or <c>pi</c>.</param>
    /// <param name="value">A finite number.</param>
    public Symbols With(string name, double value) => double.IsFinite(value)
        ? Add(name, value)
        : throw new InputException($"{name} = {Words.Number(value)} is not finite. Give a finite number.", name);

    /// <summary>These names and one more table, which formulas call like a function: <c>V(x)</c>.</summary>
    /// <param name="name">As for a constant, and not the name of a built-in function.</param>
    /// <param name="table">The function.</param>
    public Symbols With(string name, Table table)
    {
        ArgumentNullException.ThrowIfNull(table);
        return Functions.Reserved.Contains(name)
            ? throw new InputException($"{name} is a built-in function. Give the table another name.", name)
            : Add(name, table);
    }

    /// <summary>The finite value of a formula in these names alone.</summary>
    internal double Evaluate(string formula, string key = "value") => Parser.ParseNumber(formula, this, key);

    internal object? Find(string name) => entries?.GetValueOrDefault(Names.Spell(name));

    private Symbols Add(string name, object value)
    {
        Names.Check(name, name);
        var known = entries ?? ImmutableSortedDictionary.Create<string, object>(StringComparer.Ordinal);
        return new(known.SetItem(Names.Spell(name), value));
    }
}
