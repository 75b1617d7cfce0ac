namespace FirstPassage.Files.Text;

/// <summary>
/// Streams a table of numbers as people save it: commas, semicolons, tabs or spaces between cells, decimal points or commas,
/// quotes, titles, comments and empty rows. Memory does not grow with the file.
/// </summary>
internal sealed class DelimitedReader : IDisposable
{
    private const int SniffedRows = 200;
    private const int SniffedCharacters = 1 << 20;

    private readonly LineReader _lines;
    private readonly List<string> _sniffed = [];
    private readonly TableLayout _layout;
    private readonly Cells _cells;
    private int _nextSniffed;
    private char _decimalMark;
    private long _decimalMarkLine;

    /// <summary>Takes over <paramref name="text"/>; <paramref name="name"/> is what messages call it.</summary>
    public DelimitedReader(TextReader text, string name)
    {
        Name = name;
        _lines = new LineReader(text, name);
        try
        {
            for (var (rows, characters) = (0, 0); rows < SniffedRows && characters < SniffedCharacters && _lines.TryRead(out var line); characters += line.Length + 8)
            {
                _sniffed.Add(line.ToString().TrimStart('\uFEFF'));
                rows += _sniffed[^1].AsSpan().Trim() is [not '#', ..] ? 1 : 0;
            }
        }
        catch
        {
            _lines.Dispose();
            throw;
        }

        _layout = TableLayout.Detect(_sniffed);
        _cells = new Cells(_layout.Separator);
        _nextSniffed = _layout.FirstRow;
    }

    public string Name { get; }

    /// <summary>The names of the columns; none if the file gives none.</summary>
    public IReadOnlyList<string> Header => _layout.Headings.Count > 0 ? _layout.Headings[0] : [];

    /// <summary>The comment lines above the first row, without their <c>#</c>.</summary>
    public IReadOnlyList<string> Comments =>
        [.. _sniffed.Take(_layout.FirstRow).Select(line => line.Trim()).Where(line => Cells.StartsComment(line)).Select(line => line[1..].Trim())];

    public int ColumnCount => _layout.ColumnCount;

    /// <summary>The line of the current row, counted from 1.</summary>
    public long Line { get; private set; }

    public static DelimitedReader Open(string path) => new(TextFile.Open(path), path);

    /// <summary>The column that has the first of these names, whatever its letter case, spaces, hyphens and underscores; −1 if none has.</summary>
    public int Find(params string[] names)
    {
        foreach (var name in names)
        {
            foreach (var heading in _layout.Headings)
            {
                var columns = Enumerable.Range(0, heading.Length).Where(column => Simplify(heading[column]) == Simplify(name)).ToArray();
                var exact = columns.Where(column => heading[column] == name).ToArray();
                if (columns.Length > 1 && exact.Length != 1)
                {
                    throw new InputException($"{Name}: columns {columns[0] + 1} and {columns[1] + 1} are both called '{name}'. Rename or remove one.");
                }

                if (columns.Length > 0)
                {
                    return exact.Length == 1 ? exact[0] : columns[0];
                }
            }
        }

        return -1;
    }

    /// <summary>Moves to the next row, passing over empty rows and comments.</summary>
    public bool Read()
    {
        do
        {
            if (_nextSniffed < _sniffed.Count)
            {
                _cells.Split(_sniffed[_nextSniffed].AsMemory());
                Line = ++_nextSniffed;
            }
            else if (_lines.TryRead(out var line))
            {
                _cells.Split(line);
                Line = _lines.Number;
            }
            else
            {
                return false;
            }
        }
        while (_cells.Count == 0);

        // Between blanks a missing cell would shift the others unseen.
        if (_cells.Count > ColumnCount || (_layout.Separator == ' ' && _cells.Count < ColumnCount))
        {
            var remedy = _layout.Separator == ',' && _cells.Count > ColumnCount
                ? "If its numbers hold commas, put semicolons between the cells or use decimal points."
                : "Complete the row, or start it with # if it is a remark.";
            throw new InputException($"{Name}:{Line}: the row has {_cells.Count} cells, but the table has {ColumnCount} columns. {remedy}");
        }

        return true;
    }

    /// <summary>A cell of the current row, valid until the next <see cref="Read"/>.</summary>
    public ReadOnlySpan<char> Text(int column) => _cells[column];

    /// <summary>A cell that must be a finite number.</summary>
    public double Number(int column) =>
        !TryNumber(column, out var value) ? throw NotANumber(column)
        : double.IsFinite(value) ? value
        : throw Error(column, "is not a finite number. Correct or remove the row.");

    /// <summary>A cell that may be any number, infinite or NaN included.</summary>
    public bool TryNumber(int column, out double value)
    {
        var text = _cells[column];
        if (Numbers.TryParse(text, out value))
        {
            if (_decimalMark != '.' && text.Contains('.'))
            {
                UseDecimalMark('.', column);
            }

            return true;
        }

        if (!Numbers.TryParseWithComma(text, out value))
        {
            return false;
        }

        if (_decimalMark != ',')
        {
            UseDecimalMark(',', column);
        }

        return true;
    }

    /// <summary>An error that names the file, line, column and value, followed by <paramref name="complaint"/>.</summary>
    public InputException Error(int column, string complaint)
    {
        var title = column < Header.Count && Header[column].Length > 0 ? $" ({Excerpt.Of(Header[column])})" : "";
        return new InputException($"{Name}:{Line}: '{Excerpt.Of(_cells[column])}' in column {column + 1}{title} {complaint}");
    }

    public void Dispose() => _lines.Dispose();

    private static string Simplify(string name) => string.Concat(name.Where(letter => letter is not ('_' or '-') && !char.IsWhiteSpace(letter))).ToUpperInvariant();

    private InputException NotANumber(int column) => Error(column, _cells[column] switch
    {
        [] => "is empty. Fill in the number, or remove the row.",
        var text when text.ContainsAnyInRange('0', '9') && (text.Count(',') + text.Count('.') > 1 || text.ContainsAny(" '\u00A0\u202F")) =>
            "is not a plain number. Write one number in a cell, without thousands separators or units.",
        _ => "is not a number. Correct it, or start the line with # if it is a remark.",
    });

    private void UseDecimalMark(char mark, int column)
    {
        if (_decimalMark != default)
        {
            throw Error(column, $"has '{mark}' where line {_decimalMarkLine} has '{_decimalMark}', so one of them may mark thousands. Use one decimal mark and no thousands separators.");
        }

        if (mark == ',' && _layout.CommasMayGroup)
        {
            throw Error(column, "is ambiguous: its comma may mark decimals or thousands. Use decimal points, or semicolons between the cells.");
        }

        (_decimalMark, _decimalMarkLine) = (mark, Line);
    }
}
