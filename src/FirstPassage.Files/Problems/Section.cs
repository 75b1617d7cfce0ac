using FirstPassage.Files.Text;

namespace FirstPassage.Files.Problems;

/// <summary>The settings under one heading of a problem file, in one pair of braces, or on the command line.</summary>
internal sealed class Section(string name, Location location, IReadOnlyList<Setting> settings)
{
    public string Name => name;

    public Location Location => location;

    public IReadOnlyList<Setting> Settings => settings;

    // A heading stands in brackets, and the key of a value in braces does not.
    private string Title => IsInBraces ? name : $"[{name}]";

    public bool IsInBraces { get; init; }

    /// <summary>Letter case, and hyphens against underscores, do not tell keys apart.</summary>
    public static bool SameKey(string a, string b) =>
        Simplify(a).Equals(Simplify(b), StringComparison.OrdinalIgnoreCase);

    /// <summary>A space and a sentence that offers the known word nearest to a misspelt one; or nothing.</summary>
    public static string Suggest(string word, IEnumerable<string> known) =>
        Words.Nearest(word, known) is { } near ? $" Did you mean {near}?" : "";

    /// <summary>
    /// Refuses any other key, and any key given twice. Call it before reading, so that a misspelt key is not reported
    /// as missing.
    /// </summary>
    public void Allow(params string[] keys)
    {
        var seen = new Dictionary<string, Setting>();
        foreach (var setting in settings)
        {
            var key = keys.FirstOrDefault(key => SameKey(key, setting.Key))
                ?? throw setting.Location.Error($"{Title} has no key {Excerpt.Of(setting.Key)} (in {setting})."
                    + $"{Suggest(setting.Key, keys)} Its keys are {string.Join(", ", keys)}.");
            if (!seen.TryAdd(key, setting))
            {
                throw Repeated(setting, seen[key]);
            }
        }
    }

    public Setting? Find(string key) => settings.FirstOrDefault(setting => SameKey(setting.Key, key));

    /// <summary>A setting that must be there; <paramref name="example"/> is a value to show if it is not.</summary>
    public Setting Require(string key, string example) => Find(key) ?? throw location.Error(
        $"{Title} has no {key}. Add {(IsInBraces ? "one" : "a line")} such as {key} = {example}.");

    /// <summary>The error with the place of the key it names, or null if that key is not here.</summary>
    public InputException? Locate(InputException error) =>
        error.Key is { } key ? Find(key)?.Location.Error(error.Message, error) : null;

    public static InputException Repeated(Setting second, Setting first) =>
        second.Error($"repeats the key of line {first.Location.Line}. Remove one of the two.");

    private static string Simplify(string key) =>
        key.Replace("-", "", StringComparison.Ordinal).Replace("_", "", StringComparison.Ordinal);
}
