using System.Globalization;
using Parquet;
using Parquet.Schema;

namespace FirstPassage.Files.Samples;

/// <summary>Writes samples as Parquet, a row group at a time. The footer holds the header and a checksum.</summary>
internal sealed class ParquetSampleWriter : IRowWriter
{
    public const string HeaderKey = "firstpassage", ChecksumKey = "firstpassage.checksum";

    private const int GroupRows = 1 << 17;

    private static readonly Type[] Types = [typeof(double), typeof(double), typeof(int), typeof(int), typeof(long)];

    private readonly DataField[] fields;
    private readonly double[][] positions;
    private readonly double[] times = new double[GroupRows], logWeights = new double[GroupRows];
    private readonly int[] exits = new int[GroupRows], rungs = new int[GroupRows];
    private readonly long[] blocks = new long[GroupRows];
    private readonly ParquetWriter writer;
    private readonly SampleHeader header;
    private ulong checksum;
    private int used;

    public ParquetSampleWriter(Stream stream, SampleHeader header)
    {
        this.header = header;
        var ofPath = SampleColumns.Names.Zip(Types, (name, type) => new DataField(name, type));
        fields = [.. ofPath, .. header.PositionColumns().Select(name => new DataField(name, typeof(double)))];
        positions = Array.ConvertAll(header.PositionColumns(), _ => new double[GroupRows]);
        var options = new ParquetOptions { CompressionMethod = CompressionMethod.Snappy };
        writer = ParquetWriter.CreateAsync(new ParquetSchema(fields), stream, options).GetAwaiter().GetResult();
    }

    public void Write(in SampleRow row, ReadOnlySpan<double> position)
    {
        (times[used], logWeights[used], exits[used]) = row.End;
        (rungs[used], blocks[used]) = (row.Rung, row.Block.GetValueOrDefault());
        for (var i = 0; i < positions.Length; i++)
        {
            positions[i][used] = position[i];
        }

        checksum = row.Mix(checksum, position);
        if (++used == GroupRows)
        {
            Flush();
        }
    }

    public void Finish()
    {
        if (used > 0)
        {
            Flush();
        }

        writer.CustomMetadata = new Dictionary<string, string>
        {
            [HeaderKey] = header.ToJson(),
            [ChecksumKey] = checksum.ToString("x16", CultureInfo.InvariantCulture),
        };
        writer.DisposeAsync().AsTask().GetAwaiter().GetResult();
    }

    private void Flush()
    {
        using var group = writer.CreateRowGroup();
        void Column<T>(int index, T[] values)
            where T : struct =>
            group.WriteAsync(fields[index], new ReadOnlyMemory<T>(values, 0, used)).GetAwaiter().GetResult();

        Column(0, times);
        Column(1, logWeights);
        Column(2, exits);
        Column(3, rungs);
        Column(4, blocks);
        for (var i = 0; i < positions.Length; i++)
        {
            Column(Types.Length + i, positions[i]);
        }

        used = 0;
    }
}
