using FirstPassage.Files.Text;

namespace FirstPassage.Files.Tables;

/// <summary>
/// Reads a table as people save it: commas, semicolons, tabs or spaces between cells, decimal points or commas, quotes,
/// titles, comments and empty rows.
/// </summary>
internal sealed class DelimitedReader : TableReader
{
    // The layout is judged from this many rows, or from this much text if comments or long lines come first.
    private const int SniffedRows = 200, SniffedCharacters = 1 << 20;

    // What a kept line costs beside its letters, so that a million empty ones are not kept.
    private const int LineOverhead = 8;

    private readonly LineReader lines;
    private readonly List<string> sniffed = [];
    private readonly TableLayout layout;
    private readonly Cells cells;
    private int nextSniffed;
    private long line;
    private char decimalMark;
    private long decimalMarkLine;

    public DelimitedReader(string path)
        : base(path)
    {
        lines = new LineReader(TextFile.Open(path), path);
        try
        {
            Sniff();
        }
        catch
        {
            lines.Dispose();
            throw;
        }

        layout = TableLayout.Detect(sniffed);
        cells = new Cells(layout.Separator);
        nextSniffed = layout.FirstRow;
    }

    public override int ColumnCount => layout.ColumnCount;

    public override IReadOnlyList<string[]> Headings => layout.Headings;

    public override NumberedHeader NumberedHeader => layout.NumberedHeader;

    public override string Place => $"{Name}:{line}";

    /// <summary>The comment lines above the first row, without their <c>#</c>.</summary>
    public IEnumerable<string> Comments => sniffed.Take(layout.FirstRow).Select(text => text.Trim())
        .Where(text => Cells.StartsComment(text)).Select(text => text[1..].Trim());

    /// <summary>Moves to the next row, passing over empty rows and comments.</summary>
    public override bool Read()
    {
        do
        {
            if (nextSniffed < sniffed.Count)
            {
                cells.Split(sniffed[nextSniffed].AsMemory());
                line = ++nextSniffed;
            }
            else if (lines.TryRead(out var text))
            {
                cells.Split(text);
                line = lines.Number;
            }
            else
            {
                return false;
            }
        }
        while (cells.Count == 0);

        // Between blanks a missing cell would shift the others unseen.
        if (cells.Count > ColumnCount || (layout.Separator == ' ' && cells.Count < ColumnCount))
        {
            var remedy = layout.Separator == ',' && cells.Count > ColumnCount
                ? "If its numbers hold commas, put semicolons between the cells or use decimal points."
                : "Complete the row, or start it with # if it is a remark.";
            throw new InputException(
                $"{Place}: the row has {cells.Count} cells, but the table has {ColumnCount} columns. {remedy}");
        }

        return true;
    }

    public override ReadOnlySpan<char> Text(int column) => cells[column];

    public override bool TryNumber(int column, out double value)
    {
        var text = cells[column];
        if (Numbers.TryParse(text, out value) || Numbers.TryParseRatio(text, out value))
        {
            if (decimalMark != '.' && text.Contains('.'))
            {
                UseDecimalMark('.', column);
            }

            return true;
        }

        if (!Numbers.TryParseWithComma(text, out value))
        {
            return false;
        }

        if (decimalMark != ',')
        {
            UseDecimalMark(',', column);
        }

        return true;
    }

    public override double Log(int column) => Numbers.Log(cells[column], AnyNumber(column));

    public override void Dispose() => lines.Dispose();

    protected override InputException NotANumber(int column)
    {
        var text = cells[column];
        var isGrouped = text.Count(',') + text.Count('.') > 1 || text.ContainsAny(" '\u00A0\u202F");
        return text.IsEmpty ? base.NotANumber(column) : Error(column, isGrouped && text.ContainsAnyInRange('0', '9')
            ? "is not a plain number. Write one number in a cell, without thousands separators or units."
            : "is not a number. Correct it, or start the line with # if it is a remark.");
    }

    private void Sniff()
    {
        var (rows, characters) = (0, 0);
        while (rows < SniffedRows && characters < SniffedCharacters && lines.TryRead(out var text))
        {
            sniffed.Add(text.ToString().TrimStart('\uFEFF'));
            rows += sniffed[^1].AsSpan().Trim() is [not '#', ..] ? 1 : 0;
            characters += text.Length + LineOverhead;
        }
    }

    private void UseDecimalMark(char mark, int column)
    {
        if (decimalMark != default)
        {
            throw Error(column, $"has '{mark}' where line {decimalMarkLine} has '{decimalMark}', so one of them may "
                + "mark thousands. Use one decimal mark and no thousands separators.");
        }

        if (mark == ',' && layout.CommasMayGroup)
        {
            throw Error(column, "is ambiguous: its comma may mark decimals or thousands. "
                + "Use decimal points, or semicolons between the cells.");
        }

        (decimalMark, decimalMarkLine) = (mark, line);
    }
}
