using FirstPassage.Planning;

namespace FirstPassage.Cli.Output;

/// <summary>Says what a run is about to do.</summary>
internal static class PlanText
{
    public static void Print(Terminal terminal, Plan plan)
    {
        var (options, summary) = (plan.Options, plan.Summary);
        var bins = $"{plan.Edges.Length - 1} {(options.LogBins ? "logarithmic " : "")}{(plan.Edges.Length == 2 ? "bin" : "bins")}";
        var step = summary.StepFraction is { } fraction ? $"{Words.Rough(fraction)} of the local time scale" : Words.Number(summary.TimeStep.GetValueOrDefault());
        var goal = summary.Precision is { } precision ? $"an error of {Summary.Percent(precision)} in every bin"
            : $"{Summary.Count(options.Paths.GetValueOrDefault())} paths{(!options.Bias.IsAuto && summary.Rungs > 1 ? " for each amplitude" : "")}";
        terminal.Note($"Range     {Words.Number(plan.Edges[0])} to {Words.Number(plan.Edges[^1])}, in {bins}");
        terminal.Note($"Bias      {summary.Bias}{(summary.Rungs > 1 ? $" ({summary.Rungs} rungs)" : "")}");
        terminal.Note($"Step      {step}, {(summary.Scheme == Scheme.Euler ? "Euler-Maruyama" : "second order")}");
        terminal.Note($"Goal      {goal}, from seed {options.Seed}");
    }
}
