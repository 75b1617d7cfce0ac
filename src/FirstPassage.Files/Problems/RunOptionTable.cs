using System.Text.Json;
using FirstPassage.Files.Text;

namespace FirstPassage.Files.Problems;

/// <summary>Lays the value that the user gave over earlier options.</summary>
internal delegate RunOptions OptionReader(RunOptions earlier, Setting value, Symbols symbols);

/// <summary>Stores an option under a name, in a form that its <see cref="OptionReader"/> takes.</summary>
internal delegate void OptionWriter(Utf8JsonWriter json, string name, RunOptions options);

/// <summary>One row of the <see cref="RunOptionTable"/>.</summary>
internal sealed record RunOption(string Key, string? Placeholder, string Help, OptionReader Read, OptionWriter? Write)
    : OptionSpec(Key, Placeholder, Help)
{
    /// <summary>Whether it belongs to <see cref="EstimateOptions"/>, and so also applies to saved samples.</summary>
    public bool IsForEstimate { get; init; }
}

/// <summary>
/// Every member of <see cref="RunOptions"/>. A row gives an option to <c>[run]</c>, the commands that sample, their
/// help, Python, and stored results and plans.
/// </summary>
/// <remarks>
/// Rows are read and written in this order. The text written is part of a plan's identity, so a new row must write
/// nothing while its option has the value that older files imply. An option that cannot change a result has no writer.
/// </remarks>
internal static class RunOptionTable
{
    public static IReadOnlyList<RunOption> Rows { get; } =
    [
        new("range", "LO:HI", "The times to cover",
            (options, value, symbols) => options with
            {
                Range = value.Is("auto") ? null : RunSettings.Range(value, symbols),
                Depth = null,
                Edges = null,
            },
            UnlessEdges(List(options => options.Range is var (low, high) ? [low, high] : null)))
        { IsForEstimate = true },
        new("depth", "D", "Cover the times out to where the density is 10^-D",
            (options, value, symbols) => options with { Depth = value.Number(symbols), Range = null, Edges = null },
            UnlessEdges(Number(options => options.Depth))),
        new("bins", "N", "The number of equal bins over the range [default: 50]",
            (options, value, symbols) => WithoutEdges(options) with { Bins = Count(value, symbols, 1) },
            UnlessEdges(Number(options => options.Bins)))
        { IsForEstimate = true },
        new("log-bins", null, "Make the bins equal in log T",
            (options, value, _) =>
                value.Boolean() ? WithoutEdges(options) with { LogBins = true } : options with { LogBins = false },
            UnlessEdges((json, name, options) => json.WriteBoolean(name, options.LogBins)))
        { IsForEstimate = true },
        new("edges", "T0,T1,...", "Bin edges, in place of a range",
            (options, value, symbols) =>
                options with { Edges = RunSettings.Edges(value, symbols), Range = null, Depth = null, LogBins = false },
            List(options => options.Edges))
        { IsForEstimate = true },
        new("paths", "N", "The number of paths, such as 2e5; for each amplitude where several are listed",
            (options, value, symbols) => options with { Paths = value.Integer(symbols, 1), Precision = null },
            Number(options => options.Paths)),
        new("precision", "R", "Go on until every bin's relative error is at most R [default: 0.02]",
            (options, value, symbols) =>
                options with { Precision = RunSettings.Fraction(value, symbols), Paths = null },
            Number(options => options.TargetPrecision)),
        new("max-steps", "N", "Give up on the precision after this much work [default: 4e9; 5e10 with euler]",
            (options, value, symbols) => options with { MaxSteps = value.Number(symbols) },
            Number(options => Math.Min(options.MaxSteps, double.MaxValue))),
        new("bias", "auto|A,...|FORMULA", "Automatic; amplitudes of B = A*S; or B itself [default: auto]",
            (options, value, symbols) => options with { Bias = RunSettings.ReadBias(value, symbols) },
            WriteBias),
        new("sampler", "auto|independent|population", "Independent paths, or resampled populations [default: auto]",
            (options, value, _) => options with { Sampler = value.Choice<SamplerKind>() },
            Word(options => options.Sampler == SamplerKind.Auto ? null : options.Sampler)),
        new("scheme", "auto|euler", "Second order, or Euler-Maruyama with a fixed step [default: auto]",
            (options, value, _) => options with { Scheme = value.Choice<Scheme>() },
            Word(options => options.Scheme)),
        new("dt", "auto|H", "The time step [default: auto]",
            (options, value, symbols) => options with { TimeStep = value.Is("auto") ? null : value.Number(symbols) },
            Number(options => options.TimeStep)),
        new("estimator", "naive|lognormal", "How a bin's mean weight is estimated [default: naive]",
            (options, value, _) => options with { Estimator = value.Choice<Estimator>() },
            Word(options => options.Estimator))
        { IsForEstimate = true },
        new("subsamples", "N", "Take errors from the scatter of N subsamples, as the paper does",
            (options, value, symbols) => options with { Subsamples = Count(value, symbols, 2) },
            Number(options => options.Subsamples))
        { IsForEstimate = true },
        new("horizon", "T", "Give up on a path at time T; it still counts in the normalisation",
            (options, value, symbols) => options with { Horizon = value.Is("none") ? null : value.Number(symbols) },
            Number(options => options.Horizon)),
        new("exit", "lower|upper|any|N", "Count only the paths that leave by this absorber; N counts from 0",
            (options, value, _) => options with { Exit = RunSettings.Exit(value) },
            Number(options => options.Exit))
        { IsForEstimate = true },
        new("seed", "N", "The seed [default: a fresh one, which is reported]",
            (options, value, symbols) => options with { Seed = value.Integer(symbols, 0) },
            (json, name, options) => json.Integer(name, options.Seed)),
        new("threads", "N", "The number of threads; it never changes a result [default: all cores]",
            (options, value, symbols) => options with { Threads = value.Is("auto") ? null : Count(value, symbols, 1) },
            Write: null),
    ];

    public static RunOption Find(string key) => Rows.Single(row => row.Key == key);

    private static int Count(Setting value, Symbols symbols, int least) =>
        (int)value.Integer(symbols, least, int.MaxValue);

    private static RunOptions WithoutEdges(RunOptions options) => options.Edges is { } edges
        ? options with { Range = new(edges[0], edges[^1]), Bins = edges.Count - 1, Edges = null }
        : options;

    /// <summary>Writes a number, or nothing if it is null.</summary>
    private static OptionWriter Number(Func<RunOptions, double?> value) => (json, name, options) =>
    {
        if (value(options) is { } number)
        {
            json.Number(name, number);
        }
    };

    /// <summary>Writes a list of numbers, or nothing if it is null.</summary>
    private static OptionWriter List(Func<RunOptions, IEnumerable<double>?> value) => (json, name, options) =>
    {
        if (value(options) is { } numbers)
        {
            json.Numbers(name, numbers);
        }
    };

    /// <summary>Writes the name of a choice, or nothing if it is null.</summary>
    private static OptionWriter Word(Func<RunOptions, Enum?> value) => (json, name, options) =>
    {
        if (value(options) is { } choice)
        {
            json.WriteString(name, choice.ToString().ToLowerInvariant());
        }
    };

    private static OptionWriter UnlessEdges(OptionWriter write) => (json, name, options) =>
    {
        if (options.Edges is null)
        {
            write(json, name, options);
        }
    };

    private static void WriteBias(Utf8JsonWriter json, string name, RunOptions options)
    {
        if (options.Bias.AmplitudeList is { } amplitudes)
        {
            json.Numbers(name, amplitudes);
            return;
        }

        // Brackets keep a constant B from being read back as an amplitude.
        var formulas = options.Bias.FormulaList?.Select(part => Numbers.TryParse(part, out _) ? $"({part})" : part);
        json.WriteString(name, string.Join(", ", formulas ?? ["auto"]));
    }
}
