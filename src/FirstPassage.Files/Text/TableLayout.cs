using System.Text.RegularExpressions;

namespace FirstPassage.Files.Text;

/// <summary>How a table is laid out, as judged from its first lines.</summary>
/// <param name="Separator">What stands between cells; a space for any run of blanks.</param>
/// <param name="FirstRow">The index of the first line of numbers.</param>
/// <param name="ColumnCount">The most cells a row may have.</param>
/// <param name="Headings">The lines above the numbers that may name the columns, the likeliest first.</param>
/// <param name="CommasMayGroup">Whether every comma in a number could as well mark thousands, as in 1,234.</param>
internal sealed partial record TableLayout(char Separator, int FirstRow, int ColumnCount, IReadOnlyList<string[]> Headings, bool CommasMayGroup)
{
    // On a tie the earlier wins: commas and spaces also turn up inside the cells of the others.
    private const string Separators = ";\t|, ";

    public static TableLayout Detect(IReadOnlyList<string> lines)
    {
        var (separator, rows) = Separators.Select(candidate => (candidate, Rows: Split(lines, candidate))).MaxBy(split => split.Rows.Sum(Score));
        var numeric = rows.Where(row => row.Any(IsNumber)).ToArray();
        if (numeric.Length == 0)
        {
            (separator, var last) = Separators.Select(candidate => (candidate, Row: Split(lines, candidate).LastOrDefault(row => row.Length > 0))).MaxBy(split => split.Row?.Length ?? 0);
            return new(separator, lines.Count, last?.Length ?? 0, last is null ? [] : [last], false);
        }

        var width = Commonest(numeric.Select(row => row.Length));
        var first = FindFirstRow(rows, Commonest(numeric.Select(row => row.Count(IsNumber))), width);
        var headings = FindHeadings(lines, rows, first, separator, width);

        // pandas leaves its row numbers without a name, which makes the header look short when they are the last column.
        if (headings is [var names, ..] && names.Length == width - 1 && rows.Skip(first).Where(row => row.Length > 0).Index().All(row => row.Item[^1] == $"{row.Index}"))
        {
            headings[0] = [.. names, ""];
        }

        var commas = rows.Skip(first).SelectMany(row => row).Where(cell => Numbers.TryParseWithComma(cell, out _)).ToArray();

        // Semicolons are what spreadsheets write where the comma is the decimal mark, so they settle the doubt.
        var mayGroup = separator != ';' && commas.Length > 0 && commas.All(MayGroupThousands);
        return new(separator, first, headings.Count > 0 ? headings[0].Length : width, headings, mayGroup);
    }

    public static bool MayGroupThousands(string number) => Thousands().IsMatch(number);

    private static string[][] Split(IEnumerable<string> lines, char separator)
    {
        var cells = new Cells(separator);
        return [.. lines.Select(line =>
        {
            cells.Split(line.AsMemory());
            return cells.ToArray();
        })];
    }

    private static bool IsNumber(string cell) => Numbers.TryParse(cell, out _) || Numbers.TryParseWithComma(cell, out _);

    /// <summary>The right separator leaves the most numbers, and the fewest cells that hold digits but are none.</summary>
    private static int Score(string[] row) => row.Any(IsNumber)
        ? row.Sum(cell => IsNumber(cell) ? 4 : cell.Any(char.IsAsciiDigit) ? -2 : cell.Length == 0 ? -1 : 0)
        : 0;

    private static int Commonest(IEnumerable<int> values) => values.CountBy(value => value).MaxBy(group => (group.Value, group.Key)).Key;

    /// <summary>A line with a mistyped or missing number belongs to the rows, where it is reported, and is not passed over as a title.</summary>
    private static int FindFirstRow(string[][] rows, int numbersInRow, int width)
    {
        var first = Array.FindIndex(rows, row => row.Count(IsNumber) >= numbersInRow && (row.Length <= width || row.All(IsNumber) || row.Count(IsNumber) * 2 > row.Length));
        first = first >= 0 ? first : Array.FindIndex(rows, row => row.Any(IsNumber));
        for (var i = first - 1; i >= 0; i--)
        {
            if (rows[i].Length == 0)
            {
                continue;
            }

            if (!(rows[i].Length == width && rows[i].Any(IsNumber)) && !MistypedNumber().IsMatch(rows[i][0]))
            {
                break;
            }

            first = i;
        }

        return first;
    }

    /// <summary>Lines of text wide enough to name the columns; NumPy and gnuplot put that line in a comment.</summary>
    private static List<string[]> FindHeadings(IReadOnlyList<string> lines, string[][] rows, int first, char separator, int width)
    {
        var written = rows.Take(first).Reverse().Where(row => row.Length > 0 && !row.Any(IsNumber)).ToArray();
        var comments = lines.Take(first).Reverse().Select(line => line.Trim()).Where(line => Cells.StartsComment(line)).Select(line => line.TrimStart('#')).ToArray();

        // Between blanks a name of two words looks like two names. Elsewhere a header of another width is still the header, and rows wider than it are refused.
        var fitting = written.Where(row => row.Length == width || (separator != ' ' && row.Length > 1 && row == written[0]));
        var commented = Split(comments, separator).Concat(Split(comments, ' ')).Where(row => row.Length == width && !row.Any(IsNumber));
        return [.. fitting, .. commented];
    }

    [GeneratedRegex(@"^\W?[1-9][0-9]{0,2},[0-9]{3}$")]
    private static partial Regex Thousands();

    [GeneratedRegex(@"^[-+\u2212]?\.?[0-9][-+\u2212\s0-9.,;eEdD]*$")]
    private static partial Regex MistypedNumber();
}
