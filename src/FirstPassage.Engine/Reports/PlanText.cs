using FirstPassage.Planning;

namespace FirstPassage.Engine.Reports;

/// <summary>Says what a run is about to do.</summary>
internal static class PlanText
{
    public static IEnumerable<string> Lines(Plan plan)
    {
        var (options, summary) = (plan.Options, plan.Summary);
        var count = plan.Edges.Length - 1;
        var bins = $"{count} {(options.LogBins ? "logarithmic " : "")}{(count == 1 ? "bin" : "bins")}";
        var step = summary.StepFraction is { } fraction
            ? $"{Words.Rough(fraction)} of the local time scale"
            : Words.Number(summary.TimeStep.GetValueOrDefault());
        var each = !options.Bias.IsAuto && summary.Rungs > 1 ? " for each amplitude" : "";
        var goal = summary.Precision is { } precision
            ? $"an error of {ReportText.Percent(precision)} in every bin"
            : $"{ReportText.Count(options.Paths.GetValueOrDefault())} paths{each}";
        yield return $"Range     {Words.Number(plan.Edges[0])} to {Words.Number(plan.Edges[^1])}, in {bins}";
        yield return $"Bias      {summary.Bias}{(summary.Rungs > 1 ? $" ({summary.Rungs} rungs)" : "")}";
        yield return $"Step      {step}, {(summary.Scheme == Scheme.Euler ? "Euler-Maruyama" : "second order")}";
        yield return $"Goal      {goal}, from seed {options.Seed}";
    }
}
