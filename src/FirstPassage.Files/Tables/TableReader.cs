using FirstPassage.Files.Text;

namespace FirstPassage.Files.Tables;

/// <summary>Whether a first row of 0, 1, 2… is the header that pandas gives to columns with no names.</summary>
internal enum NumberedHeader
{
    /// <summary>There is no such row, or the rest of the table is not as pandas writes it.</summary>
    Absent,

    /// <summary>The way in which the numbers are written does not tell.</summary>
    Possible,

    /// <summary>The other rows write whole numbers with a decimal point, and this one does not.</summary>
    Likely,
}

/// <summary>Streams the rows of a table of numbers, whatever its format. Memory does not grow with the file.</summary>
/// <param name="name">What messages call the file.</param>
internal abstract class TableReader(string name) : IDisposable
{
    public string Name => name;

    public abstract int ColumnCount { get; }

    /// <summary>The rows above the numbers that may name the columns, the likeliest first.</summary>
    public abstract IReadOnlyList<string[]> Headings { get; }

    /// <summary>The names of the columns; none if the file gives none.</summary>
    public IReadOnlyList<string> Header => Headings.Count > 0 ? Headings[0] : [];

    /// <summary>A doubt about the first row that <see cref="Read"/> gives, which the caller must settle.</summary>
    public virtual NumberedHeader NumberedHeader => NumberedHeader.Absent;

    /// <summary>The file and the current row, as a message opens.</summary>
    public abstract string Place { get; }

    /// <summary>Whether a column of this name labels the rows, as pandas and R save them.</summary>
    public static bool IsRowLabel(string name) =>
        name.ToUpperInvariant() is "" or "INDEX" or "UNNAMED: 0" or "__INDEX_LEVEL_0__";

    /// <summary>Opens a file, judging its format by its content.</summary>
    public static TableReader Open(string path)
    {
        Span<byte> head = stackalloc byte[NumpyReader.Mark.Length];
        using (var stream = TextFile.OpenBytes(path))
        {
            if (!stream.CanSeek)
            {
                throw new InputException($"{path} is a pipe or a device. Save the table to a file and name that.");
            }

            stream.ReadAtLeast(head, head.Length, throwOnEndOfStream: false);
        }

        return head.StartsWith("PAR1"u8) ? ParquetTableReader.OpenFile(path)
            : head.SequenceEqual(NumpyReader.Mark) ? new NumpyReader(path)
            : BraceListReader.Recognises(path) ? new BraceListReader(path)
            : new DelimitedReader(path);
    }

    /// <summary>Text that the file keeps under a key, beside its rows; null if there is none.</summary>
    public virtual string? Metadata(string key) => null;

    /// <summary>Moves to the next row.</summary>
    public abstract bool Read();

    /// <summary>A cell that may be any number, infinite or NaN included.</summary>
    public abstract bool TryNumber(int column, out double value);

    /// <summary>A cell as it is written, valid until the next <see cref="Read"/>.</summary>
    public virtual ReadOnlySpan<char> Text(int column) => TryNumber(column, out var value) ? Numbers.Exact(value) : "";

    /// <summary>A cell that must be a number, but may be infinite or NaN.</summary>
    public double AnyNumber(int column) => TryNumber(column, out var value) ? value : throw NotANumber(column);

    /// <summary>A cell that must be a finite number.</summary>
    public double Number(int column) => AnyNumber(column) is var value && double.IsFinite(value)
        ? value
        : throw Error(column, "is not a finite number. Correct or remove the row.");

    /// <summary>The log of a cell, which text can hold far below the smallest double; NaN if it is negative.</summary>
    public virtual double Log(int column) => Math.Log(AnyNumber(column));

    /// <summary>An error that names the file, row, column and value, and then makes the complaint.</summary>
    public InputException Error(int column, string complaint, string? key = null)
    {
        var title = column < Header.Count && Header[column].Length > 0 ? $" ({Excerpt.Of(Header[column])})" : "";
        return new($"{Place}: '{Excerpt.Of(Text(column))}' in column {column + 1}{title} {complaint}", key);
    }

    public abstract void Dispose();

    protected virtual InputException NotANumber(int column) => Error(column, Text(column).IsEmpty
        ? "is empty. Fill in the number, or remove the row."
        : "is not a number. Correct or remove the row.");
}
