using System.Globalization;
using FirstPassage.Files.Text;

namespace FirstPassage.Files.Problems;

/// <summary>A value as the user wrote it, in a file or on the command line: text, a list, or keys in braces.</summary>
internal sealed class Setting
{
    // Just below the largest 64-bit integer, to which a double may round up.
    private const double LargestWhole = 9.2e18;

    private readonly string text;
    private readonly Setting[]? items;

    /// <summary>One value. Numbers are kept as text too, since any of them may be a formula.</summary>
    public Setting(string key, Location location, string text) => (Key, Location, this.text) = (key, location, text);

    /// <summary>A list, with the text it was written as.</summary>
    public Setting(string key, Location location, string text, Setting[] items)
        : this(key, location, text) => this.items = items;

    public string Key { get; }

    public Location Location { get; }

    /// <summary>Whether this is a bare number such as <c>0,5</c>, which may also be a list with no brackets.</summary>
    public bool HasDecimalComma { get; init; }

    public bool IsQuoted { get; init; }

    public bool IsList => items is not null;

    /// <summary>The keys of a value in braces, such as <c>{ uniform = [0, 1] }</c>; null for any other value.</summary>
    public Section? Members { get; init; }

    /// <summary>The single value.</summary>
    public string Text => IsList ? throw Error("is a list, but one value is needed. Remove the brackets.")
        : Members is not null ? throw Error("takes no value in braces. Give a number, or a formula in quotes.")
        : HasDecimalComma ? text.Replace(',', '.')
        : text;

    /// <summary>The items of a list. A single value counts as a list of one.</summary>
    public IReadOnlyList<Setting> Items => HasDecimalComma
        ? throw Error($"is ambiguous. Write {Text} for one number, or [{string.Join(", ", text.Split(','))}] for two.")
        : items ?? [this];

    /// <summary>The value on one line, by which two settings can be compared whatever their layout.</summary>
    public string Flat => items is not null ? string.Join(',', items.Select(item => item.Flat))
        : Members is null ? Text
        : $"{{{string.Join(',', Members.Settings.Select(member => $"{member.Key}={member.Flat}"))}}}";

    /// <summary>The value as a formula, which is checked when it is used.</summary>
    public Formula Formula() => Numbers.TryParse(Text, out _) ? Number(Symbols.Empty) : Text;

    public Formula[] Formulas() => [.. Items.Select(item => item.Formula())];

    public string[] Texts() => [.. Items.Select(item => item.Text)];

    /// <summary>A finite number, written as such or as a formula in the parameters.</summary>
    public double Number(Symbols symbols)
    {
        if (Numbers.TryParse(Text, out var value))
        {
            var mantissa = Text.TakeWhile(letter => letter is not ('e' or 'E' or 'd' or 'D' or '*'));
            var underflows = value == 0 && mantissa.Any(letter => letter is > '0' and <= '9');
            return !double.IsFinite(value) ? throw Error("is not a finite number. Give one between -1e308 and 1e308.")
                : underflows
                ? throw Error("is too small for a double, and would become 0. Change units to keep it above 1e-300.")
                : value;
        }

        try
        {
            return symbols.Evaluate(Text, Key);
        }
        catch (InputException error)
        {
            throw Location.Error(error.Message, error);
        }
    }

    /// <summary>A whole number, for which <c>2e5</c> will do. Seeds keep all their digits.</summary>
    public long Integer(Symbols symbols, long least = long.MinValue, long most = long.MaxValue)
    {
        if (!long.TryParse(Text, CultureInfo.InvariantCulture, out var whole) || Text.Contains(','))
        {
            var value = Number(symbols);
            whole = value != Math.Floor(value) ? throw Error("is not a whole number. Give one such as 200 or 2e5.")
                : Math.Abs(value) < LargestWhole ? (long)value
                : throw Error($"is too large. The most is {Words.Number(Math.Min(most, LargestWhole))}.");
        }

        return whole < least ? throw Error($"is too small. The least is {least}.")
            : whole > most ? throw Error($"is too large. The most is {most}.")
            : whole;
    }

    /// <summary>Which of the choices this is, whatever its letter case, as the choice is spelt here.</summary>
    public string Choice(params string[] choices) => choices.FirstOrDefault(Is) ?? throw Error(
        $"is not known.{Section.Suggest(Text, choices)} Use {string.Join(", ", choices[..^1])} or {choices[^1]}.");

    public bool Is(string word) => !IsList && Section.SameKey(text.Trim(), word);

    public bool Boolean() => Choice("true", "false") == "true";

    /// <summary>An error that gives the place, the key and the value, and then the complaint.</summary>
    public InputException Error(string complaint) => Location.Error($"{this} {complaint}");

    /// <summary>The setting as it was written, cut short if it is long.</summary>
    public override string ToString()
    {
        var value = IsQuoted || text.Length == 0 ? Words.Quote(text) : Excerpt.Of(text);
        var isFlag = Key.StartsWith("--", StringComparison.Ordinal) && !Key.Contains(' ');
        return isFlag ? $"{Key} {value}" : $"{Excerpt.Of(Key)} = {value}";
    }
}
