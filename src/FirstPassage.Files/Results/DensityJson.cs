using System.Text.Json;
using FirstPassage.Files.Text;
using static FirstPassage.Files.Text.MemberKind;

namespace FirstPassage.Files.Results;

/// <summary>The members of <c>result.json</c> that hold a <see cref="Density"/>.</summary>
internal static class DensityJson
{
    /// <summary>The members of a density and of each of its parts. A new one needs only a line here.</summary>
    public static readonly Dictionary<Type, IEnumerable<JsonMember>> Members = new()
    {
        [typeof(Density)] = new JsonMembers<Density>
        {
            { "seed", density => density.Seed },
            { "paths", density => density.Paths, Required },
            { "steps", density => density.Steps, Required },
            { "censored", density => density.Censored, Required },
            { "estimator", density => density.Estimator, Required },
            { "reached_precision", density => density.ReachedPrecision, Required },
            { "warnings", density => density.Warnings, Required },
            { "plan", density => density.Plan },
            { "bins", density => density.Bins, Required },
            { "pearson_r", density => density.Correlation },
            { "rungs", density => density.Rungs, Required },
            { "in_range", density => density.InRange },
            { "survival_at_start", density => density.SurvivalAtStart },
            { "cdf_at_start", density => density.CumulativeAtStart },
            { "quantiles", density => density.Quantiles },
            { "exits", density => density.Exits, Required },
            { "moments", density => density.Moments },
            { "weights", density => density.Weights },
        },
        [typeof(Diagnostic)] = new JsonMembers<Diagnostic>
        {
            { "code", warning => warning.Code, Required },
            { "message", warning => warning.Message, Required },
        },
        [typeof(PlanSummary)] = new JsonMembers<PlanSummary>
        {
            { "sampler", plan => plan.Sampler },
            { "bias", plan => plan.Bias, Required },
            { "rungs", plan => plan.Rungs, Required },
            { "scheme", plan => plan.Scheme, Required },
            { "dt", plan => plan.TimeStep },
            { "step_fraction", plan => plan.StepFraction },
            { "precision", plan => plan.Precision },
            { "pilot_steps", plan => plan.PilotSteps, Required },
        },
        [typeof(Bin)] = new JsonMembers<Bin>
        {
            { "t_low", bin => bin.Low, Required },
            { "t_high", bin => bin.High, Required },
            { "count", bin => bin.Count, Required },
            { "log10_pdf", bin => bin.Log10Density },
            { "rel_error", bin => bin.RelativeError },
            { "reliable", bin => bin.Reliable, Required },
            { "flag", bin => bin.Flag },
            { "rel_error_below", bin => bin.ErrorBelow },
            { "rel_error_above", bin => bin.ErrorAbove },
            { "step_bias", bin => bin.StepBias },
            { "effective_size", bin => bin.EffectiveSize },
            { "log_weight_mean", bin => bin.MeanLogWeight },
            { "log_weight_spread", bin => bin.LogWeightSpread },
            { "tail_index", bin => bin.TailIndex },
            { "normality_p", bin => bin.NormalityPValue },
            { "log10_survival", bin => bin.Log10Survival },
            { "survival_rel_error", bin => bin.SurvivalError },
            { "survival_reliable", bin => bin.SurvivalReliable, Required },
            { "log10_cdf", bin => bin.Log10Cumulative },
            { "cdf_rel_error", bin => bin.CumulativeError },
            { "cdf_reliable", bin => bin.CumulativeReliable },
        },
        [typeof(DensityQuantile)] = new JsonMembers<DensityQuantile>
        {
            { "p", quantile => quantile.Share, Required },
            { "t", quantile => quantile.Time },
            { "error", quantile => quantile.Error, Required },
            { "reliable", quantile => quantile.Reliable, Required },
        },
        [typeof(RungSummary)] = new JsonMembers<RungSummary>
        {
            { "paths", rung => rung.Paths, Required },
            { "steps", rung => rung.Steps, Required },
            { "pearson_r", rung => rung.Correlation },
        },
        [typeof(Probability)] = new JsonMembers<Probability>
        {
            { "log10_probability", probability => probability.Log10, Required },
            { "rel_error", probability => probability.RelativeError, Required },
            { "reliable", probability => probability.Reliable, Required },
            { "probability", probability => probability.Value },
        },
        [typeof(SampleMoments)] = new JsonMembers<SampleMoments>
        {
            { "mean", moments => moments.Mean, Required },
            { "mean_error", moments => moments.MeanError, Required },
            { "variance", moments => moments.Variance, Required },
            { "skewness", moments => moments.Skewness, Required },
            { "excess_kurtosis", moments => moments.ExcessKurtosis, Required },
        },
        [typeof(WeightHistogram)] = new JsonMembers<WeightHistogram>
        {
            { "t_edges", weights => weights.TimeEdges, Required },
            { "log_weight_edges", weights => weights.LogWeightEdges, Required },
            { "counts", weights => weights.Counts, Required },
        },
    };

    // An exit that no path took keeps its place in the list as an object, so that readers need no test for null.
    private static readonly Probability Unknown = new(double.NaN, double.NaN, false);

    public static void Write(Utf8JsonWriter json, Density density) =>
        StoredJson.WriteMembers(json, density with { Exits = [.. density.Exits.Select(exit => exit ?? Unknown)] });

    /// <summary>A member that the document lacks is read as null or 0, so a later list is made empty here.</summary>
    public static Density Read(JsonElement json)
    {
        var density = StoredJson.Read<Density>(json);
        if (!FollowEachOther(density.Bins))
        {
            throw new JsonException("The bins do not follow one another.");
        }

        if (density.Weights is { } weights && !FitsEdges(weights))
        {
            throw new JsonException("The counts of \"weights\" do not fit its edges.");
        }

        if (density.Warnings.Any(warning => warning is null) || density.Rungs.Any(rung => rung is null))
        {
            throw new JsonException("A warning or a rung is null.");
        }

        return density with
        {
            InRange = IfKnown(density.InRange),
            SurvivalAtStart = IfKnown(density.SurvivalAtStart),
            CumulativeAtStart = IfKnown(density.CumulativeAtStart),
            Quantiles = [.. density.Quantiles?.OfType<DensityQuantile>() ?? []],
            Exits = [.. density.Exits.Select(IfKnown)],
        };
    }

    private static Probability? IfKnown(Probability? probability) =>
        probability is { Log10: not double.NaN } ? probability : null;

    private static bool FollowEachOther(IReadOnlyList<Bin> bins) =>
        bins.Count > 0
        && bins.All(bin => bin is not null && bin.Low < bin.High)
        && bins.Zip(bins.Skip(1)).All(pair => pair.First.High == pair.Second.Low);

    private static bool FitsEdges(WeightHistogram weights) =>
        weights.TimeEdges.Concat(weights.LogWeightEdges).All(double.IsFinite)
        && weights.Counts.Count == weights.TimeEdges.Count - 1
        && weights.Counts.All(column => column?.Count == weights.LogWeightEdges.Count - 1);
}
