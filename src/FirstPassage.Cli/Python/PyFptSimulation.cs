using System.Text.Json.Nodes;
using FirstPassage.Engine.Requests;
using FirstPassage.Estimation;
using FirstPassage.Planning;
using FirstPassage.Simulation;

namespace FirstPassage.Cli.Python;

/// <summary>A run for <c>is_simulation</c>, which needs its paths in memory as one list of times and weights.</summary>
internal static class PyFptSimulation
{
    public static JsonNode Run(Message request, IClient python)
    {
        var given = PythonRequest.Read(request);
        var file = given.OpenProblem();
        var options = given.Options(file.Options, file.Symbols);
        var blocks = new List<Block>();
        var plan = (PathPlan)Sampler.MakePlan(file.Problem, options.ForSamples(), python.Cancellation);
        plan = options is { Bias.IsAuto: false, TimeStep: null } ? WithHalfTheStep(plan) : plan;
        Action<Block>? keep = request.Flag("samples") ? blocks.Add : null;
        var density = Sampler.RunPlan(plan, keep, new ProgressRelay(python), python.Cancellation);

        var fewest = request.Number("fewest");
        var reply = EstimateOperations.Bins(density.Bins, fewest, []);
        var ends = options.Bias.IsAuto ? Pooled(plan, blocks) : [.. blocks.SelectMany(block => block.Ends)];

        // The step's bias is judged only in the bins that will be kept.
        Bin[] kept = [.. density.Bins.Select(bin => bin.Count < fewest ? bin with { RelativeError = null } : bin)];
        reply["run_warnings"] = Message.Of(plan.Annotate(density with { Bins = kept, Warnings = [] }).Warnings);
        reply["times"] = Message.Of(ends.Select(end => end.Time));
        reply["log_weights"] = Message.Of(ends.Select(end => end.LogWeight));
        reply["exits"] = Message.Of(ends.Select(end => (double)end.Exit));
        reply["paths"] = density.Paths;
        reply["seed"] = density.Seed;
        return reply;
    }

    /// <summary>The step suits the naive errors, and the lognormal estimator's can be several times smaller.</summary>
    private static PathPlan WithHalfTheStep(PathPlan plan) => plan with
    {
        Step = plan.Step / 2,
        PathSteps = Array.ConvertAll(plan.PathSteps, steps => 2 * steps),
        StepBias = Array.ConvertAll(plan.StepBias, bias => bias / 2),
        StepBiasError = Array.ConvertAll(plan.StepBiasError, error => error / 2),
    };

    /// <summary>
    /// The binned paths of all rungs, with each weight times its rung's share of the bin, so that they read as drawn
    /// under one bias. Paths outside the range are left out, because the rungs do not cover those times.
    /// </summary>
    private static PathEnd[] Pooled(PathPlan plan, List<Block> blocks)
    {
        if (blocks.Count == 0)
        {
            return [];
        }

        var tally = new Tally(plan.Edges, plan.Ladder.Rungs.Length, null);
        blocks.ForEach(tally.Add);
        var slots = DensityEstimator.Row(tally, new CensoringLimits(tally), null);
        var total = (double)tally.TotalPaths;
        return
        [
            .. from block in blocks
               let scale = total / tally.Paths(block.Rung)
               from end in block.Ends
               let found = Array.BinarySearch(plan.Edges, end.Time)
               let slot = found < 0 ? ~found : found
               where end.Exit >= 0 && slot > 0 && slot < plan.Edges.Length && slots[slot].Shares[block.Rung] > 0
               select end with { LogWeight = end.LogWeight + Math.Log(scale * slots[slot].Shares[block.Rung]) },
        ];
    }

    private sealed class ProgressRelay(IClient python) : IProgress<RunProgress>
    {
        public void Report(RunProgress value) => python.Progress(value.Fraction);
    }
}
