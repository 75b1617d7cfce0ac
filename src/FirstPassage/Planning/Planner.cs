using FirstPassage.Estimation;
using FirstPassage.Problems;
using FirstPassage.Simulation;

namespace FirstPassage.Planning;

/// <summary>Chooses what the options leave open: the range, the sampler with its bias or guide, and the step.</summary>
internal static class Planner
{
    /// <param name="problem">The problem.</param>
    /// <param name="options">The options, which must have a seed.</param>
    /// <param name="cancellation">Stops the planning.</param>
    public static Plan Make(Problem problem, RunOptions options, CancellationToken cancellation = default) =>
        Make(problem, options, isScout: false, cancellation);

    /// <summary>The plan of a run that only sizes another. It is not checked, so it must not be reported.</summary>
    public static Plan Scout(Problem problem, RunOptions options, CancellationToken cancellation) =>
        Make(problem, options with { Sampler = SamplerKind.Independent }, isScout: true, cancellation);

    /// <summary>The form in which a problem is sampled. A bias by hand and Euler's steps keep its variables.</summary>
    public static Problem Prepared(Problem problem, RunOptions options)
    {
        var walled = DriftPoles.Walled(problem);
        return options.Bias.IsAuto && options.Scheme == Scheme.Auto ? LogCoordinates.Of(walled) : walled;
    }

    private static Plan Make(Problem problem, RunOptions options, bool isScout, CancellationToken cancellation)
    {
        SingularStart.RequireFinite(problem);
        Check(problem, options);
        var prepared = Prepared(problem, options);
        return PathFaultException.Reported(() => Choose(prepared, options, isScout, cancellation));
    }

    private static Plan Choose(Problem problem, RunOptions options, bool isScout, CancellationToken cancellation)
    {
        var samplers = new SamplerChoice(problem, options, cancellation) { IsScout = isScout };
        var edges = options.Range is null && options.Edges is null
            ? new RangeChoice(samplers.Paths, samplers.Populations, cancellation).Edges()
            : Binning.Edges(options);
        if (edges[^1] <= problem.StartTime)
        {
            var cause = $"The range ends at {Words.Number(edges[^1])}, before any path can, since they start at";
            throw new InputException($"{cause} {Words.Number(problem.StartTime)}. Give later times.", "range");
        }

        var plan = samplers.Plan(edges);
        var ofRange = problem.Parts.NotesForRange?.Invoke(edges[0], edges[^1]) ?? [];
        return plan with { Warnings = [.. problem.Notes, .. ofRange, .. plan.Warnings] };
    }

    private static void Check(Problem problem, RunOptions options)
    {
        options.Validate();
        Binning.Validate(options);
        if (options.Exit >= problem.Absorbers.Length)
        {
            var message = problem.Absorbers.Length == 1
                ? "There is no such exit, since the problem has one absorber. Leave the exit out."
                : $"There is no exit {options.Exit}. Give a number from 0 to {problem.Absorbers.Length - 1}.";
            throw new InputException(message, "exit");
        }

        if (options.Horizon is { } horizon && horizon <= problem.StartTime)
        {
            var cause = $"horizon = {Words.Number(horizon)} is not after the start";
            throw new InputException($"{cause}, at {Words.Number(problem.StartTime)}. Give a later time.", "horizon");
        }
    }
}
