using FirstPassage.Estimation;
using FirstPassage.Proposals;
using FirstPassage.Simulation;

namespace FirstPassage.Planning;

/// <summary>
/// Measures the step's bias by refinement, and chooses the step if the user has not. A bias under the run's own error cannot
/// be seen with less than the run's own work, so it is measured at coarser steps, where it is large, and scaled by the scheme's order.
/// </summary>
internal sealed class StepChoice(Problem problem, double[] edges, BiasLadder ladder, Pilot pilot)
{
    /// <summary>The bias allowed, as a fraction of a bin's expected error. It is under a third because runs overshoot their precision.</summary>
    private const double Allowed = 0.28;

    private const double Coarsest = 0.3, SmallWork = 1e7, Shallow = 40, LeastGain = 2;
    private const int MostRounds = 12, FewestPaths = 32;

    private readonly RunOptions options = pilot.Options;
    private readonly Stepping stepping = new(pilot.Options.Scheme, pilot.Options.TimeStep is not null || pilot.Options.Scheme == Scheme.Euler, pilot.Span!.Value);

    // A jump in the diffusion halves the order of any scheme. So does a root, unless paths can wait behind it.
    private readonly double nominalOrder = IScheme.For(pilot.Options.Scheme).Order
        * (Switch.Of(problem).Any(surface => surface.InDiffusion) || new NoiselessEdges(problem) is { CanSkipWaits: false, AreVisited: true } ? 0.5 : 1);

    private readonly bool isRough = Switch.Of(problem).Length > 0 || NarrowFeatures.InSpace(problem, pilot.Span!.Value).Any(feature => !feature.Inverse.IsZero);

    private readonly StepCoarseness coarseness = new(problem, ladder, pilot);

    // The paths that the run is expected to have on each rung.
    private double[] expected = [];

    private double MostWork => Math.Max(options.MaxSteps / 20, SmallWork);

    // Each refinement should cut the bias fourfold.
    private double Ratio => Math.Min(Math.Pow(4, 1 / nominalOrder), 6);

    public PathPlan Choose() => options.TimeStep is { } step ? Assess(step) : Refine();

    private PathPlan Refine()
    {
        var order = nominalOrder;
        var unit = stepping.IsFixed ? 1 / new LocalRates(problem, stepping.Span).Typical : 1;
        if (problem.Diffusion.All(row => row.All(entry => entry.IsZero)))
        {
            var exact = Run(stepping.IsFixed ? 1e-4 * unit : 1e-3, Same(FewestPaths));
            return Make(exact.Step, exact, new(new double[edges.Length - 1], new double[edges.Length - 1]));
        }

        var scout = Scout(Coarsest * unit / Ratio, retries: 6);
        var paths = Portion(scout, Ratio / 16, 1 + (1 / Ratio));
        var coarse = RunOrRefine(scout.Step * Ratio, paths);
        StepGap? earlier = null;
        for (var round = 1; ; round++)
        {
            var fine = Run(coarse.Step / Ratio, paths);
            var gap = StepGap.Between(coarse.Density, fine.Density);
            order = earlier is null ? order : ObservedOrder(earlier, gap, order);
            Expect(fine);

            // The gain reads about a tenth low, since a coarse path has fewer whole steps.
            var gain = Gain(coarse, fine.Step);
            var bias = gap.Times(1 / (Math.Min(Math.Pow(Ratio, order), Math.Max(1.1 * gain, LeastGain)) - 1));
            var errors = ExpectedErrors(fine);
            var excess = errors.Select((error, bin) => double.Hypot(bias.Values[bin], bias.Errors[bin]) / (Allowed * error)).Where(double.IsFinite).DefaultIfEmpty(4).Max();
            var factor = Math.Min(Math.Pow(excess, -1 / order), 1);

            // A long way from the step that is needed, the scheme's order may not hold yet, so it is measured again.
            // Steps that stride over a sharp feature can all be wrong alike, so there the pilots must first show that the order holds.
            var isFar = factor * Ratio < 0.5 && (gap.Significance > 4 || order < nominalOrder);
            var isUnproven = isRough && (earlier is null || (gap.Significance > 3.5 && (factor * Ratio < 1 || Refinement(coarse, fine) < 0.75 * Ratio)));
            if (!(IsBlind(coarse, fine) || gain < LeastGain || isFar || isUnproven) || round == MostRounds || Ratio * fine.Tally.TotalSteps > MostWork)
            {
                factor = Math.Max(factor, Affordable(fine));
                return Make(Shortened(fine, factor), fine, bias.Times(Math.Pow(factor, order)));
            }

            (coarse, earlier) = (fine, gap);
        }
    }

    private PathPlan Assess(double step)
    {
        Level? coarse;
        long[] paths;
        try
        {
            paths = Portion(Scout(4 * step, retries: 0), 1.0 / 40, 5);
            coarse = Run(4 * step, paths);
        }
        catch (PathFaultException fault) when (fault.Key is not "range")
        {
            // Only the user's own step is bound to keep paths where the formulas are defined.
            (coarse, paths) = (null, Portion(Scout(step, retries: 0), 1.0 / 40, 5));
        }

        var given = Run(step, paths);
        if (coarse is not null && Refinement(coarse, given) is > 2.5 and var times && !IsBlind(coarse, given))
        {
            var bias = StepGap.Between(coarse.Density, given.Density).Times(1 / (Math.Pow(times, nominalOrder) - 1));
            if (!ExpectedErrors(given).Where((error, bin) => Math.Abs(bias.Values[bin]) - (3 * bias.Errors[bin]) > 3 * error).Any())
            {
                return Make(step, given, bias);
            }
        }

        // The bias is large or the coarser step told nothing, so a finer one must show it. Boundaries may already cut a long step short.
        var fine = Run(step / 4, paths);
        for (var round = 0; round < MostRounds && Refinement(given, fine) < 2.5; round++)
        {
            fine = Run(fine.Step / 4, paths);
        }

        return Make(step, given, StepGap.Between(given.Density, fine.Density).Times(1 / (1 - Math.Pow(Math.Max(Refinement(given, fine), 2), -nominalOrder))));
    }

    // How many times smaller the bias should be at another step than at a level's, judged by the rung that does the most work.
    private double Gain(Level level, double step)
    {
        if (stepping.IsFixed)
        {
            return double.PositiveInfinity;
        }

        var rung = Enumerable.Range(0, expected.Length).MaxBy(each => expected[each] * level.StepsPerPath(each));
        double At(double size, double care) => coarseness.Of(rung, ladder.Stop(rung, edges, options.Horizon), size, care, level.StepsPerPath(rung) * level.Step / size);
        return At(level.Step, level.Care) is > 1e-4 and var large ? large / At(step, 1) : double.PositiveInfinity;
    }

    // The step that does for the bias what this factor would do if it shortened every step alike.
    private double Shortened(Level level, double factor)
    {
        var step = level.Step * factor;
        for (var tries = 0; tries < 2 && factor is > 0.1 and < 0.9 && Gain(level, step) * factor * factor is < 0.8 and var part; tries++)
        {
            step *= Math.Sqrt(Math.Max(part, 0.25));
        }

        return step;
    }

    private static double Refinement(Level coarse, Level fine) => Math.Min((double)fine.Tally.TotalSteps / coarse.Tally.TotalSteps, coarse.Step / fine.Step);

    // Whether the coarser step scattered the weights too widely to be compared.
    private static bool IsBlind(Level coarse, Level fine) =>
        fine.Density.Bins.Where((bin, i) => bin.Reliable && StepGap.Tells(bin) && !StepGap.Tells(coarse.Density.Bins[i])).Count() > 0.2 * fine.Density.Bins.Count;

    // The ratio of successive gaps, by least squares. It may lower the order, but never raise it.
    private double ObservedOrder(StepGap earlier, StepGap later, double assumed)
    {
        var bins = Enumerable.Range(0, later.Values.Length).Where(bin => double.IsFinite(earlier.Values[bin] + later.Values[bin])).ToArray();
        var ratio = bins.Sum(bin => earlier.Values[bin] * later.Values[bin] / Math.Pow(later.Errors[bin], 2))
            / bins.Sum(bin => Math.Pow(earlier.Values[bin] / later.Errors[bin], 2));
        return double.IsNaN(ratio) ? assumed : later.Significance < 3 ? nominalOrder : Math.Clamp(-Math.Log(Math.Abs(ratio), Ratio), nominalOrder / 2, nominalOrder);
    }

    // A few paths on each rung, then enough to tell how many the run will need. A step that upsets the formulas is halved.
    private Level Scout(double step, int retries)
    {
        try
        {
            var first = Run(step, Same(FewestPaths));

            // The tail magnifies the step's error in proportion to its depth.
            var depth = first.Density.Bins.Max(bin => -bin.Log10Density - Math.Log10(bin.High - bin.Low)) ?? 0;
            if (options.TimeStep is null && options.Bias.IsAuto && depth > Shallow)
            {
                first = Run(step *= Math.Max(Math.Pow(Shallow / depth, 1 / nominalOrder), 0.1), Same(FewestPaths));
            }

            var wanted = Math.Min(Math.Max(20.0 * edges.Length, 4000) / ladder.Rungs.Length, FewestPaths * SmallWork / first.Tally.TotalSteps);
            var scout = wanted < 2 * FewestPaths ? first : Run(step, Same((long)wanted));
            Expect(scout);
            return scout;
        }
        catch (PathFaultException fault) when (retries > 0 && fault.MayBeTheStep)
        {
            return Scout(step / 2, retries - 1);
        }
    }

    // The coarsest pilot takes longer steps near boundaries too, or it would share the bias of those steps with the next.
    private Level RunOrRefine(double step, long[] paths)
    {
        try
        {
            return Run(step, paths, care: stepping.IsFixed ? 1 : 0.5);
        }
        catch (PathFaultException fault) when (fault.MayBeTheStep)
        {
            return Run(step / Ratio, paths);
        }
    }

    private void Expect(Level level) => expected =
        options.TargetPrecision is { } precision ? [.. Allocation.ForPrecision(level.Tally, precision).Select(count => (double)count)]
        : options.Bias.IsAuto ? [.. Allocation.Shares(level.Tally).Select(share => share * options.Paths!.Value)]
        : [.. Same(options.Paths!.Value).Select(count => (double)count)];

    // A fraction of the run's paths, or more where they are cheap, within the limit of work.
    private long[] Portion(Level scout, double fraction, double costRatio)
    {
        var work = costRatio * expected.Select((count, rung) => count * scout.StepsPerPath(rung)).Sum();
        fraction = Math.Min(Math.Max(fraction, Math.Min(SmallWork / work, 1)), MostWork / work);
        return [.. expected.Select((count, rung) => Math.Max((long)(count * fraction), Math.Min(scout.Tally.Paths(rung), 4 * FewestPaths)))];
    }

    private double[] ExpectedErrors(Level level)
    {
        var errors = level.Density.Bins.Select(bin => StepGap.Tells(bin) && bin.RelativeError is > 0 and var error ? error : double.NaN).ToArray();
        double[] known = [.. errors.Where(double.IsFinite).Order()];
        if (options.TargetPrecision is not { } precision || known.Length == 0 || !options.Bias.IsAuto)
        {
            var scale = Math.Sqrt(level.Tally.TotalPaths / Math.Max(expected.Sum(), 1));
            return Array.ConvertAll(errors, error => Math.Min(error * scale, options.TargetPrecision ?? 1));
        }

        // The run shares its paths out afresh, to bring the weak bins to the precision and to overshoot little elsewhere.
        return Array.ConvertAll(errors, error => precision * Math.Clamp(error / known[3 * known.Length / 4], 0.6, 1));
    }

    // The factor on the step at which the run would use up its limit of work; a finer step would cost precision instead.
    private double Affordable(Level level) => options.Paths is not null
        ? 1.0 / 4096
        : Math.Clamp(expected.Select((count, rung) => count * level.StepsPerPath(rung)).Sum() / options.MaxSteps, 1.0 / 4096, 0.25);

    private long[] Same(long paths) => Array.ConvertAll(ladder.Rungs, _ => paths);

    private Level Run(double step, long[] paths, double care = 1)
    {
        var tally = pilot.Run(ladder, edges, paths, step, stepping, care);
        return new(step, care, tally, tally.Estimate());
    }

    private PathPlan Make(double step, Level level, StepGap bias) => new(problem, options, edges, ladder, stepping, step, level.Tally)
    {
        PathSteps = [.. ladder.Rungs.Select((_, rung) => level.StepsPerPath(rung) * level.Step / step)],
        StepBias = Array.ConvertAll(bias.Values, value => Math.Exp(value) - 1),
        StepBiasError = bias.Errors,
    };

    private sealed record Level(double Step, double Care, Tally Tally, Density Density)
    {
        public double StepsPerPath(int rung) => (double)Tally.Steps(rung) / Tally.Paths(rung);
    }
}
