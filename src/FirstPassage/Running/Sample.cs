using FirstPassage.Estimation;

namespace FirstPassage;

/// <summary>How one path ended.</summary>
/// <param name="Time">The passage time; or, if <paramref name="Exit"/> is null, a time that the path outlived.</param>
/// <param name="LogWeight">ln w: the log of the path's probability without the bias over that with it.</param>
/// <param name="Exit">
/// The absorber that was hit, counted from 0; null if the path was given up at the horizon or past the times it serves.
/// </param>
/// <param name="Rung">
/// Which of the run's biases drove the path, as an index into <see cref="Density.Rungs"/>. Each rung's paths estimate
/// the density by themselves, normalised by their own number.
/// </param>
public readonly record struct Sample(double Time, double LogWeight, int? Exit, int Rung)
{
    /// <summary>
    /// The variables where the path touched the absorber. It is empty if the path was given up; in one variable, where
    /// <see cref="Exit"/> says all; and if a file does not hold it.
    /// </summary>
    public IReadOnlyList<double> Position { get => field ?? []; init; }

    /// <summary>Whether all the numbers are the same, those of the position included.</summary>
    public bool Equals(Sample other) =>
        (Time, LogWeight, Exit, Rung).Equals((other.Time, other.LogWeight, other.Exit, other.Rung))
        && Position.SequenceEqual(other.Position);

    /// <inheritdoc/>
    public override int GetHashCode() => HashCode.Combine(Time, LogWeight, Exit, Rung);

    internal static Sample[] AllOf(Block block)
    {
        Sample Of(PathEnd end, int path) => new(end.Time, end.LogWeight, end.Exit < 0 ? null : end.Exit, block.Rung)
        {
            Position = block.PositionOf(path) is [not double.NaN, ..] known ? known.ToArray() : Array.Empty<double>(),
        };
        return [.. block.Ends.Select(Of)];
    }
}
