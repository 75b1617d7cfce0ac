namespace FirstPassage;

/// <summary>The rule that advances a path by one step.</summary>
public enum Scheme
{
    /// <summary>Weak order two, with a step that follows the process and shrinks near boundaries.</summary>
    Auto,

    /// <summary>Euler–Maruyama with a fixed step and a test for crossings inside the step. Weak order one.</summary>
    Euler,
}

/// <summary>How rare paths are found.</summary>
public enum SamplerKind
{
    /// <summary>Whichever of the others trials show to be cheaper, among those that the options allow.</summary>
    Auto,

    /// <summary>Independent paths, each with a weight that undoes its bias.</summary>
    Independent,

    /// <summary>Independent populations, in each of which weighted particles are resampled through time.</summary>
    Population,
}

/// <summary>What to sample, and how. Every option has a working default.</summary>
public sealed record RunOptions : EstimateOptions
{
    /// <summary>About a minute's plain steps on one core, of the default scheme and of Euler's.</summary>
    internal const double DefaultWork = 4e9, DefaultEulerWork = 5e10;

    private const double DefaultPrecision = 0.02;

    private readonly double? maxSteps;

    /// <summary>Covers the times out to where the density is 10^−Depth, in place of a range. Above 0.</summary>
    public double? Depth { get; init; }

    /// <summary>
    /// The number of paths, at least 1; for each amplitude where several are listed. Excludes <see cref="Precision"/>.
    /// </summary>
    public long? Paths { get; init; }

    /// <summary>
    /// The relative error to reach in every bin, between 0 and 1. With neither this nor <see cref="Paths"/>, 0.02.
    /// </summary>
    public double? Precision { get; init; }

    /// <summary>The push that makes rare paths common. The default is <see cref="Bias.Auto"/>.</summary>
    public Bias Bias { get; init; } = Bias.Auto;

    /// <summary>
    /// The sampler. <see cref="SamplerKind.Auto"/>, the default, takes independent paths if <see cref="Paths"/>, a
    /// bias, a step or an estimator is given, or if the paths are wanted as samples.
    /// </summary>
    public SamplerKind Sampler { get; init; }

    /// <summary>The stepping rule. The default is <see cref="Scheme.Auto"/>.</summary>
    public Scheme Scheme { get; init; }

    /// <summary>
    /// The longest time step, above 0. By default it is chosen to keep its bias under a third of the statistical error.
    /// </summary>
    public double? TimeStep { get; init; }

    /// <summary>
    /// The time at which a path is given up. Such a path still counts in the normalisation. By default there is none.
    /// </summary>
    public double? Horizon { get; init; }

    /// <summary>The seed, at least 0. By default a fresh one is drawn and reported.</summary>
    public long? Seed { get; init; }

    /// <summary>The number of threads, at least 1; by default one for each core. It never changes a result.</summary>
    public int? Threads { get; init; }

    /// <summary>
    /// The limit of work at which a run stops short of its <see cref="Precision"/>, at least 1. It is counted in plain
    /// steps, those of a simple model, and a costlier step counts for more. It covers planning too, though planning
    /// never counts for more than half of it. The default is about a minute's work for one core: 4e9, or 5e10 of the
    /// cheaper steps of <see cref="Scheme.Euler"/>.
    /// </summary>
    public double MaxSteps
    {
        get => maxSteps ?? (Scheme == Scheme.Euler ? DefaultEulerWork : DefaultWork);
        init => maxSteps = value;
    }

    /// <summary>The precision to run to, or null when the number of paths is fixed.</summary>
    internal double? TargetPrecision => Paths is null ? Precision ?? DefaultPrecision : null;

    /// <summary>Whether the sums over bins are what counts. Cohorts give only an upper bound on their errors.</summary>
    internal bool IsForTotals { get; init; }

    /// <summary>The options of a run whose paths are wanted one by one, which only independent paths can be.</summary>
    internal RunOptions ForSamples() => Sampler != SamplerKind.Population
        ? this with { Sampler = SamplerKind.Independent }
        : throw new InputException(
            "sampler = population has no samples to give, since its particles share their pasts and would seem more "
            + "precise than they are. Use sampler = independent, or keep no samples.",
            "sampler");

    internal void Validate()
    {
        const string DepthRemedy = "Give a number above 0 and at most 1e5, such as 20 for a density of 1e-20.";
        const string PrecisionRemedy = "Give a fraction between 0 and 1, such as 0.01 for 1%.";
        const string OneRange = "It sets the range, so give either a depth or a range.";
        const string OneGoal = "It sets the number of paths, so give either paths or a precision.";
        const string StepRemedy = "Give a finite step above 0, or auto.";
        Require(Depth is null or (> 0 and <= 1e5), "depth", Depth, DepthRemedy);
        Require(Depth is null || (Range is null && Edges is null), "depth", Depth, OneRange);
        Require(Paths is null or (>= 1 and <= 1_000_000_000_000_000), "paths", Paths, "Give a count from 1 to 1e15.");
        Require(Precision is null or (> 0 and < 1), "precision", Precision, PrecisionRemedy);
        Require(Precision is null || Paths is null, "precision", Precision, OneGoal);
        Require(TimeStep is null or (> 0 and < double.PositiveInfinity), "dt", TimeStep, StepRemedy);
        Require(Horizon is null || double.IsFinite(Horizon.Value), "horizon", Horizon, "Give a finite time.");
        Require(Seed is null or >= 0, "seed", Seed, "Give a whole number from 0 up.");
        Require(Threads is null or (>= 1 and <= 4096), "threads", Threads, "Give a count from 1 to 4096.");
        Require(MaxSteps >= 1, "max-steps", MaxSteps, "Give a count of at least 1.");
        Require(Enum.IsDefined(Scheme), "scheme", (int)Scheme, "Use auto or euler.");
        Require(Enum.IsDefined(Sampler), "sampler", (int)Sampler, "Use auto, independent or population.");
    }

    private static void Require(bool holds, string key, double? value, string remedy)
    {
        if (!holds)
        {
            var given = Words.Number(value.GetValueOrDefault());
            throw new InputException($"{key} = {given} cannot be used. {remedy}", key);
        }
    }
}
