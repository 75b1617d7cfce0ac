using FirstPassage.Estimation;
using FirstPassage.Simulation;

namespace FirstPassage.Files.Samples;

/// <summary>
/// Streams blocks into a sample file in flat memory. The bytes depend only on the header and the rows.
/// The file is whole only after <see cref="Finish"/>, and the stream is left open.
/// </summary>
internal sealed class SampleWriter(Stream stream, SampleFormat format, SampleHeader header) : IDisposable
{
    // For paths that were drawn by a version that noted no positions.
    private readonly double[] unknown = Array.ConvertAll(header.Variables ?? [], _ => double.NaN);

    private IRowWriter? writer = format == SampleFormat.Parquet
        ? new ParquetSampleWriter(stream, header)
        : new CsvSampleWriter(stream, header);

    private IRowWriter Rows => writer ?? throw new ObjectDisposedException(nameof(SampleWriter));

    /// <summary>The name of the file in a result's folder.</summary>
    public static string FileName(SampleFormat format) =>
        format == SampleFormat.Parquet ? "samples.parquet" : "samples.csv";

    public void Add(Block block)
    {
        var rows = Rows;
        var isKnown = block.Variables == unknown.Length;
        for (var path = 0; path < block.Ends.Length; path++)
        {
            rows.Write(new(block.Ends[path], block.Rung, block.Index), isKnown ? block.PositionOf(path) : unknown);
        }
    }

    public void Finish()
    {
        Rows.Finish();
        writer = null;
    }

    /// <summary>Lets go of the buffers. An unfinished file stays so, and cannot pass for a whole one.</summary>
    public void Dispose() => writer = null;
}
