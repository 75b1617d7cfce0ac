using System.Text.Json.Nodes;
using FirstPassage.Estimation;
using MathNet.Numerics.Statistics;

namespace FirstPassage.Cli.Python;

/// <summary>The estimators, with PyFPT's conventions.</summary>
internal static class EstimateOperations
{
    /// <summary>
    /// The density in bins that are closed on the left, and the last on both sides. The estimator "guarded" is the
    /// lognormal one, but for the bins where that is seen to fail.
    /// </summary>
    public static JsonNode Estimate(Message request)
    {
        var (edges, fewest, estimator) = (request.Array("edges"), request.Number("fewest"), request.Text("estimator"));
        var (times, logWeights) = Shuffled(request.Array("times"), request.Array("log_weights"));
        times = Array.ConvertAll(times, time => time == edges[^1] ? time : Math.BitIncrement(time));
        var count = request.Number("subsamples");
        int? subsamples = count is >= 2 and <= Binning.MostSubsamples ? (int)count : null;
        var options = new EstimateOptions { Edges = edges, Subsamples = subsamples };
        Density By(Estimator method) =>
            Density.FromSamples(times, logWeights, options with { Estimator = method }, (long)request.Number("paths"));

        var density = By(estimator == "naive" ? Estimator.Naive : Estimator.Lognormal);
        Bin[] bins = [.. density.Bins];
        var notes = new List<Diagnostic>();
        if (estimator == "guarded" && Array.Exists(bins, bin => bin.Flag == Flags.NotLognormal))
        {
            var replaced = 0;
            foreach (var (i, naive) in By(Estimator.Naive).Bins.Index())
            {
                if (bins[i].Flag == Flags.NotLognormal)
                {
                    bins[i] = naive.Reliable ? naive : Spanning(bins[i], naive);
                    replaced += naive.Reliable && naive.Count >= fewest ? 1 : 0;
                }
            }

            if (replaced > 0)
            {
                notes.Add(new(
                    "naive-used",
                    $"The weights are not lognormal, so the naive estimator is used in {replaced} of the bins. "
                    + "Choose estimator = naive for all."));
            }
        }

        var reply = Bins(bins, fewest, notes);
        reply["correlation"] = density.Correlation;
        return reply;
    }

    /// <summary>The bins as arrays. Those with fewer paths than the fewest are dropped, and need no warning.</summary>
    public static JsonObject Bins(IReadOnlyList<Bin> bins, double fewest, IEnumerable<Diagnostic> notes) => new()
    {
        ["edges"] = Message.Of(bins.Select(bin => bin.High).Prepend(bins[0].Low)),
        ["count"] = Message.Of(bins.Select(bin => (double)bin.Count)),
        ["log10_pdf"] = Message.Of(bins.Select(bin => bin.Log10Density ?? double.NaN)),
        ["below"] = Message.Of(bins.Select(bin => bin.ErrorBelow ?? double.NaN)),
        ["above"] = Message.Of(bins.Select(bin => bin.ErrorAbove ?? double.NaN)),
        ["warnings"] = Message.Of(
            notes.Concat(Flags.Warnings([.. bins.Where(bin => bin.Count >= Math.Max(1, fewest))], bins[^1].High))),
    };

    /// <summary>The mean of a lognormal fitted to the weights, their count times that, and Cox's interval.</summary>
    public static JsonNode Lognormal(Message request)
    {
        var logs = request.Array("log_weights");
        if (logs.Length < 2)
        {
            throw new InputException("A lognormal fit needs at least two weights above 0.");
        }

        var (n, (centre, spread)) = (logs.Length, logs.MeanVariance());
        var mean = Math.Exp(centre + (spread / 2));
        var delta = request.Number("z") * Math.Sqrt((spread / n) + (spread * spread / (2.0 * (n - 1))));
        return new JsonObject
        {
            ["mean"] = Message.Of(mean),
            ["height"] = Message.Of(n * mean),
            ["errors"] = Message.Of([n * mean * (1 - Math.Exp(-delta)), n * mean * (Math.Exp(delta) - 1)]),
        };
    }

    /// <summary>The D'Agostino–Pearson p-value of each column; NaN if it is too short or constant.</summary>
    public static JsonNode Normality(Message request) => Message.Of(request.Arrays("columns").Select(NormalityPValue));

    private static double NormalityPValue(double[] logs)
    {
        var oneBin = new EstimateOptions { Edges = [-1, 1] };
        var density = logs.Length == 0 ? null : Density.FromSamples(new double[logs.Length], logs, oneBin);
        return density?.Bins[0].NormalityPValue ?? double.NaN;
    }

    // Neither estimate can be trusted, so the bar of the one reaches at least to the other.
    private static Bin Spanning(Bin lognormal, Bin naive)
    {
        var gap = Math.Pow(10, naive.Log10Density!.Value - lognormal.Log10Density!.Value) - 1;
        return lognormal with
        {
            ErrorBelow = Math.Max(lognormal.ErrorBelow!.Value, -gap),
            ErrorAbove = Math.Max(lognormal.ErrorAbove!.Value, gap),
        };
    }

    // Saved samples are sorted by time, and subsamples must be random. The order they came in does not matter.
    private static (double[] Times, double[] LogWeights) Shuffled(double[] times, double[] logWeights)
    {
        Array.Sort(times, logWeights);
        new Random(1).Shuffle(times);
        new Random(1).Shuffle(logWeights);
        return (times, logWeights);
    }
}
