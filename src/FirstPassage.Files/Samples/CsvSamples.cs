using System.Globalization;
using System.Text.Unicode;
using FirstPassage.Files.Text;

namespace FirstPassage.Files.Samples;

/// <summary>Writes samples as CSV, under comment lines that hold the header as JSON.</summary>
internal sealed class CsvSampleWriter : IRowWriter
{
    /// <summary>Starts each line of the header. All lines but the last end with a backslash.</summary>
    public const string HeaderMark = "FirstPassage samples: ";

    // Readers limit the length of a line, and of all that comes before the first row.
    private const int LineLength = 8000, LongestProblem = 400_000, LongestRow = 128;

    private readonly Stream _stream;
    private readonly byte[] _buffer = new byte[1 << 16];
    private int _used;

    public CsvSampleWriter(Stream stream, SampleHeader header)
    {
        _stream = stream;
        var json = (header.ProblemJson?.Length > LongestProblem ? header with { ProblemJson = null } : header).ToJson();
        var lines = Disguise(json).Chunk(LineLength).Select(part => "# " + HeaderMark + new string(part));
        stream.Write(System.Text.Encoding.ASCII.GetBytes($"{string.Join("\\\n", lines)}\n{string.Join(',', SampleColumns.Names)}\n"));
    }

    /// <summary>The JSON that the joined lines of a header stand for.</summary>
    public static string Reveal(string text) => text.Replace('\'', '"').Replace('|', ',');

    public void Write(in SampleRow row)
    {
        if (_used > _buffer.Length - LongestRow)
        {
            Finish();
        }

        Utf8.TryWrite(_buffer.AsSpan(_used), CultureInfo.InvariantCulture, $"{row.End.Time},{row.End.LogWeight},{row.End.Exit},{row.Rung},{row.Block.GetValueOrDefault()}\n", out var length);
        _used += length;
    }

    public void Finish()
    {
        _stream.Write(_buffer, 0, _used);
        _used = 0;
    }

    /// <summary>
    /// ASCII with no quotes, commas or semicolons. A line may then be cut anywhere, a change of encoding does no harm,
    /// and a spreadsheet keeps it as one cell of text, whatever the problem file's comments say.
    /// </summary>
    private static string Disguise(string json) => string.Concat(json.Select(letter => letter switch
    {
        '"' => "'",
        ',' => "|",
        '\'' or '|' or ';' or > '~' => $"\\u{(int)letter:x4}",
        _ => letter.ToString(),
    }));
}

/// <summary>Reads our CSV files, PyFPT's, and other tables of times and weights.</summary>
internal sealed class CsvSampleReader : IRowReader, ISampleCells
{
    private readonly DelimitedReader _table;
    private bool _atRow;

    public CsvSampleReader(string path)
    {
        _table = DelimitedReader.Open(path);
        try
        {
            var lines = _table.Comments.Where(line => line.StartsWith(CsvSampleWriter.HeaderMark, StringComparison.Ordinal))
                .Select(line => line[CsvSampleWriter.HeaderMark.Length..].TrimEnd(',', ';'))
                .Select(line => line.EndsWith('\\') ? line[..^1] : line).ToList();
            Header = lines.Count > 0 ? SampleHeader.FromJson(CsvSampleWriter.Reveal(string.Concat(lines)), path) : null;
            _atRow = _table.Read();
            Columns = SampleColumns.Find(path, _table.Header, _atRow || Header is not null ? _table.ColumnCount : 0, _table.Find);
        }
        catch
        {
            _table.Dispose();
            throw;
        }
    }

    public SampleHeader? Header { get; }

    public SampleColumns Columns { get; }

    public bool TryRead(out SampleRow row)
    {
        var more = _atRow;
        row = more ? Columns.Read(this) : default;
        _atRow = more && _table.Read();
        return more;
    }

    public double Number(int column) => _table.TryNumber(column, out var value) ? value : _table.Number(column);

    public double Log(int column)
    {
        // Text can hold a weight such as 1e-439, which a double cannot.
        var value = Number(column);
        var text = _table.Text(column);
        return Math.Abs(value) is < 1e-300 or double.PositiveInfinity && text.IndexOfAny('e', 'E') is > 0 and var split
            && (Numbers.TryParse(text[..split], out var mantissa) || Numbers.TryParseWithComma(text[..split], out mantissa))
            && Numbers.TryParse(text[(split + 1)..], out var exponent)
            ? Math.Log(mantissa) + exponent * Math.Log(10)
            : Math.Log(value);
    }

    public InputException Error(int column, string complaint) => _table.Error(column, complaint);

    public void Dispose() => _table.Dispose();
}
