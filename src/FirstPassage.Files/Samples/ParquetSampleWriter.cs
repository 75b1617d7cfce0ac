using System.Globalization;
using Parquet;
using Parquet.Schema;

namespace FirstPassage.Files.Samples;

/// <summary>Writes samples as Parquet, a row group at a time. The footer holds the header and a checksum of the rows.</summary>
internal sealed class ParquetSampleWriter : IRowWriter
{
    public const string HeaderKey = "firstpassage", ChecksumKey = "firstpassage.checksum";

    private const int GroupRows = 1 << 17;

    private readonly DataField[] _fields =
    [
        .. SampleColumns.Names.Zip([typeof(double), typeof(double), typeof(int), typeof(int), typeof(long)], (name, type) => new DataField(name, type)),
    ];

    private readonly double[] _times = new double[GroupRows], _logWeights = new double[GroupRows];
    private readonly int[] _exits = new int[GroupRows], _rungs = new int[GroupRows];
    private readonly long[] _blocks = new long[GroupRows];
    private readonly ParquetWriter _writer;
    private readonly SampleHeader _header;
    private ulong _checksum;
    private int _used;

    public ParquetSampleWriter(Stream stream, SampleHeader header)
    {
        _header = header;
        _writer = ParquetWriter.CreateAsync(new ParquetSchema(_fields), stream, new ParquetOptions { CompressionMethod = CompressionMethod.Snappy }).GetAwaiter().GetResult();
    }

    public void Write(in SampleRow row)
    {
        (_times[_used], _logWeights[_used], _exits[_used]) = row.End;
        (_rungs[_used], _blocks[_used]) = (row.Rung, row.Block.GetValueOrDefault());
        _checksum = row.Mix(_checksum);
        if (++_used == GroupRows)
        {
            Flush();
        }
    }

    public void Finish()
    {
        if (_used > 0)
        {
            Flush();
        }

        _writer.CustomMetadata = new Dictionary<string, string>
        {
            [HeaderKey] = _header.ToJson(),
            [ChecksumKey] = _checksum.ToString("x16", CultureInfo.InvariantCulture),
        };
        _writer.DisposeAsync().AsTask().GetAwaiter().GetResult();
    }

    private void Flush()
    {
        using var group = _writer.CreateRowGroup();
        void Column<T>(int index, T[] values)
            where T : struct => group.WriteAsync(_fields[index], new ReadOnlyMemory<T>(values, 0, _used)).GetAwaiter().GetResult();

        Column(0, _times);
        Column(1, _logWeights);
        Column(2, _exits);
        Column(3, _rungs);
        Column(4, _blocks);
        _used = 0;
    }
}
