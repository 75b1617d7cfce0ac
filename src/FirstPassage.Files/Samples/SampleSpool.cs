using System.Runtime.InteropServices;
using FirstPassage.Files.Results;
using FirstPassage.Sampling;

namespace FirstPassage.Files.Samples;

/// <summary>Holds a run's blocks on disk until it ends, because a sample file opens with totals that are known only then.</summary>
internal sealed class SampleSpool(string folder) : IDisposable
{
    private readonly FileStream stream = new(
        Path.Combine(folder, $".samples-{Environment.ProcessId}"), FileMode.Create, FileAccess.ReadWrite, FileShare.None, 1 << 16, FileOptions.DeleteOnClose);

    public void Add(Block block)
    {
        stream.Write(MemoryMarshal.AsBytes<long>([block.Index, block.Rung, block.Ends.Length]));
        stream.Write(MemoryMarshal.AsBytes<PathEnd>(block.Ends));
    }

    /// <summary>Writes the sample file into the folder, whole or not at all.</summary>
    public void Save(SampleFormat format, RunResult result) => AtomicFile.Write(Path.Combine(folder, SampleWriter.FileName(format)), output =>
    {
        using var writer = new SampleWriter(output, format, SampleHeader.Of(result));
        var (head, length) = (new long[3], stream.Position);
        for (stream.Position = 0; stream.Position < length;)
        {
            stream.ReadExactly(MemoryMarshal.AsBytes(head.AsSpan()));
            var ends = new PathEnd[head[2]];
            stream.ReadExactly(MemoryMarshal.AsBytes(ends.AsSpan()));
            writer.Add(new(head[0], (int)head[1], ends, 0));
        }

        writer.Finish();
    });

    public void Dispose() => stream.Dispose();
}
