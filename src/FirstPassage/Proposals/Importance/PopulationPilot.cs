using FirstPassage.Estimation;
using FirstPassage.Numerics;
using FirstPassage.Simulation;
using FirstPassage.Simulation.Populations;

namespace FirstPassage.Proposals.Importance;

/// <summary>
/// Runs trial populations, which stay out of the estimate. Each call has random streams of its own, so the results
/// follow from the seed and the order of the calls. Call it from one thread.
/// </summary>
internal sealed class PopulationPilot(Problem problem, RunOptions options, CancellationToken cancellation)
{
    // Pilots of independent paths count their purposes up from 1, and these count down from −1.
    private long purpose;
    private ParticleKernel? kernel;

    public Problem Problem => problem;

    public RunOptions Options => options;

    public CancellationToken Cancellation => cancellation;

    /// <summary>The kernel for the span that was last prepared.</summary>
    public ParticleKernel Kernel => kernel!;

    public long Steps { get; private set; }

    /// <summary>All that trials and fits have taken, in plain steps.</summary>
    public double Work { get; set; }

    /// <summary>Compiles a kernel for times up to an end, unless the last one serves.</summary>
    public void Prepare(double end)
    {
        // The span matters only where it is shorter than the approach to an absorber, or where time itself does.
        var (span, approach) = (end - problem.StartTime, LocalRates.FirstGuess(problem));
        var known = kernel?.Kernel.Stepping.Span;
        if (!(known == span || (!problem.DependsOnTime && span > approach && known > approach)))
        {
            kernel = new(problem, new(Scheme.Auto, IsFixed: false, span));
        }
    }

    /// <summary>One recorded population, for the caller to advance and then hand to <see cref="Charge"/>.</summary>
    public Population Begin(double[] edges, int size, double step, Exploration exploration) =>
        new(Kernel, Order(--purpose, 0, edges, size, step), exploration, cancellation) { Records = [] };

    public void Charge(Population population)
    {
        Steps += population.Steps;
        Work += population.Work;
    }

    /// <param name="guide">The guide.</param>
    /// <param name="edges">The bin edges.</param>
    /// <param name="shape">The number of populations, and the particles in each.</param>
    /// <param name="step">The step fraction.</param>
    /// <param name="use">What the trial is for.</param>
    public PopulationTrial Run(
        PopulationGuide guide, double[] edges, (int Count, int Size) shape, double step, TrialUse use)
    {
        var own = --purpose;
        Outcome RunOne(int index, CancellationToken token)
        {
            var order = Order(own, index, edges, shape.Size, step) with { DropsFaults = use == TrialUse.Coarse };
            using var population = new Population(Kernel, order, guide.Exploration, token)
            {
                Records = use == TrialUse.Training ? [] : null,
            };
            population.Follow(guide);
            return new(population.Finish(index, PopulationTally.Fine), population.Records ?? [], population.Work);
        }

        Outcome[] outcomes = [.. WorkerPool<Outcome>.Map(shape.Count, options.Threads, RunOne, cancellation)];
        var tally = new PopulationTally(edges, problem.Absorbers.Length, options.Exit);
        Array.ForEach(outcomes, outcome => tally.Add(outcome.Block));
        var work = outcomes.Sum(outcome => outcome.Work);
        (Steps, Work) = (Steps + tally.TotalSteps, Work + work);
        return new(tally, Array.ConvertAll(outcomes, outcome => outcome.Records), work);
    }

    private PopulationOrder Order(long own, int index, double[] edges, int size, double step) =>
        PopulationOrder.For(options, edges, size, step, new(options.Seed!.Value, own, index));

    private sealed record Outcome(Block Block, List<SliceRecord> Records, double Work);
}

/// <summary>What a trial of populations is for.</summary>
internal enum TrialUse
{
    /// <summary>Its slices are recorded, to fit the importance to.</summary>
    Training,

    /// <summary>It measures the variance and the cost.</summary>
    Measuring,

    /// <summary>It shows the error of a coarse step, which may include particles that go wrong.</summary>
    Coarse,
}
