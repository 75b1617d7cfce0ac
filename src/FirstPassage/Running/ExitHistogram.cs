using FirstPassage.Estimation;

namespace FirstPassage;

/// <summary>The paths that left where a coordinate is between two edges.</summary>
/// <param name="Low">The lower edge, which only the first cell includes.</param>
/// <param name="High">The upper edge, which the cell includes.</param>
/// <param name="Share">Their part of the probability of all the paths that count; 0 if none was seen.</param>
/// <param name="Probability">The probability of leaving there at the times that count; null if none was seen.</param>
public sealed record ExitCell(double Low, double High, double Share, Probability? Probability);

/// <summary>Estimates where paths leave, from weighted samples.</summary>
public static class ExitHistogram
{
    /// <summary>A tally's absorbers, less the two that stand for the paths outside every cell.</summary>
    internal const int MostCells = Tally.MostExits - 2;

    /// <summary>The histogram of a coordinate of the exit position, over the paths that end in the range.</summary>
    /// <param name="density">The run's result.</param>
    /// <param name="samples">All its paths.</param>
    /// <param name="coordinate">A function of <see cref="Sample.Position"/>, such as an angle.</param>
    /// <param name="edges">The rising edges of at most 998 cells.</param>
    /// <param name="bin">Counts only the paths of this one of <see cref="Density.Bins"/>.</param>
    /// <param name="exit">Counts only the paths that hit this absorber.</param>
    /// <exception cref="InputException">The edges or the bin cannot be used, or a path has no position.</exception>
    public static IReadOnlyList<ExitCell> Of(
        Density density,
        IEnumerable<Sample> samples,
        Func<Sample, double> coordinate,
        IReadOnlyList<double> edges,
        int? bin = null,
        int? exit = null)
    {
        ArgumentNullException.ThrowIfNull(density);
        ArgumentNullException.ThrowIfNull(samples);
        ArgumentNullException.ThrowIfNull(coordinate);
        double[] cuts = [.. edges];
        Validate(density, cuts, bin);

        // Each cell takes the place of an absorber, so that the biases are combined just as they are for the density.
        var (elsewhere, uncounted) = (cuts.Length - 1, cuts.Length);
        int CellOf(Sample sample)
        {
            var value = coordinate(WithPosition(sample));
            return value >= cuts[0] && value <= cuts[^1] ? Math.Max(Binning.Slot(cuts, value) - 1, 0) : elsewhere;
        }

        int Label(Sample sample) => sample.Exit is null ? PathEnd.Stopped
            : sample.Exit == (exit ?? sample.Exit) ? CellOf(sample)
            : uncounted;
        var tally = new Tally([density.Bins[0].Low, .. density.Bins.Select(each => each.High)], 1, null);
        foreach (var (index, chunk) in samples.Chunk(SampleArrays.BlockSize).Index())
        {
            foreach (var rung in chunk.GroupBy(sample => sample.Rung))
            {
                PathEnd[] ends = [.. rung.Select(sample => new PathEnd(sample.Time, sample.LogWeight, Label(sample)))];
                tally.Add(new(index, rung.Key, ends, 0));
            }
        }

        var limits = new CensoringLimits(tally);
        var slots = bin is { } only ? (only + 1)..(only + 2) : 1..^1;
        Probability? In(int cell) => Totals.Sum(tally, DensityEstimator.Row(tally, limits, cell)[slots]);
        Probability?[] cells = [.. Enumerable.Range(0, elsewhere + 1).Select(In)];
        var largest = cells.Max(cell => cell?.Log10) ?? 0;
        var sizes = Array.ConvertAll(cells, cell => cell is null ? 0 : Math.Pow(10, cell.Log10 - largest));
        var total = Math.Max(sizes.Sum(), 1);
        return [.. cells[..^1].Select((cell, i) => new ExitCell(cuts[i], cuts[i + 1], sizes[i] / total, cell))];
    }

    /// <summary>A sample that hit an absorber, once it is known to say where.</summary>
    internal static Sample WithPosition(Sample sample) => sample.Position.Count > 0 ? sample : throw NoPositions();

    internal static InputException NoPositions() => new(
        "These samples do not say where each path left. In one variable the exit's number says so; "
        + "in several, repeat the run to save them afresh.");

    private static void Validate(Density density, double[] edges, int? bin)
    {
        var rise = edges.All(double.IsFinite) && edges.Zip(edges.Skip(1)).All(pair => pair.First < pair.Second);
        if (!rise || edges.Length - 1 is < 1 or > MostCells)
        {
            throw new InputException($"The cells cannot be used. Give from 2 to {MostCells + 1} finite, rising edges.");
        }

        if (bin < 0 || (bin ?? 0) >= density.Bins.Count)
        {
            throw new InputException($"There is no bin {bin ?? 0}: the density has {density.Bins.Count}, from 0.");
        }
    }
}
