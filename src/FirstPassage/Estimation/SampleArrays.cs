namespace FirstPassage.Estimation;

/// <summary>Estimates a density from a user's own times and weights.</summary>
internal static class SampleArrays
{
    /// <summary>The size of the blocks into which samples are cut when they come without any.</summary>
    public const int BlockSize = 4096;

    public static Density Estimate(
        ReadOnlySpan<double> times, ReadOnlySpan<double> logWeights, EstimateOptions options, long? paths)
    {
        Check(times, logWeights, options, paths);
        double least = double.PositiveInfinity, greatest = double.NegativeInfinity;
        foreach (var time in times)
        {
            (least, greatest) = (Math.Min(least, time), Math.Max(greatest, time));
        }

        var edges = Binning.Edges(options, Binning.Around(least, greatest));
        var tally = new Tally(edges, 1, options.Exit, options.Subsamples);
        for (var start = 0; start < times.Length; start += BlockSize)
        {
            var ends = new PathEnd[Math.Min(BlockSize, times.Length - start)];
            for (var i = 0; i < ends.Length; i++)
            {
                ends[i] = new(times[start + i], logWeights.IsEmpty ? 0 : logWeights[start + i], 0);
            }

            tally.Add(new Block(start / BlockSize, 0, ends, 0));
        }

        tally.AddUnrecorded(0, (paths ?? times.Length) - times.Length);
        return tally.Estimate(options.Estimator);
    }

    private static void Check(
        ReadOnlySpan<double> times, ReadOnlySpan<double> logWeights, EstimateOptions options, long? paths)
    {
        if (times.IsEmpty)
        {
            throw new InputException("There are no samples. Give at least one passage time.");
        }

        if (!logWeights.IsEmpty && logWeights.Length != times.Length)
        {
            throw new InputException(
                $"There are {times.Length} times but {logWeights.Length} weights. "
                + "Give one ln w for each time, or none.");
        }

        if (paths < times.Length)
        {
            throw new InputException(
                $"paths = {paths} is fewer than the {times.Length} samples. "
                + "Give the number of paths that were started.",
                "paths");
        }

        if (options.Exit > 0)
        {
            throw new InputException(
                "These samples do not say which absorber they hit. "
                + "Pass only that exit's samples, with the total number of paths.",
                "exit");
        }

        for (var i = 0; i < times.Length; i++)
        {
            if (!double.IsFinite(times[i]))
            {
                throw new InputException(
                    $"The time at index {i} is {Words.Number(times[i])}. "
                    + "Leave out paths that never ended, and give the total number of paths.");
            }

            if (!logWeights.IsEmpty && !(logWeights[i] < double.PositiveInfinity))
            {
                throw new InputException(
                    $"ln w at index {i} is {Words.Number(logWeights[i])}. "
                    + "Give the natural log of a finite weight that is not negative.");
            }
        }
    }
}
