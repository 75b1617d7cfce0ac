using FirstPassage.Files.Problems;

namespace FirstPassage.Engine.Requests;

/// <summary>The options that several operations take.</summary>
internal static class CommonOptions
{
    public static OptionSpec Json { get; } = new("json", null, "Print the result as JSON, alone on standard output");

    public static OptionSpec Set { get; } =
        new("set", "NAME=VALUE", "Change a parameter of the problem file; may be repeated");

    public static OptionSpec Progress { get; } =
        new("progress", "auto|json|none", "How progress is shown on standard error; json gives one object a line");

    public static OptionSpec Overwrite { get; } = new("overwrite", null, "Replace an earlier result in that folder");

    /// <summary>Those of <see cref="EstimateOptions"/>.</summary>
    public static IEnumerable<OptionSpec> Estimation => RunOptionTable.Rows.Where(row => row.IsForEstimate);

    /// <summary>Those that <see cref="RunOptions"/> adds.</summary>
    public static IEnumerable<OptionSpec> Sampling => RunOptionTable.Rows.Where(row => !row.IsForEstimate);

    /// <summary>Where a density is written.</summary>
    public static IEnumerable<OptionSpec> Writing =>
    [
        new("out", "DIR", "The folder for the result [default: a new one; none for JSON]"),
        Overwrite,
        new("no-plot", null, "Write no density.png"),
        Json,
    ];

    /// <summary>These rows of the <see cref="RunOptionTable"/>.</summary>
    public static IEnumerable<OptionSpec> Named(params string[] keys) => keys.Select(RunOptionTable.Find);
}
