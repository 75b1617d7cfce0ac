using System.Globalization;

namespace FirstPassage;

/// <summary>Puts numbers and the user's text into messages, the same under any locale.</summary>
internal static class Words
{
    /// <summary>Up to seven significant digits.</summary>
    public static string Number(double value) => Tidy(value.ToString("G7", CultureInfo.InvariantCulture));

    /// <summary>Two significant digits, for estimates.</summary>
    public static string Rough(double value) =>
        Number(double.Parse(value.ToString("G2", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture));

    /// <summary>The shortest text that reads back as the same double.</summary>
    public static string Exact(double value) => value.ToString("R", CultureInfo.InvariantCulture);

    /// <summary>The text in quotes, on one line, and cut short if it is long.</summary>
    public static string Quote(string text)
    {
        const int Longest = 80;
        var shown = text.Length > Longest ? text[..(Longest - 3)] + "..." : text;
        return $"\"{string.Concat(shown.Select(c => char.IsControl(c) ? ' ' : c))}\"";
    }

    /// <summary>The known name that the word is most likely a misspelling of, if any is close.</summary>
    public static string? Nearest(string word, IEnumerable<string> known)
    {
        var allowed = Math.Min(word.Length - 1, Math.Max(1, word.Length / 3));
        return known
            .Where(name => Math.Abs(name.Length - word.Length) <= allowed && name.Length <= 100)
            .Select(name => (Name: name, Edits: Edits(word.ToUpperInvariant(), name.ToUpperInvariant())))
            .Where(match => match.Edits <= allowed)
            .OrderBy(match => match.Edits).ThenBy(match => match.Name, StringComparer.Ordinal)
            .Select(match => match.Name).FirstOrDefault();
    }

    private static string Tidy(string number) => number
        .Replace("E+0", "e", StringComparison.Ordinal).Replace("E+", "e", StringComparison.Ordinal)
        .Replace("E-0", "e-", StringComparison.Ordinal).Replace('E', 'e');

    // Insertions, deletions, replacements and swaps of neighbours.
    private static int Edits(string a, string b)
    {
        var cost = new int[a.Length + 1, b.Length + 1];
        for (var i = 0; i <= a.Length; i++)
        {
            for (var j = 0; j <= b.Length; j++)
            {
                if (i == 0 || j == 0)
                {
                    cost[i, j] = i + j;
                    continue;
                }

                var replaced = cost[i - 1, j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1);
                cost[i, j] = Math.Min(Math.Min(cost[i - 1, j], cost[i, j - 1]) + 1, replaced);
                if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                {
                    cost[i, j] = Math.Min(cost[i, j], cost[i - 2, j - 2] + 1);
                }
            }
        }

        return cost[a.Length, b.Length];
    }
}
