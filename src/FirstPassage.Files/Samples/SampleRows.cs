using FirstPassage.Estimation;
using FirstPassage.Simulation;

namespace FirstPassage.Files.Samples;

/// <summary>One row of a sample file.</summary>
/// <param name="End">How the path ended.</param>
/// <param name="Rung">The bias it was drawn under.</param>
/// <param name="Block">The block it was drawn in, which lets an analysis repeat the run's sums bit for bit; null if not known.</param>
internal readonly record struct SampleRow(PathEnd End, int Rung, long? Block)
{
    /// <summary>Folds the row into a checksum of the rows before it.</summary>
    public ulong Mix(ulong checksum)
    {
        foreach (var word in (ReadOnlySpan<long>)[BitConverter.DoubleToInt64Bits(End.Time), BitConverter.DoubleToInt64Bits(End.LogWeight), End.Exit, Rung, Block ?? -1])
        {
            checksum = (ulong.RotateLeft(checksum, 23) ^ (ulong)word) * 0x9E3779B97F4A7C15;
        }

        return checksum;
    }
}

/// <summary>Writes rows in one format.</summary>
internal interface IRowWriter
{
    void Write(in SampleRow row);

    void Finish();
}

/// <summary>Reads the rows of one format, once, from first to last.</summary>
internal interface IRowReader : IDisposable
{
    /// <summary>Null for samples from elsewhere.</summary>
    SampleHeader? Header { get; }

    SampleColumns Columns { get; }

    bool TryRead(out SampleRow row);
}
