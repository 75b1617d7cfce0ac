using System.Text.RegularExpressions;
using FirstPassage.Files.Text;

namespace FirstPassage.Files.Tables;

/// <summary>How a table of text is laid out, as judged from its first lines.</summary>
/// <param name="Separator">What stands between cells; a space for any run of blanks.</param>
/// <param name="FirstRow">The index of the first line of numbers.</param>
/// <param name="ColumnCount">The most cells a row may have.</param>
/// <param name="Headings">The lines above the numbers that may name the columns, the likeliest first.</param>
internal sealed partial record TableLayout(
    char Separator, int FirstRow, int ColumnCount, IReadOnlyList<string[]> Headings)
{
    // On a tie the earlier wins: commas and spaces also turn up inside the cells of the others.
    private const string Separators = ";\t|, ";

    // A separator is scored by its cells. A number outweighs a cell that it would break in two, or two that it empties.
    private const int NumberScore = 4, BrokenNumberScore = -2, EmptyScore = -1;

    /// <summary>Whether every comma in a number could as well mark thousands, as in 1,234.</summary>
    public bool CommasMayGroup { get; private init; }

    public NumberedHeader NumberedHeader { get; private init; }

    public static TableLayout Detect(IReadOnlyList<string> lines)
    {
        var splits = Separators.Select(candidate => (Separator: candidate, Rows: Split(lines, candidate))).ToArray();
        var (separator, rows) = splits.MaxBy(split => split.Rows.Sum(Score));
        var numeric = rows.Where(row => row.Any(IsNumber)).ToArray();
        if (numeric.Length == 0)
        {
            (separator, rows) = splits.MaxBy(split => Filled(split.Rows).LastOrDefault()?.Length ?? 0);
            var last = Filled(rows).LastOrDefault();
            return new(separator, lines.Count, last?.Length ?? 0, last is null ? [] : [last]);
        }

        var width = Commonest(numeric.Select(row => row.Length));
        var first = FindFirstRow(rows, Commonest(numeric.Select(row => row.Count(IsNumber))), width);
        var headings = FindHeadings(lines, rows, first, separator, width);
        var body = Filled(rows.Skip(first));
        var above = Filled(rows.Take(first)).LastOrDefault();
        if (above?.Length == width - 1 && NameRowLabels(above, body, lines[first], separator) is { } completed)
        {
            headings.Insert(0, completed);
        }
        else if (body is [["", .. var names], _, ..] && CountFrom(0, names))
        {
            // Only pandas leaves the corner empty above its row labels, and numbers the columns beside it.
            headings.Insert(0, body[0]);
            first++;
        }

        // Semicolons are what spreadsheets write where the comma is the decimal mark, so they settle the doubt.
        var commas = body.SelectMany(row => row).Where(cell => Numbers.TryParseWithComma(cell, out _)).ToArray();
        return new(separator, first, headings.Count > 0 ? headings[0].Length : width, headings)
        {
            CommasMayGroup = separator != ';' && commas.Length > 0 && commas.All(MayGroupThousands),
            NumberedHeader = headings.Count == 0 ? JudgeNumberedHeader(body) : NumberedHeader.Absent,
        };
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

    private static string[][] Filled(IEnumerable<string[]> rows) => [.. rows.Where(row => row.Length > 0)];

    private static bool IsNumber(string cell) =>
        Numbers.TryParse(cell, out _) || Numbers.TryParseWithComma(cell, out _) || Numbers.TryParseRatio(cell, out _);

    private static bool CountFrom(int start, IEnumerable<string> cells) =>
        cells.Index().All(cell => cell.Item == $"{start + cell.Index}");

    private static int Score(string[] row) => !row.Any(IsNumber) ? 0 : row.Sum(cell =>
        IsNumber(cell) ? NumberScore
        : cell.Any(char.IsAsciiDigit) ? BrokenNumberScore
        : cell.Length == 0 ? EmptyScore
        : 0);

    private static int Commonest(IEnumerable<int> values) =>
        values.CountBy(value => value).MaxBy(group => (group.Value, group.Key)).Key;

    /// <summary>A line with a mistyped or missing number is no title, but a row whose fault is reported.</summary>
    private static int FindFirstRow(string[][] rows, int numbersInRow, int width)
    {
        bool IsFull(string[] row) => row.Count(IsNumber) is var numbers
            && numbers >= numbersInRow && (row.Length <= width || 2 * numbers > row.Length);
        bool IsFaulty(string[] row) => (row.Length == width && row.Any(IsNumber)) || MistypedNumber().IsMatch(row[0]);

        var first = Array.FindIndex(rows, IsFull);
        first = first >= 0 ? first : Array.FindIndex(rows, row => row.Any(IsNumber));
        for (var i = first - 1; i >= 0 && (rows[i].Length == 0 || IsFaulty(rows[i])); i--)
        {
            first = rows[i].Length > 0 ? i : first;
        }

        return first;
    }

    /// <summary>Lines of text wide enough to name the columns; NumPy and gnuplot put that line in a comment.</summary>
    private static List<string[]> FindHeadings(
        IReadOnlyList<string> lines, string[][] rows, int first, char separator, int width)
    {
        var written = rows.Take(first).Reverse().Where(row => row.Length > 0 && !row.Any(IsNumber)).ToArray();
        var comments = lines.Take(first).Reverse().Select(line => line.Trim())
            .Where(line => Cells.StartsComment(line)).Select(line => line.TrimStart('#')).ToArray();

        // Between blanks a name of two words looks like two names. Elsewhere a header of another width is still the
        // header, and rows wider than it are refused.
        bool Fits(string[] row) => row.Length == width || (separator != ' ' && row.Length > 1 && row == written[0]);
        var commented = Split(comments, separator).Concat(Split(comments, ' '));
        return [.. written.Where(Fits), .. commented.Where(row => row.Length == width && !row.Any(IsNumber))];
    }

    /// <summary>
    /// A header that is one name short, with an empty name for the column of row labels; null if there is no such
    /// column. R puts its labels first, in quotes or counted from 1. Those of pandas count from 0, and may come last.
    /// </summary>
    private static string[]? NameRowLabels(string[] names, string[][] body, string firstLine, char separator)
    {
        var quotesOnlyLabels = firstLine.TrimStart().StartsWith('"') && !firstLine.TrimEnd().EndsWith('"');

        // Unquoted, one word may be a title, and a comma may be a decimal mark.
        var countsRows = names.Length > 1 && separator != ',' && CountFrom(1, body.Select(row => row[0]));
        return names.Any(IsNumber) ? null
            : names.Length > 1 && CountFrom(0, body.Select(row => row[^1])) ? [.. names, ""]
            : quotesOnlyLabels || countsRows ? ["", .. names]
            : null;
    }

    /// <summary>pandas writes a column's numbers all as integers or all with a decimal point, even 2.0.</summary>
    private static NumberedHeader JudgeNumberedHeader(string[][] body)
    {
        if (body is not [var first, _, ..] || !CountFrom(0, first))
        {
            return NumberedHeader.Absent;
        }

        static bool IsInteger(string cell) => !cell.AsSpan().TrimStart('-').ContainsAnyExceptInRange('0', '9');
        var columns = first.Select((_, column) => body[1..].Select(row => row.ElementAtOrDefault(column))
            .OfType<string>().Where(IsNumber).ToArray()).ToArray();
        return columns.Any(column => column.Any(IsInteger) && !column.All(IsInteger)) ? NumberedHeader.Absent
            : columns.Any(column => column.Any(cell => cell is [.., '.' or ',', '0'])) ? NumberedHeader.Likely
            : NumberedHeader.Possible;
    }

    [GeneratedRegex(@"^\W?[1-9][0-9]{0,2},[0-9]{3}$")]
    private static partial Regex Thousands();

    [GeneratedRegex(@"^[-+\u2212]?\.?[0-9][-+\u2212\s0-9.,;eEdD]*$")]
    private static partial Regex MistypedNumber();
}
