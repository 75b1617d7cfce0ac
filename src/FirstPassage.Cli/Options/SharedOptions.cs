using System.CommandLine;
using FirstPassage.Cli.Output;
using FirstPassage.Files.Problems;

namespace FirstPassage.Cli.Options;

/// <summary>
/// The options that several commands have. Each takes text, which <see cref="Setting"/> reads as it reads a problem file:
/// the library's own parser follows the locale and refuses <c>2e5</c> as a count.
/// </summary>
internal static class SharedOptions
{
    public static Argument<string> File() => new("FILE") { Description = "A problem file, or the result.json or folder of an earlier run" };

    public static Option Json() => Flag("--json", "Print the result as JSON, alone on standard output");

    public static Option Set() => new Option<string[]>("--set") { HelpName = "NAME=VALUE", Description = "Change a parameter of the problem file; may be repeated" };

    public static Option Progress() => Value("--progress", "auto|json|none", "How progress is shown on standard error; json gives one object a line");

    public static Option SaveSamples() => Value("--save-samples", "parquet|csv", "Also save each path's time and weight; the format may be left out [default: parquet]");

    public static Option Range() => Value("--range", "LO:HI", "The times to cover");

    public static Option Depth() => Value("--depth", "D", "Cover the times out to where the density is 10^-D");

    public static Option Exit() => Value("--exit", "lower|upper|any|N", "Count only the paths that leave by this absorber; N counts from 0");

    /// <summary>Those of <see cref="EstimateOptions"/>.</summary>
    public static Option[] Estimation() =>
    [
        Range(),
        Value("--bins", "N", "The number of equal bins over the range [default: 50]"),
        Flag("--log-bins", "Make the bins equal in log T"),
        Value("--edges", "T0,T1,...", "Bin edges, in place of a range"),
        Value("--estimator", "naive|lognormal", "How a bin's mean weight is estimated [default: naive]"),
        Value("--subsamples", "N", "Take errors from the scatter of N subsamples, as the paper does"),
        Exit(),
    ];

    /// <summary>Those that <see cref="RunOptions"/> adds.</summary>
    public static Option[] Sampling() =>
    [
        Depth(),
        Value("--paths", "N", "The number of paths, such as 2e5; for each amplitude where several are listed"),
        Value("--precision", "R", "Go on until every bin's relative error is at most R [default: 0.02]"),
        Value("--max-steps", "N", "Give up on the precision after this many steps [default: 4e9; 5e10 with euler]"),
        Value("--bias", "auto|A,...|FORMULA", "Automatic; amplitudes of B = A*S; or B itself [default: auto]"),
        Value("--scheme", "auto|euler", "Second order, or Euler-Maruyama with a fixed step [default: auto]"),
        Value("--dt", "auto|H", "The time step [default: auto]"),
        Value("--horizon", "T", "Give up on a path at time T; it still counts in the normalisation"),
        Value("--seed", "N", "The seed [default: a fresh one, which is reported]"),
        Value("--threads", "N", "The number of threads; it never changes a result [default: all cores]"),
    ];

    /// <summary>Where a density is written.</summary>
    public static Option[] Writing() =>
    [
        Value("--out", "DIR", "The folder for the result [default: a new one; none with --json]"),
        Flag("--overwrite", "Replace an earlier result in that folder"),
        Flag("--no-plot", "Write no density.png"),
        Json(),
    ];

    /// <summary>An option with a value. Given twice, the last counts.</summary>
    public static Option Value(string name, string placeholder, string description) =>
        new Option<string[]>(name) { HelpName = placeholder, Description = description };

    public static Option Flag(string name, string description) => new Option<bool>(name) { Description = description, Arity = ArgumentArity.Zero };

    /// <summary>The option of this name as the user gave it; null if it is absent.</summary>
    public static Setting? Find(this ParseResult line, string name) => line.All(name).LastOrDefault();

    public static bool Has(this ParseResult line, string name) => line.Find(name) is not null;

    /// <summary>Every value of an option that may be repeated.</summary>
    public static IEnumerable<Setting> All(this ParseResult line, string name) =>
        line.CommandResult.Command.Options.FirstOrDefault(option => option.Name == name) is not { } option || line.GetResult(option) is not { Implicit: false } given ? []
        : given.Tokens.Count == 0 ? [new Setting(name, default, "true")]
        : given.Tokens.Select(token => new Setting(name, default, token.Value));

    /// <summary>The numbers of an option such as <c>--at 1,2,3</c>; null if it is absent.</summary>
    public static double[]? Numbers(this ParseResult line, string name, Symbols? symbols = null) =>
        line.Has(name) ? [.. line.All(name).SelectMany(list => RunSettings.Split(list)).Select(item => item.Number(symbols ?? Symbols.Empty))] : null;

    /// <summary>The options given, in the form of a <c>[run]</c> section.</summary>
    public static Section Settings(this ParseResult line) =>
        new("run", default, [.. line.CommandResult.Command.Options.Select(option => line.Find(option.Name)).OfType<Setting>()]);

    /// <summary>The options given, laid over <paramref name="earlier"/> ones.</summary>
    public static RunOptions Options(this ParseResult line, RunOptions? earlier = null, Symbols? symbols = null) =>
        RunSettings.Apply(earlier ?? new(), line.Settings(), symbols ?? Symbols.Empty);

    public static ProgressBar ProgressBar(this ParseResult line, Terminal terminal) => new(terminal, ProgressMode(line.Find("--progress")));

    public static ProgressMode ProgressMode(Setting? setting) => Enum.Parse<ProgressMode>(setting?.Choice("auto", "json", "none") ?? "auto", ignoreCase: true);

    /// <summary>Gives a bare <c>--save-samples</c> its format, so that it does not take the problem file for one.</summary>
    public static string[] Complete(string[] args) => [.. args.Select((word, i) =>
        word == "--save-samples" && args.ElementAtOrDefault(i + 1)?.ToUpperInvariant() is not ("PARQUET" or "CSV") ? word + "=parquet" : word)];
}
