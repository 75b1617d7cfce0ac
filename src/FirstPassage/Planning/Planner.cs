using FirstPassage.Estimation;
using FirstPassage.Problems;
using FirstPassage.Proposals;
using FirstPassage.Simulation;

namespace FirstPassage.Planning;

/// <summary>Chooses what the options leave open: the range, then the bias, then the step.</summary>
internal static class Planner
{
    /// <param name="problem">The problem.</param>
    /// <param name="options">The options, which must have a seed.</param>
    /// <param name="cancellation">Stops the planning.</param>
    public static Plan Make(Problem problem, RunOptions options, CancellationToken cancellation = default) =>
        PathFaultException.Reported(() => Choose(problem, options, cancellation));

    private static Plan Choose(Problem problem, RunOptions options, CancellationToken cancellation)
    {
        if (problem.HasRandomStart)
        {
            throw new InputException("The sampler needs a fixed start. Give a number for each variable.", "start");
        }

        SingularStart.RequireFinite(problem);
        Check(problem, options);
        problem = Prepared(problem, options);
        var pilot = new Pilot(problem, options, cancellation);
        var designer = ProposalDesigners.For(problem, pilot, cancellation);
        var manual = options.Bias.IsAuto ? null : ManualBias.Ladder(problem, options.Bias);
        var edges = Binning.Edges(options, options.Range is null && options.Edges is null ? RangeChoice.For(problem, manual, designer, pilot, cancellation) : null);
        if (edges[^1] <= problem.StartTime)
        {
            throw new InputException(
                $"The range ends at {Words.Number(edges[^1])}, before any path can, since they start at {Words.Number(problem.StartTime)}. Give later times.", "range");
        }

        pilot.Span = Math.Min(edges[^1], options.Horizon ?? double.PositiveInfinity) - problem.StartTime;
        var ladder = manual is null ? designer.Design(edges) : ManualBias.Over(problem, manual, edges, options.Horizon);
        var plan = new StepChoice(problem, edges, ladder, pilot).Choose();
        if (manual is not null)
        {
            ManualBias.RequireArrivals(plan, pilot);
        }

        Diagnostic[] notes = [.. problem.Notes, .. problem.Parts.NotesForRange?.Invoke(edges[0], edges[^1]) ?? []];
        return plan with { Kernels = pilot.Kernels, PilotSteps = pilot.Steps, Warnings = [.. notes, .. ladder.Warnings] };
    }

    /// <summary>The form in which a problem is sampled. The user's own bias, and Euler's steps, are in the user's own variables.</summary>
    public static Problem Prepared(Problem problem, RunOptions options) =>
        options.Bias.IsAuto && options.Scheme == Scheme.Auto ? LogCoordinates.Of(DriftPoles.Walled(problem)) : DriftPoles.Walled(problem);

    private static void Check(Problem problem, RunOptions options)
    {
        options.Validate();
        Binning.Validate(options);
        if (options.Exit >= problem.Absorbers.Length)
        {
            throw new InputException(
                problem.Absorbers.Length == 1
                    ? "There is no such exit, since the problem has one absorber. Leave the exit out."
                    : $"There is no exit {options.Exit}. Give a number from 0 to {problem.Absorbers.Length - 1}.",
                "exit");
        }

        if (options.Horizon <= problem.StartTime)
        {
            throw new InputException($"horizon = {Words.Number(options.Horizon.Value)} is not after the start, at {Words.Number(problem.StartTime)}. Give a later time.", "horizon");
        }
    }
}
