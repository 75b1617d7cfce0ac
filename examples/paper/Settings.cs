using System.Globalization;
using FirstPassage;

namespace Paper;

/// <summary>The command line.</summary>
internal sealed record Settings(
    int[] Figures, string Folder = "results/paper", string Format = "png", double Scale = 1, long Seed = 1)
{
    public const string Usage = """
        Usage: dotnet run -c Release --project examples/paper -- [options]
          --out DIR         where to write, replacing earlier figures (default results/paper)
          --figures 3,11    which figures to compute (default all, 1 to 11)
          --format F        png (default), svg or pdf
          --scale S         the share of the paper's run counts, from 0.01 to 100 (default 1)
          --seed N          a whole number from 0 to 1000000000 (default 1)
        """;

    public static Settings Parse(string[] args, int figures)
    {
        var settings = new Settings([.. Enumerable.Range(1, figures)]);
        foreach (string[] pair in args.Chunk(2))
        {
            settings = pair switch
            {
                ["--out", { Length: > 0 } folder] => settings with { Folder = folder },
                ["--format", "png" or "svg" or "pdf"] => settings with { Format = pair[1] },
                ["--scale", var text] when Number(text) is >= 0.01 and <= 100 => settings with { Scale = Number(text) },
                ["--seed", var text] when IsWhole(text, 0, 1e9) => settings with { Seed = (long)Number(text) },
                ["--figures", var list] when list.Split(',').All(text => IsWhole(text, 1, figures)) =>
                    settings with { Figures = [.. list.Split(',').Select(text => (int)Number(text))] },
                _ => throw new InputException($"Cannot use \"{string.Join(' ', pair)}\".\n{Usage}"),
            };
        }

        return settings;
    }

    private static bool IsWhole(string text, double least, double most) =>
        Number(text) is var value && value >= least && value <= most && double.IsInteger(value);

    private static double Number(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) ? value : double.NaN;
}
