using FirstPassage.Estimation;
using FirstPassage.Files.Text;
using FirstPassage.Simulation;

namespace FirstPassage.Files.Samples;

/// <summary>A file of samples, ours or another program's. It holds no file open between calls.</summary>
internal sealed class SampleFile
{
    private const int LargestBlock = 1 << 20;

    private readonly Func<IRowReader> _open;

    private SampleFile(string path, Func<IRowReader> open)
    {
        using var reader = open();
        (Path, _open, Header, Columns) = (path, open, reader.Header ?? new(), reader.Columns);
    }

    public string Path { get; }

    /// <summary>What the file says of its run, which is nothing if it comes from elsewhere.</summary>
    public SampleHeader Header { get; }

    public SampleColumns Columns { get; }

    /// <summary>Opens a file, judging its format by its content, or the samples in a result's folder.</summary>
    public static SampleFile Open(string path)
    {
        if (Directory.Exists(path))
        {
            path = Enum.GetValues<SampleFormat>().Select(format => System.IO.Path.Combine(path, SampleWriter.FileName(format))).FirstOrDefault(File.Exists)
                ?? throw new InputException($"{path} is a folder with no samples.parquet or samples.csv. Run with --save-samples, or name a file of samples.");
        }

        Span<byte> head = stackalloc byte[4];
        using (var stream = TextFile.OpenBytes(path))
        {
            if (!stream.CanSeek)
            {
                throw new InputException($"{path} is a pipe or a device, and samples may have to be read twice. Save them to a file and name that.");
            }

            stream.ReadAtLeast(head, head.Length, throwOnEndOfStream: false);
        }

        return new(path, head.SequenceEqual("PAR1"u8) ? () => new ParquetSampleReader(path) : () => new CsvSampleReader(path));
    }

    /// <summary>The rows in the blocks that they were drawn in, or in blocks of a fixed size if the file does not say.</summary>
    public IEnumerable<Block> Blocks()
    {
        using var reader = _open();
        var ends = new List<PathEnd>();
        var largest = Columns.Block < 0 ? SampleArrays.BlockSize : LargestBlock;
        var first = default(SampleRow);
        long rows = 0, blocks = 0;
        while (reader.TryRead(out var row))
        {
            if (ends.Count > 0 && (row.Block != first.Block || row.Rung != first.Rung || ends.Count == largest))
            {
                yield return new Block(first.Block ?? blocks++, first.Rung, [.. ends], 0);
                ends.Clear();
            }

            first = ends.Count == 0 ? row : first;
            ends.Add(row.End);
            rows++;
        }

        if (Header.Paths is { } paths && paths != rows)
        {
            throw new InputException(
                $"{Path} has {rows} rows, but its run had {paths} paths, so it is cut short or was edited. Restore it from a copy: without every path the normalisation is wrong.");
        }

        if (ends.Count > 0)
        {
            yield return new Block(first.Block ?? blocks, first.Rung, [.. ends], 0);
        }
    }
}
