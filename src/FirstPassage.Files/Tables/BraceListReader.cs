using System.Text;
using FirstPassage.Files.Text;

namespace FirstPassage.Files.Tables;

/// <summary>
/// Reads Mathematica's lists: a list of rows as <c>Put</c> writes it, one row on each line as <c>Export</c> writes
/// text, or one flat list, which is a column. A first row of strings names the columns.
/// </summary>
internal sealed class BraceListReader : TableReader
{
    // A longer list is taken for a column, without waiting to see whether a second one follows it.
    private const int WidestRow = 64;

    private readonly TextReader text;
    private readonly Queue<(string Item, long Line)> ahead = [];
    private readonly StringBuilder word = new();
    private readonly List<string> row = [];
    private readonly bool isColumn;
    private long textLine = 1, line = 1;
    private int depth;
    private bool isRowHeld;

    public BraceListReader(string path)
        : base(path)
    {
        text = TextFile.Open(path);
        try
        {
            while (ahead.Count < WidestRow + 3 && Scan() is { } item)
            {
                ahead.Enqueue((item, textLine));
            }

            isColumn = ahead.Count(token => token.Item == "{") == 1;
            ColumnCount = ReadRow() ? row.Count : 0;
            var hasNames = row.Count > 0 && row.TrueForAll(item => item is ['"', .., '"']);
            Headings = hasNames ? [[.. row.Select(item => item[1..^1])]] : [];
            isRowHeld = row.Count > 0 && !hasNames;
        }
        catch
        {
            text.Dispose();
            throw;
        }
    }

    public override int ColumnCount { get; }

    public override IReadOnlyList<string[]> Headings { get; }

    public override string Place => $"{Name}:{line}";

    /// <summary>Whether the file opens with a brace, or with a comment of Mathematica's.</summary>
    public static bool Recognises(string path)
    {
        using var text = TextFile.Open(path);
        var letter = text.Read();
        while (letter >= 0 && IsBlank((char)letter))
        {
            letter = text.Read();
        }

        return letter == '{' || (letter == '(' && text.Peek() == '*');
    }

    public override bool Read()
    {
        if (!isRowHeld && !ReadRow())
        {
            return false;
        }

        isRowHeld = false;
        return row.Count == ColumnCount ? true : throw new InputException(
            $"{Place}: the list has {row.Count} items, but the first has {ColumnCount}. Give every row the same.");
    }

    public override ReadOnlySpan<char> Text(int column) => row[column];

    public override bool TryNumber(int column, out double value) =>
        Numbers.TryParse(row[column], out value) || Numbers.TryParseRatio(row[column], out value);

    public override double Log(int column) => Numbers.Log(row[column], AnyNumber(column));

    public override void Dispose() => text.Dispose();

    protected override InputException NotANumber(int column) =>
        Error(column, "is not a number. Apply N to the list before you export it, or remove the row.");

    private static bool IsBlank(char letter) => char.IsWhiteSpace(letter) || letter == '\uFEFF';

    private bool ReadRow()
    {
        row.Clear();
        for (var opened = false; Next() is { } item;)
        {
            if (item == "{")
            {
                opened = true;
                depth = row.Count == 0 && depth < 2 && !(isColumn && depth == 1) ? depth + 1 : throw Misshapen();
            }
            else if (item == "}")
            {
                depth = depth > 0 ? depth - 1 : throw Misshapen();
                if (row.Count > 0)
                {
                    return true;
                }
            }
            else
            {
                row.Add(depth > 0 && (opened || isColumn) && row.Count < WidestRow ? item : throw Misshapen());
                if (isColumn)
                {
                    return true;
                }
            }
        }

        return depth == 0 ? false : throw new InputException(
            $"{Place}: a brace is not closed, so the file is cut short. Export the list again.");
    }

    private InputException Misshapen() => new($"{Place}: this is not a list of numbers, or a list of short rows "
        + "such as {{x1, y1}, {x2, y2}}. If it holds one list for each column, apply Transpose before you export it.");

    private string? Next()
    {
        (var item, line) = ahead.Count > 0 ? ahead.Dequeue() : (Scan(), textLine);
        return item;
    }

    /// <summary>The next brace, or the next item with its blanks and comments taken out; null at the end.</summary>
    private string? Scan()
    {
        word.Clear();
        var isQuoted = false;
        while (text.Peek() is >= 0 and var next)
        {
            var endsItem = !isQuoted && next is '{' or '}' or ',';
            if (endsItem && word.Length > 0)
            {
                break;
            }

            var letter = Take();
            if (endsItem && letter != ',')
            {
                return letter == '{' ? "{" : "}";
            }

            if (!isQuoted && letter == ':' && word.Length > 0 && word[^1] == '"')
            {
                throw new InputException($"{Name} is JSON, which is not read as a table. Save the columns as CSV.");
            }

            if (!isQuoted && letter == '(' && text.Peek() == '*')
            {
                SkipComment();
            }
            else if (letter == '\\' && text.Peek() is '\r' or '\n')
            {
                // A long number goes on in the next line.
                SkipBlanks();
            }
            else if (!endsItem && (word.Length > 0 || !IsBlank(letter)))
            {
                isQuoted ^= letter == '"';
                word.Append(word.Length < LineReader.MaxLength ? letter : throw Misshapen());
            }
        }

        return word.Length > 0 ? word.ToString().TrimEnd() : null;
    }

    private void SkipComment()
    {
        Take();
        while (text.Peek() >= 0 && !(Take() == '*' && text.Peek() == ')'))
        {
        }

        Take();
    }

    private void SkipBlanks()
    {
        while (text.Peek() is >= 0 and var next && IsBlank((char)next))
        {
            Take();
        }
    }

    private char Take()
    {
        var letter = (char)text.Read();
        textLine += letter == '\n' ? 1 : 0;
        return letter;
    }
}
