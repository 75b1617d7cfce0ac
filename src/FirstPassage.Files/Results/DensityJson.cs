using System.Text.Json;
using FirstPassage.Files.Text;

namespace FirstPassage.Files.Results;

/// <summary>The members of <c>result.json</c> that hold a <see cref="Density"/>. Each writer stands next to its reader.</summary>
internal static class DensityJson
{
    public static void Write(Utf8JsonWriter json, Density density)
    {
        json.Integer("seed", density.Seed);
        json.WriteNumber("paths", density.Paths);
        json.WriteNumber("steps", density.Steps);
        json.WriteNumber("censored", density.Censored);
        json.WriteString("estimator", density.Estimator == Estimator.Naive ? "naive" : "lognormal");
        json.WriteBoolean("reached_precision", density.ReachedPrecision);
        json.Warnings(density.Warnings);
        json.Object("plan", density.Plan, plan => Write(json, plan));
        json.Objects("bins", density.Bins, bin => Write(json, bin));
        json.Number("pearson_r", density.Correlation);
        json.Objects("rungs", density.Rungs, rung =>
        {
            json.WriteNumber("paths", rung.Paths);
            json.WriteNumber("steps", rung.Steps);
            json.Number("pearson_r", rung.Correlation);
        });
        json.Object("in_range", density.InRange, probability => Write(json, probability));
        json.Object("survival_at_start", density.SurvivalAtStart, probability => Write(json, probability));
        json.Objects("exits", density.Exits, probability => Write(json, probability));
        json.Object("moments", density.Moments, moments =>
        {
            json.Number("mean", moments.Mean);
            json.Number("mean_error", moments.MeanError);
            json.Number("variance", moments.Variance);
            json.Number("skewness", moments.Skewness);
            json.Number("excess_kurtosis", moments.ExcessKurtosis);
        });
        json.Object("weights", density.Weights, weights => Write(json, weights));
    }

    public static Density Read(JsonElement json) => new()
    {
        Seed = json.Optional("seed") is null ? null : json.Count("seed"),
        Paths = json.Count("paths"),
        Steps = json.Count("steps"),
        Censored = json.Count("censored"),
        Estimator = json.Text("estimator") == "lognormal" ? Estimator.Lognormal : Estimator.Naive,
        ReachedPrecision = json.Flag("reached_precision"),
        Warnings = [.. json.Items("warnings").Select(warning => new Diagnostic(warning.Text("code"), warning.Text("message")))],
        Plan = json.TryGetProperty("plan", out var plan) && plan.ValueKind != JsonValueKind.Null ? ReadPlan(plan) : null,
        Bins = InOrder([.. json.Items("bins").Select(ReadBin)]),
        Correlation = json.OptionalDouble("pearson_r"),
        Rungs = [.. json.Items("rungs").Select(rung => new RungSummary(rung.Count("paths"), rung.Count("steps"), rung.OptionalDouble("pearson_r")))],
        InRange = ReadProbability(json.Optional("in_range")),
        SurvivalAtStart = ReadProbability(json.Optional("survival_at_start")),
        Exits = [.. json.Items("exits").Select(exit => ReadProbability(exit))],
        Moments = json.Optional("moments") is { } moments
            ? new(moments.OrNaN("mean"), moments.OrNaN("mean_error"), moments.OrNaN("variance"), moments.OrNaN("skewness"), moments.OrNaN("excess_kurtosis"))
            : null,
        Weights = json.Optional("weights") is { } weights ? ReadWeights(weights) : null,
    };

    private static void Write(Utf8JsonWriter json, PlanSummary plan)
    {
        json.WriteString("bias", plan.Bias);
        json.WriteNumber("rungs", plan.Rungs);
        json.WriteString("scheme", plan.Scheme == Scheme.Euler ? "euler" : "auto");
        json.Number("dt", plan.TimeStep);
        json.Number("step_fraction", plan.StepFraction);
        json.Number("precision", plan.Precision);
        json.WriteNumber("pilot_steps", plan.PilotSteps);
    }

    private static PlanSummary ReadPlan(JsonElement json) => new()
    {
        Bias = json.Text("bias"),
        Rungs = json.Member("rungs").GetInt32(),
        Scheme = json.Text("scheme") == "euler" ? Scheme.Euler : Scheme.Auto,
        TimeStep = json.OptionalDouble("dt"),
        StepFraction = json.OptionalDouble("step_fraction"),
        Precision = json.OptionalDouble("precision"),
        PilotSteps = json.Count("pilot_steps"),
    };

    private static void Write(Utf8JsonWriter json, Bin bin)
    {
        json.Number("t_low", bin.Low);
        json.Number("t_high", bin.High);
        json.WriteNumber("count", bin.Count);
        json.Number("log10_pdf", bin.Log10Density);
        json.Number("rel_error", bin.RelativeError);
        json.WriteBoolean("reliable", bin.Reliable);
        json.WriteString("flag", bin.Flag);
        json.Number("rel_error_below", bin.ErrorBelow);
        json.Number("rel_error_above", bin.ErrorAbove);
        json.Number("step_bias", bin.StepBias);
        json.Number("effective_size", bin.EffectiveSize);
        json.Number("log_weight_mean", bin.MeanLogWeight);
        json.Number("log_weight_spread", bin.LogWeightSpread);
        json.Number("tail_index", bin.TailIndex);
        json.Number("normality_p", bin.NormalityPValue);
        json.Number("log10_survival", bin.Log10Survival);
        json.Number("survival_rel_error", bin.SurvivalError);
        json.WriteBoolean("survival_reliable", bin.SurvivalReliable);
    }

    private static Bin ReadBin(JsonElement json) => new()
    {
        Low = json.Double("t_low"),
        High = json.Double("t_high"),
        Count = json.Count("count"),
        Log10Density = json.OptionalDouble("log10_pdf"),
        RelativeError = json.OptionalDouble("rel_error"),
        Reliable = json.Flag("reliable"),
        Flag = json.Optional("flag") is null ? null : json.Text("flag"),
        ErrorBelow = json.OptionalDouble("rel_error_below"),
        ErrorAbove = json.OptionalDouble("rel_error_above"),
        StepBias = json.OptionalDouble("step_bias"),
        EffectiveSize = json.OrNaN("effective_size"),
        MeanLogWeight = json.OptionalDouble("log_weight_mean"),
        LogWeightSpread = json.OptionalDouble("log_weight_spread"),
        TailIndex = json.OptionalDouble("tail_index"),
        NormalityPValue = json.OptionalDouble("normality_p"),
        Log10Survival = json.OptionalDouble("log10_survival"),
        SurvivalError = json.OptionalDouble("survival_rel_error"),
        SurvivalReliable = json.Flag("survival_reliable"),
    };

    private static Bin[] InOrder(Bin[] bins) =>
        bins.Length > 0 && bins.All(bin => bin.Low < bin.High) && bins.Zip(bins.Skip(1)).All(pair => pair.First.High == pair.Second.Low)
            ? bins
            : throw new JsonException("The bins do not follow one another.");

    private static void Write(Utf8JsonWriter json, Probability? probability)
    {
        json.Number("log10_probability", probability?.Log10);
        json.Number("rel_error", probability?.RelativeError);
        json.WriteBoolean("reliable", probability?.Reliable ?? false);
    }

    private static Probability? ReadProbability(JsonElement? json) =>
        json is { } found && found.OptionalDouble("log10_probability") is { } log10 ? new(log10, found.OrNaN("rel_error"), found.Flag("reliable")) : null;

    private static void Write(Utf8JsonWriter json, WeightHistogram weights)
    {
        json.Numbers("t_edges", weights.TimeEdges);
        json.Numbers("log_weight_edges", weights.LogWeightEdges);
        json.WritePropertyName("counts");
        json.WriteRawValue($"[{string.Join(",", weights.Counts.Select(column => $"[{string.Join(",", column)}]"))}]", skipInputValidation: true);
    }

    private static WeightHistogram ReadWeights(JsonElement json)
    {
        var (times, weights) = (json.Doubles("t_edges"), json.Doubles("log_weight_edges"));
        long[][] counts = [.. json.Items("counts").Select(column => column.EnumerateArray().Select(count => count.GetInt64()).ToArray())];
        return counts.Length == times.Length - 1 && counts.All(column => column.Length == weights.Length - 1)
            ? new(times, weights, counts)
            : throw new JsonException("The counts of \"weights\" do not fit its edges.");
    }

    private static double OrNaN(this JsonElement json, string name) => json.OptionalDouble(name) ?? double.NaN;
}
