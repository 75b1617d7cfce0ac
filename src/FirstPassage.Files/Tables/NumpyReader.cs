using System.Buffers.Binary;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using FirstPassage.Files.Text;

namespace FirstPassage.Files.Tables;

/// <summary>
/// Reads what <c>numpy.save</c> writes: a vector, a matrix, or records, whose fields name the columns. The format is
/// that of <c>numpy.lib.format</c>: a mark, a version, the length of a header, the header and the bare numbers.
/// </summary>
internal sealed partial class NumpyReader : TableReader
{
    // A matrix that is wider than this, and wider than it is long, is a list of columns, as in save(file, [x, y]).
    private const int WidestMatrix = 8;

    private const int MostColumns = 256, LongestHeader = 1 << 16, ChunkBytes = 1 << 16;

    private readonly FileStream stream;
    private readonly Column[] columns;
    private readonly long rows;
    private long row = -1;

    public NumpyReader(string path)
        : base(path)
    {
        stream = TextFile.OpenBytes(path);
        try
        {
            var header = ReadHeader();
            var fields = Field().Matches(header);
            (rows, columns) = fields.Count > 0 ? Records(header, fields) : Matrix(header);
            Headings = fields.Count > 0 ? [[.. fields.Select(field => field.Groups["name"].Value)]] : [];
            if (rows > 0 && columns.Any(column => column.End(rows) > stream.Length))
            {
                throw Damaged();
            }
        }
        catch (Exception error)
        {
            stream.Dispose();
            if (error is EndOfStreamException or OverflowException or FormatException)
            {
                throw Damaged();
            }

            throw;
        }
    }

    public static ReadOnlySpan<byte> Mark => [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'];

    public override int ColumnCount => columns.Length;

    public override IReadOnlyList<string[]> Headings { get; }

    public override string Place => $"{Name}, row {row + 1}";

    public override bool Read() => ++row < rows;

    public override bool TryNumber(int column, out double value)
    {
        var type = columns[column].Type;
        value = type.IsNumber ? type.Decode(columns[column].Bytes(stream, row)) : double.NaN;
        return type.IsNumber;
    }

    public override void Dispose() => stream.Dispose();

    protected override InputException NotANumber(int column) => NotPlain();

    [GeneratedRegex(@"\('(?<name>[^']*)', *'(?<type>[^']*)'\)")]
    private static partial Regex Field();

    [GeneratedRegex(@"'descr': *(?:'(?<type>[^']*)'|\[(?<fields>.*)\])")]
    private static partial Regex Description();

    [GeneratedRegex(@"'shape': *\((?:(?<size>[0-9]+)L?,? *)*\)")]
    private static partial Regex Shape();

    [GeneratedRegex(@"^(?<order>[<>|=])(?<kind>[a-zA-Z])(?<size>[0-9]{1,4})")]
    private static partial Regex TypeCode();

    private static long[] Sizes(string header) => Shape().Match(header) is { Success: true } shape
        ? [.. shape.Groups["size"].Captures.Select(size => long.Parse(size.Value, CultureInfo.InvariantCulture))]
        : throw new FormatException();

    private string ReadHeader()
    {
        using var reader = new BinaryReader(stream, Encoding.UTF8, leaveOpen: true);
        stream.Position = Mark.Length;
        var (major, _) = (reader.ReadByte(), reader.ReadByte());
        var length = major == 1 ? reader.ReadUInt16() : reader.ReadInt32();
        var bytes = new byte[length is > 0 and <= LongestHeader ? length : throw Damaged()];
        stream.ReadExactly(bytes);
        return (major < 3 ? Encoding.Latin1 : Encoding.UTF8).GetString(bytes);
    }

    private (long Rows, Column[] Columns) Records(string header, MatchCollection fields)
    {
        // Anything but (name, type) pairs is a nested record or an array inside one.
        var rest = Field().Replace(Description().Match(header).Groups["fields"].Value, "");
        if (rest.AsSpan().ContainsAnyExcept(", ") || Sizes(header) is not [var count] || fields.Count > MostColumns)
        {
            throw NotPlain();
        }

        var types = fields.Select(field => ParseType(field.Groups["type"].Value)).ToArray();
        var stride = types.Sum(type => type.Size);
        long Start(int field) => stream.Position + types.Take(field).Sum(type => type.Size);
        return (count, [.. types.Select((type, field) => new Column(type, Start(field), stride))]);
    }

    private (long Rows, Column[] Columns) Matrix(string header)
    {
        var type = ParseType(Description().Match(header).Groups["type"].Value);
        var (length, width) = Sizes(header) switch
        {
            [var count] => (count, 1L),
            [var first, var second] => (first, second),
            var sizes => throw new InputException(
                $"{Name} holds an array of {sizes.Length} dimensions. Save a vector, or a matrix with a row each."),
        };
        var byColumns = header.Contains("'fortran_order': True", StringComparison.Ordinal);
        if (width > length && (width > WidestMatrix || length == 1))
        {
            (length, width, byColumns) = (width, length, !byColumns);
        }

        if (width > MostColumns)
        {
            throw new InputException($"{Name} has {width} columns. Save only those that are needed.");
        }

        var (across, down) = byColumns ? (checked(length * type.Size), type.Size) : (type.Size, (int)width * type.Size);
        Column At(int index) => new(type, checked(stream.Position + (index * across)), down);
        return (length, [.. Enumerable.Range(0, (int)width).Select(At)]);
    }

    private ElementType ParseType(string code)
    {
        if (TypeCode().Match(code) is not { Success: true, Groups: var parts })
        {
            throw NotPlain();
        }

        // The size of Unicode text counts letters of four bytes.
        var kind = parts["kind"].Value[0];
        var size = int.Parse(parts["size"].Value, CultureInfo.InvariantCulture) * (kind == 'U' ? 4 : 1);
        return size > 0 ? new(kind, size, IsBigEndian: parts["order"].Value == ">") : throw NotPlain();
    }

    private InputException NotPlain() => new($"{Name} is a NumPy array that does not hold plain real numbers "
        + "of at most 64 bits. Convert it with astype(float); for weights below 1e-308, save their logs.");

    private InputException Damaged() => new($"{Name} is a NumPy array that is damaged or cut short. Save it again.");

    /// <param name="Kind">NumPy's letter: f for floats, i and u for integers, b for truth values.</param>
    /// <param name="Size">The bytes of one element.</param>
    /// <param name="IsBigEndian">Whether the most significant byte comes first.</param>
    private readonly record struct ElementType(char Kind, int Size, bool IsBigEndian)
    {
        public bool IsNumber => (Kind, Size) is ('f', 2 or 4 or 8) or ('i' or 'u' or 'b', 1 or 2 or 4 or 8);

        public double Decode(ReadOnlySpan<byte> bytes)
        {
            Span<byte> word = stackalloc byte[sizeof(ulong)];
            bytes[..Size].CopyTo(word);
            if (IsBigEndian)
            {
                word[..Size].Reverse();
            }

            var bits = BinaryPrimitives.ReadUInt64LittleEndian(word);
            var unused = 8 * (sizeof(ulong) - Size);
            return (Kind, Size) switch
            {
                ('f', 2) => (double)BitConverter.UInt16BitsToHalf((ushort)bits),
                ('f', 4) => BitConverter.UInt32BitsToSingle((uint)bits),
                ('f', _) => BitConverter.UInt64BitsToDouble(bits),
                ('i', _) => (long)(bits << unused) >> unused,
                _ => bits,
            };
        }
    }

    /// <summary>Elements that start at one place in the file and lie a stride apart, read a chunk at a time.</summary>
    private sealed class Column(ElementType type, long start, int stride)
    {
        private byte[] chunk = [];
        private long chunkStart;

        public ElementType Type => type;

        public long End(long rows) => checked(start + ((rows - 1) * stride) + type.Size);

        public ReadOnlySpan<byte> Bytes(FileStream stream, long row)
        {
            var position = start + (row * stride);
            if (position + type.Size > chunkStart + chunk.Length)
            {
                Array.Resize(ref chunk, (int)Math.Min(ChunkBytes, stream.Length - position));
                stream.Position = chunkStart = position;
                stream.ReadExactly(chunk);
            }

            return chunk.AsSpan((int)(position - chunkStart));
        }
    }
}
