namespace FirstPassage.Estimation;

/// <summary>Turns options into bin edges, and finds a time's bin.</summary>
internal static class Binning
{
    public const int MostBins = 10_000;
    public const int MostSubsamples = 100;

    // Samples that agree to this fraction count as one time, which then gets a range of this fraction either side.
    private const double SameTime = 1e-9, SingleTimeMargin = 0.01;

    /// <summary>
    /// The options' own edges or range, or else <paramref name="range"/> cut into their number of bins.
    /// </summary>
    public static double[] Edges(EstimateOptions options, TimeRange? range = null)
    {
        Validate(options);
        if (options.Edges is { } given)
        {
            return [.. given];
        }

        var (low, high) = options.Range ?? range
            ?? throw new InputException("There are no times to cover. Give a range or bin edges.", "range");
        CheckRange(low, high, options.LogBins);
        var edges = new double[options.Bins + 1];
        for (var i = 1; i < options.Bins; i++)
        {
            edges[i] = options.LogBins
                ? Math.Exp(Math.Log(low) + (Math.Log(high) - Math.Log(low)) * i / options.Bins)
                : low + (high - low) * i / options.Bins;
        }

        (edges[0], edges[^1]) = (low, high);
        return FirstDisorder(edges) < 0 ? edges : throw new InputException(
            $"The range {Words.Exact(low)}:{Words.Exact(high)} is too narrow for {options.Bins} bins: "
            + "their edges round to the same number. Widen it, or use fewer bins.",
            "range");
    }

    /// <summary>Checks all that can be checked before the range is known.</summary>
    public static void Validate(EstimateOptions options)
    {
        Require(options.Bins is >= 1 and <= MostBins, "bins",
            $"bins = {options.Bins} cannot be used. Give a count from 1 to {MostBins}.");
        Require(Enum.IsDefined(options.Estimator), "estimator", "The estimator is not known. Use naive or lognormal.");
        Require(options.Exit is null or >= 0, "exit",
            $"exit = {options.Exit} cannot be used. Absorbers are numbered from 0.");
        Require(options.Subsamples is null or (>= 2 and <= MostSubsamples), "subsamples",
            $"subsamples = {options.Subsamples} cannot be used. "
            + $"Give a count from 2 to {MostSubsamples}; the paper has 20.");
        if (options.Edges is { } edges)
        {
            Require(options.Range is null && !options.LogBins, "edges",
                "Bin edges take the place of a range and of log bins. Give one or the other.");
            CheckEdges(edges);
        }
        else if (options.Range is var (low, high))
        {
            CheckRange(low, high, options.LogBins);
        }
    }

    /// <summary>The narrowest range that holds samples from the least to the greatest.</summary>
    public static TimeRange Around(double least, double greatest)
    {
        var margin = least == 0 ? 1 : SingleTimeMargin * Math.Abs(least);
        return greatest - least > SameTime * Math.Abs(least)
            ? new(Math.BitDecrement(least), greatest)
            : new(least - margin, least + margin);
    }

    /// <summary>The number of edges below the time: 0 before the range, b + 1 in bin b, all of them after it.</summary>
    public static int Slot(ReadOnlySpan<double> edges, double time)
    {
        // Free of branches, which would be mispredicted on every other path.
        int start = 0, length = edges.Length;
        while (length > 1)
        {
            var half = length >> 1;
            start += half & -(edges[start + half - 1] < time ? 1 : 0);
            length -= half;
        }

        return start + (edges[start] < time ? 1 : 0);
    }

    private static void CheckEdges(IReadOnlyList<double> edges)
    {
        Require(edges.Count is >= 2 and <= MostBins + 1, "edges",
            $"There are {edges.Count} bin edges. Give from 2 to {MostBins + 1}.");
        var areFinite = edges.All(double.IsFinite) && double.IsFinite(edges[^1] - edges[0]);
        Require(areFinite, "edges", "A bin edge is not finite. Give finite times.");
        if (FirstDisorder(edges) is > 0 and var i)
        {
            throw new InputException(
                $"The bin edge {Words.Number(edges[i])} follows {Words.Number(edges[i - 1])}. "
                + "List the edges in increasing order, each once.",
                "edges");
        }
    }

    private static void CheckRange(double low, double high, bool logBins)
    {
        var shown = $"range = {Words.Number(low)}:{Words.Number(high)}";
        Require(double.IsFinite((high - low) * MostBins), "range", $"{shown} is not finite. Give two finite times.");
        Require(low < high, "range", $"{shown} is empty. Put the lower time first and the higher second.");
        Require(!logBins || low > 0, "range", $"{shown} cannot have log bins. Start it above 0, or use equal bins.");
    }

    private static int FirstDisorder(IReadOnlyList<double> edges) =>
        Enumerable.Range(1, edges.Count - 1).FirstOrDefault(i => !(edges[i] > edges[i - 1]), -1);

    private static void Require(bool holds, string key, string message)
    {
        if (!holds)
        {
            throw new InputException(message, key);
        }
    }
}
