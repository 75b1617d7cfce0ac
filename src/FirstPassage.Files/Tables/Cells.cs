namespace FirstPassage.Files.Tables;

/// <summary>One line of a table, cut into cells. A space as the separator stands for any run of blanks.</summary>
internal sealed class Cells(char separator)
{
    private static readonly string[] SpreadsheetErrors =
        ["#N/A", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NAME?", "#NULL!"];

    private readonly List<(int Start, int Length)> cells = [];
    private ReadOnlyMemory<char> line;

    /// <summary>The number of cells up to the last that is not empty: 0 for an empty row or a comment.</summary>
    public int Count { get; private set; }

    /// <summary>A cell without its padding and quotes; empty past the end of the row.</summary>
    public ReadOnlySpan<char> this[int column] =>
        column < Count ? line.Span.Slice(cells[column].Start, cells[column].Length) : default;

    /// <summary>Whether a <c>#</c> comment starts here. A spreadsheet's error value must not hide its row.</summary>
    public static bool StartsComment(ReadOnlySpan<char> text)
    {
        if (text is not ['#', ..])
        {
            return false;
        }

        foreach (var error in SpreadsheetErrors)
        {
            if (text.StartsWith(error))
            {
                return false;
            }
        }

        return true;
    }

    public void Split(ReadOnlyMemory<char> line)
    {
        this.line = line;
        cells.Clear();
        Count = 0;
        var text = line.Span;
        for (var start = 0; start < text.Length;)
        {
            while (start < text.Length && IsPadding(text[start]) && (separator == ' ' || text[start] != separator))
            {
                start++;
            }

            var end = EndOfCell(text, start);
            Add(text, start, end);
            if (StartsComment(text[end..]))
            {
                break;
            }

            start = end + 1;
        }
    }

    public string[] ToArray() => [.. Enumerable.Range(0, Count).Select(column => this[column].ToString())];

    private static bool IsPadding(char letter) =>
        char.IsWhiteSpace(letter) || letter is '\uFEFF' or '\u200B' or '\u001A';

    private int EndOfCell(ReadOnlySpan<char> text, int start)
    {
        var end = start;
        while (end < text.Length && text[end] == '"' && text[(end + 1)..].IndexOf('"') is >= 0 and var inside)
        {
            end += inside + 2;
        }

        while (text[end..].IndexOfAny(separator, separator == ' ' ? '\t' : separator, '#') is >= 0 and var distance)
        {
            end += distance;
            if (text[end] != '#' || ((end == start || IsPadding(text[end - 1])) && StartsComment(text[end..])))
            {
                return end;
            }

            end++;
        }

        return text.Length;
    }

    private void Add(ReadOnlySpan<char> text, int start, int end)
    {
        while (end > start && IsPadding(text[end - 1]))
        {
            end--;
        }

        if (text[start..end] is ['"', .. var inside, '"'])
        {
            start += 1 + inside.Length - inside.TrimStart().Length;
            end = start + inside.Trim().Length;
        }

        cells.Add((start, end - start));
        Count = end > start ? cells.Count : Count;
    }
}
