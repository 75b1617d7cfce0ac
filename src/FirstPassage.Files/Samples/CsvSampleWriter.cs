using System.Globalization;
using System.Text;
using System.Text.Unicode;

namespace FirstPassage.Files.Samples;

/// <summary>Writes samples as CSV, under comment lines that hold the header as JSON.</summary>
internal sealed class CsvSampleWriter : IRowWriter
{
    /// <summary>Starts each line of the header. All lines but the last end with a backslash.</summary>
    private const string HeaderMark = "FirstPassage samples: ";

    // Readers limit the length of a line, and of all that comes before the first row.
    private const int LineLength = 8000, LongestProblem = 400_000, LongestRow = 128, LongestCell = 32;

    private readonly Stream stream;
    private readonly byte[] buffer = new byte[1 << 16];
    private int used;

    public CsvSampleWriter(Stream stream, SampleHeader header)
    {
        this.stream = stream;
        var json = (header.ProblemJson?.Length > LongestProblem ? header with { ProblemJson = null } : header).ToJson();
        var lines = Disguise(json).Chunk(LineLength).Select(part => "# " + HeaderMark + new string(part));
        var names = string.Join(',', SampleColumns.Names.Concat(header.PositionColumns()));
        stream.Write(Encoding.UTF8.GetBytes($"{string.Join("\\\n", lines)}\n{names}\n"));
    }

    /// <summary>The JSON of the header among a file's comments; null if there is none.</summary>
    public static string? FindHeader(IEnumerable<string> comments)
    {
        // A spreadsheet pads each line with separators.
        var parts = comments.Where(line => line.StartsWith(HeaderMark, StringComparison.Ordinal))
            .Select(line => line[HeaderMark.Length..].TrimEnd(',', ';'))
            .Select(line => line.EndsWith('\\') ? line[..^1] : line).ToList();
        return parts.Count > 0 ? string.Concat(parts).Replace('\'', '"').Replace('|', ',') : null;
    }

    public void Write(in SampleRow row, ReadOnlySpan<double> position)
    {
        if (used > buffer.Length - LongestRow - (LongestCell * position.Length))
        {
            Finish();
        }

        Utf8.TryWrite(
            buffer.AsSpan(used),
            CultureInfo.InvariantCulture,
            $"{row.End.Time},{row.End.LogWeight},{row.End.Exit},{row.Rung},{row.Block.GetValueOrDefault()}",
            out var length);
        used += length;
        foreach (var value in position)
        {
            buffer[used++] = (byte)',';
            value.TryFormat(buffer.AsSpan(used), out length, provider: CultureInfo.InvariantCulture);
            used += length;
        }

        buffer[used++] = (byte)'\n';
    }

    public void Finish()
    {
        stream.Write(buffer, 0, used);
        used = 0;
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
