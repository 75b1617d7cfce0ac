using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;
using FirstPassage.Files.Text;
using Parquet;
using Parquet.Schema;

namespace FirstPassage.Files.Tables;

/// <summary>Reads Parquet a row group at a time, and only the columns that are asked for.</summary>
internal sealed class ParquetTableReader : TableReader
{
    // A column of this many doubles takes half a gigabyte.
    private const int MostGroupRows = 1 << 26;

    private readonly Stream stream;
    private readonly ParquetReader reader;
    private readonly DataField[] fields;
    private readonly HashSet<string> halves = [];
    private readonly double[][] values;
    private readonly int[] groupOfValues;
    private int group = -1, rows, row = -1;
    private long earlierRows;

    private ParquetTableReader(string path)
        : base(path)
    {
        stream = TextFile.OpenBytes(path);
        try
        {
            reader = ParquetReader.CreateAsync(stream).GetAwaiter().GetResult();

            // The library refuses a whole file for one column of 16-bit floats, so it is shown them as bare bytes.
            foreach (var half in reader.Metadata!.Schema.Where(element => element.LogicalType?.FLOAT16 is not null))
            {
                halves.Add(half.Name);
                half.LogicalType = null;
            }

            fields = reader.Schema.GetDataFields();
        }
        catch (Exception error)
        {
            stream.Dispose();
            throw Damaged(error);
        }

        Headings = [[.. fields.Select(field => field.Name)]];
        values = Array.ConvertAll(fields, _ => Array.Empty<double>());
        groupOfValues = Array.ConvertAll(fields, _ => -1);
    }

    public override int ColumnCount => fields.Length;

    public override IReadOnlyList<string[]> Headings { get; }

    public override string Place => $"{Name}, row {earlierRows + row + 1}";

    /// <summary>Kept apart, so that reading any other format never loads the Parquet library.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static TableReader OpenFile(string path) => new ParquetTableReader(path);

    public override string? Metadata(string key) => reader.CustomMetadata.GetValueOrDefault(key);

    public override bool Read()
    {
        for (row++; row >= rows; row = 0)
        {
            if (group + 1 == reader.RowGroupCount)
            {
                return false;
            }

            earlierRows += rows;
            var count = reader.Metadata!.RowGroups[++group].NumRows;
            rows = count is >= 0 and <= MostGroupRows ? (int)count : throw new InputException(
                $"{Name} has a row group of {count} rows, and the limit is {MostGroupRows}. "
                + "If it is not damaged, save it with smaller row groups.");
        }

        return true;
    }

    public override bool TryNumber(int column, out double value)
    {
        var isNumber = groupOfValues[column] == group || TryLoad(column);
        value = isNumber ? values[column][row] : double.NaN;
        return isNumber;
    }

    public override void Dispose() => stream.Dispose();

    protected override InputException NotANumber(int column) => new(
        $"{Name}: the column {Words.Quote(fields[column].Name)} does not hold plain numbers. Save it as floats.");

    private InputException Damaged(Exception error) => new(
        $"{Name} is damaged or cut short, so it cannot be read as Parquet. "
        + "Restore it from a copy; or, if a run saved it, repeat that run in another folder.",
        "save-samples",
        error);

    private bool TryLoad(int column)
    {
        var field = fields[column];
        Action<ParquetRowGroupReader, DataField, double[]>? load = Type.GetTypeCode(field.ClrType) switch
        {
            _ when field.IsArray || field.MaxRepetitionLevel > 0 => null,
            _ when halves.Contains(field.Name) => LoadHalves,
            TypeCode.Double => Load<double>,
            TypeCode.Single => Load<float>,
            TypeCode.Decimal => Load<decimal>,
            TypeCode.SByte => Load<sbyte>,
            TypeCode.Byte => Load<byte>,
            TypeCode.Int16 => Load<short>,
            TypeCode.UInt16 => Load<ushort>,
            TypeCode.Int32 => Load<int>,
            TypeCode.UInt32 => Load<uint>,
            TypeCode.Int64 => Load<long>,
            TypeCode.UInt64 => Load<ulong>,
            _ => null,
        };
        if (load is null)
        {
            return false;
        }

        try
        {
            using var groupReader = reader.OpenRowGroupReader(group);
            Array.Resize(ref values[column], Math.Max(values[column].Length, rows));
            load(groupReader, field, values[column]);
        }
        catch (Exception error)
        {
            // The library reports damage by whatever exception its decoder happens to meet.
            throw Damaged(error);
        }

        groupOfValues[column] = group;
        return true;
    }

    private void LoadHalves(ParquetRowGroupReader groupReader, DataField field, double[] numbers)
    {
        var cells = new byte[]?[rows];
        groupReader.ReadAsync(field, cells.AsMemory()).AsTask().GetAwaiter().GetResult();
        for (var i = 0; i < rows; i++)
        {
            numbers[i] = cells[i] is { } bytes ? (double)BitConverter.ToHalf(bytes) : double.NaN;
        }
    }

    private void Load<T>(ParquetRowGroupReader groupReader, DataField field, double[] numbers)
        where T : struct, INumber<T>
    {
        if (field.IsNullable)
        {
            var cells = new T?[rows];
            groupReader.ReadAsync(field, cells.AsMemory()).AsTask().GetAwaiter().GetResult();
            for (var i = 0; i < rows; i++)
            {
                numbers[i] = cells[i] is { } cell ? double.CreateTruncating(cell) : double.NaN;
            }
        }
        else
        {
            using var pooled = MemoryPool<T>.Shared.Rent(rows);
            groupReader.ReadAsync(field, pooled.Memory[..rows]).AsTask().GetAwaiter().GetResult();
            var cells = pooled.Memory.Span;
            for (var i = 0; i < rows; i++)
            {
                numbers[i] = double.CreateTruncating(cells[i]);
            }
        }
    }
}
