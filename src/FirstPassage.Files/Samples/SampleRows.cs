using FirstPassage.Estimation;
using FirstPassage.Simulation;

namespace FirstPassage.Files.Samples;

/// <summary>One row of a sample file.</summary>
/// <param name="End">How the path ended.</param>
/// <param name="Rung">The bias it was drawn under.</param>
/// <param name="Block">The block it was drawn in, by which an analysis repeats the run's sums; or null.</param>
internal readonly record struct SampleRow(PathEnd End, int Rung, long? Block)
{
    /// <summary>Folds the row into a checksum of the rows before it.</summary>
    public ulong Mix(ulong checksum)
    {
        var time = BitConverter.DoubleToInt64Bits(End.Time);
        var logWeight = BitConverter.DoubleToInt64Bits(End.LogWeight);
        foreach (var word in (ReadOnlySpan<long>)[time, logWeight, End.Exit, Rung, Block ?? -1])
        {
            checksum = Mix(checksum, word);
        }

        return checksum;
    }

    /// <summary>Folds in the row's position too. An unknown value counts for nothing, whatever its bits.</summary>
    public ulong Mix(ulong checksum, ReadOnlySpan<double> position)
    {
        checksum = Mix(checksum);
        foreach (var value in position)
        {
            checksum = double.IsNaN(value) ? checksum : Mix(checksum, BitConverter.DoubleToInt64Bits(value));
        }

        return checksum;
    }

    private static ulong Mix(ulong checksum, long word) =>
        (ulong.RotateLeft(checksum, 23) ^ (ulong)word) * 0x9E3779B97F4A7C15;
}

/// <summary>Writes rows in one format.</summary>
internal interface IRowWriter
{
    void Write(in SampleRow row, ReadOnlySpan<double> position);

    void Finish();
}
