using System.Buffers;
using System.Globalization;
using System.Numerics;
using FirstPassage.Files.Text;
using Parquet;
using Parquet.Schema;

namespace FirstPassage.Files.Samples;

/// <summary>Reads Parquet samples a row group at a time: ours, or any with numeric columns of the right names.</summary>
internal sealed class ParquetSampleReader : IRowReader, ISampleCells
{
    private const int MostGroupRows = 1 << 26;

    private readonly string _path;
    private readonly Stream _stream;
    private readonly ParquetReader _reader;
    private readonly DataField[] _fields;
    private readonly double[]?[] _values;
    private int _nextGroup, _rows, _row = -1;
    private long _earlierRows;
    private ulong _checksum;

    public ParquetSampleReader(string path)
    {
        _path = path;
        _stream = TextFile.OpenBytes(path);
        try
        {
            _reader = ParquetReader.CreateAsync(_stream).GetAwaiter().GetResult();
            _fields = _reader.Schema.GetDataFields();
            _values = new double[_fields.Length][];
            Header = _reader.CustomMetadata.TryGetValue(ParquetSampleWriter.HeaderKey, out var json) ? SampleHeader.FromJson(json, path) : null;
            Columns = SampleColumns.Find(path, [.. _fields.Select(field => field.Name)], _fields.Length, names => names
                .Select(name => Array.FindIndex(_fields, field => field.Name.Equals(name, StringComparison.OrdinalIgnoreCase)))
                .FirstOrDefault(index => index >= 0, -1));
        }
        catch (Exception error)
        {
            _stream.Dispose();
            throw error as InputException ?? Damaged(error);
        }
    }

    public SampleHeader? Header { get; }

    public SampleColumns Columns { get; }

    public bool TryRead(out SampleRow row)
    {
        for (_row++; _row >= _rows; _row = 0)
        {
            if (_nextGroup == _reader.RowGroupCount)
            {
                row = default;
                return _reader.CustomMetadata.TryGetValue(ParquetSampleWriter.ChecksumKey, out var expected) && expected != _checksum.ToString("x16", CultureInfo.InvariantCulture)
                    ? throw new InputException($"{_path} is damaged or was edited: its rows do not match its checksum. Restore it from a copy; or, if you edited it, save it without its metadata.")
                    : false;
            }

            LoadGroup();
        }

        row = Columns.Read(this);
        _checksum = row.Mix(_checksum);
        return true;
    }

    public double Number(int column) => _values[column]![_row];

    public double Log(int column) => Math.Log(Number(column));

    public InputException Error(int column, string complaint) =>
        new($"{_path}: {Words.Number(Number(column))} in row {_earlierRows + _row + 1}, column {Words.Quote(_fields[column].Name)}, {complaint}");

    public void Dispose() => _stream.Dispose();

    private InputException Damaged(Exception error) => new(
        $"{_path} is damaged or cut short, so it cannot be read as Parquet. Restore it from a copy, or write it again with fpt run --resume --save-samples.", null, error);

    private void LoadGroup()
    {
        try
        {
            using var group = _reader.OpenRowGroupReader(_nextGroup++);
            _earlierRows += _rows;
            _rows = group.RowCount is >= 0 and <= MostGroupRows ? (int)group.RowCount : throw new InputException(
                $"{_path} has a row group of {group.RowCount} rows, and the limit is {MostGroupRows}. If it is not damaged, save it with smaller row groups.");
            foreach (var column in ((int[])[Columns.Time, Columns.LogWeight >= 0 ? Columns.LogWeight : Columns.Weight, Columns.Exit, Columns.Rung, Columns.Block]).Where(column => column >= 0))
            {
                var (field, values) = (_fields[column], _values[column] = _values[column]?.Length >= _rows ? _values[column]! : new double[_rows]);
                Action<ParquetRowGroupReader, DataField, double[]> load = (field.IsArray ? TypeCode.Object : Type.GetTypeCode(field.ClrType)) switch
                {
                    TypeCode.Double => Load<double>,
                    TypeCode.Single => Load<float>,
                    TypeCode.Int32 => Load<int>,
                    TypeCode.Int64 => Load<long>,
                    _ => throw new InputException($"{_path}: the column {Words.Quote(field.Name)} does not hold plain numbers. Save it as 32- or 64-bit floats or integers."),
                };
                load(group, field, values);
            }
        }
        catch (Exception error) when (error is not InputException)
        {
            // The library reports damage by whatever exception its decoder happens to meet.
            throw Damaged(error);
        }
    }

    private void Load<T>(ParquetRowGroupReader group, DataField field, double[] values)
        where T : struct, INumber<T>
    {
        if (field.IsNullable)
        {
            var cells = new T?[_rows];
            group.ReadAsync(field, cells.AsMemory()).AsTask().GetAwaiter().GetResult();
            for (var i = 0; i < _rows; i++)
            {
                values[i] = cells[i] is { } cell ? double.CreateTruncating(cell) : double.NaN;
            }
        }
        else
        {
            using var pooled = MemoryPool<T>.Shared.Rent(_rows);
            group.ReadAsync(field, pooled.Memory[.._rows]).AsTask().GetAwaiter().GetResult();
            var cells = pooled.Memory.Span;
            for (var i = 0; i < _rows; i++)
            {
                values[i] = double.CreateTruncating(cells[i]);
            }
        }
    }
}
