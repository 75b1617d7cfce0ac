using System.Buffers.Binary;
using System.IO.Hashing;
using System.Runtime.CompilerServices;
using FirstPassage.Estimation;
using FirstPassage.Files.Runs.Formats;
using FirstPassage.Simulation;

namespace FirstPassage.Files.Runs;

/// <summary>
/// The paths of an unfinished run, appended block by block. A Parquet file cannot serve, since it is lost without its
/// footer. The checkpoint holds the journal's length and stands for its format.
/// </summary>
internal sealed class SampleJournal : IDisposable
{
    public const string FileName = "samples.journal";

    // A block is its index, rung and number of paths; each path's time, ln w and exit; any positions; and a checksum.
    private const int HeadBytes = 16, PathBytes = 20, SumBytes = 8;

    // The top byte of the number of paths is that of the variables in a position.
    private const int VariablesShift = 24;

    // More than any block has, so that a damaged count cannot claim much memory.
    private const int MostPaths = 1 << 20;

    private readonly FileStream stream;
    private readonly string path;
    private byte[] buffer = [];

    /// <summary>Opens the journal to append to it, and drops whatever lies beyond <paramref name="length"/>.</summary>
    public SampleJournal(string folder, long length)
    {
        path = PathIn(folder);
        RequireLength(path, length);
        stream = new(path, FileMode.OpenOrCreate, FileAccess.Write, FileShare.Read, bufferSize: 0);
        stream.SetLength(length);
        stream.Position = length;
    }

    public static string PathIn(string folder) => Path.Combine(folder, FileName);

    public static IEnumerable<Block> Read(string folder, long length)
    {
        if (length == 0)
        {
            yield break;
        }

        var path = PathIn(folder);
        RequireLength(path, length);
        using var stream = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, 1 << 16);
        var buffer = new byte[HeadBytes + SumBytes];
        while (stream.Position < length)
        {
            stream.ReadExactly(buffer, 0, HeadBytes);
            var counts = BinaryPrimitives.ReadInt32LittleEndian(buffer.AsSpan(12));
            var (variables, paths) = Math.DivRem(counts, 1 << VariablesShift);
            var size = counts >= 0 && paths <= MostPaths ? Size(paths, variables) : throw Damaged(path);
            if (stream.Position - HeadBytes + size > length)
            {
                throw Damaged(path);
            }

            Array.Resize(ref buffer, Math.Max(buffer.Length, size));
            stream.ReadExactly(buffer, HeadBytes, size - HeadBytes);
            yield return Decode(buffer.AsSpan(0, size), paths, variables) ?? throw Damaged(path);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(Block block)
    {
        var size = Size(block.Ends.Length, block.Variables);
        var counts = block.Ends.Length | (block.Variables << VariablesShift);
        Array.Resize(ref buffer, Math.Max(buffer.Length, size));
        BinaryPrimitives.WriteInt64LittleEndian(buffer, block.Index);
        BinaryPrimitives.WriteInt32LittleEndian(buffer.AsSpan(8), block.Rung);
        BinaryPrimitives.WriteInt32LittleEndian(buffer.AsSpan(12), counts);
        var rest = buffer.AsSpan(HeadBytes);
        foreach (var end in block.Ends)
        {
            BinaryPrimitives.WriteDoubleLittleEndian(rest, end.Time);
            BinaryPrimitives.WriteDoubleLittleEndian(rest[8..], end.LogWeight);
            BinaryPrimitives.WriteInt32LittleEndian(rest[16..], end.Exit);
            rest = rest[PathBytes..];
        }

        foreach (var value in block.Positions)
        {
            BinaryPrimitives.WriteDoubleLittleEndian(rest, value);
            rest = rest[sizeof(double)..];
        }

        BinaryPrimitives.WriteUInt64LittleEndian(rest, XxHash3.HashToUInt64(buffer.AsSpan(0, size - SumBytes)));
        AtomicFile.Attempt(path, () => stream.Write(buffer, 0, size));
    }

    /// <summary>Puts what was added on the disk, and returns the length for the checkpoint.</summary>
    public long Commit()
    {
        AtomicFile.Attempt(path, () => stream.Flush(flushToDisk: true));
        return stream.Position;
    }

    public void Dispose() => stream.Dispose();

    private static int Size(int paths, int variables) =>
        HeadBytes + ((PathBytes + (sizeof(double) * variables)) * paths) + SumBytes;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Block? Decode(ReadOnlySpan<byte> bytes, int paths, int variables)
    {
        var ends = new PathEnd[paths];
        var rest = bytes[HeadBytes..];
        for (var i = 0; i < paths; i++, rest = rest[PathBytes..])
        {
            var time = BinaryPrimitives.ReadDoubleLittleEndian(rest);
            var logWeight = BinaryPrimitives.ReadDoubleLittleEndian(rest[8..]);
            ends[i] = new(time, logWeight, BinaryPrimitives.ReadInt32LittleEndian(rest[16..]));
        }

        var positions = new double[paths * variables];
        for (var i = 0; i < positions.Length; i++, rest = rest[sizeof(double)..])
        {
            positions[i] = BinaryPrimitives.ReadDoubleLittleEndian(rest);
        }

        var index = BinaryPrimitives.ReadInt64LittleEndian(bytes);
        var rung = BinaryPrimitives.ReadInt32LittleEndian(bytes[8..]);
        var isWhole = BinaryPrimitives.ReadUInt64LittleEndian(rest) == XxHash3.HashToUInt64(bytes[..^SumBytes]);
        return isWhole ? new(index, rung, ends, 0) { Positions = positions } : null;
    }

    private static void RequireLength(string path, long length)
    {
        if (length > 0 && (!File.Exists(path) || new FileInfo(path).Length < length))
        {
            throw Damaged(path);
        }
    }

    private static InputException Damaged(string path) =>
        new($"{path} is damaged: it is missing, cut short, or has changed since it was written. {Envelope.Remedy}");
}
