using System.Text.Json;
using System.Text.RegularExpressions;

namespace FirstPassage.Cli.Tests;

/// <summary>Follows docs/tutorial.md as a reader would.</summary>
public sealed partial class TutorialTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void EveryCommandRunsAndPrintsWhatThePageShows()
    {
        var page = File.ReadAllText(Path.Combine(Repository.Root, "docs", "tutorial.md")).ReplaceLineEndings("\n");
        var blocks = Fence().Matches(page).ToLookup(block => block.Groups[1].Value, block => block.Groups[2].Value);
        scratch.Write("bump.toml", Assert.Single(blocks["toml"]));
        var output = "";
        var sessions = blocks["console"].Select(block => block.Split('\n', StringSplitOptions.RemoveEmptyEntries));
        foreach (var lines in sessions)
        {
            Assert.StartsWith("$ fpt ", lines[0], StringComparison.Ordinal);
            var printed = Fpt.Spawn(scratch.Folder, lines[0].Split(' ')[2..]).Succeeds().Out;
            Assert.All(lines[1..], line => Assert.Contains(line, printed, StringComparison.Ordinal));
            output += printed;
        }

        string[] written = ["spectrum.png", "density.png", "masses.png", "waves.png"];
        Assert.All(written, name => Assert.True(File.Exists(scratch["bump/" + name]), name));

        AssertTheTableOfMethodsHolds(page, File.ReadAllText(scratch["bump/masses.json"]));

        // The page gives β and the Gaussian to one decimal in the logarithm, and β has an error of 0.04 there.
        Assert.Equal(2, Stated().Count(page));
        var pairs = Stated().Matches(page).Zip(Printed().Matches(output));
        Assert.All(pairs, pair => Assert.Equal(Number(pair.First), Number(pair.Second), 0.2));
        Assert.Equal(2, Printed().Count(output));
    }

    private static void AssertTheTableOfMethodsHolds(string page, string masses)
    {
        var json = JsonSerializer.Deserialize<JsonElement>(masses);
        Assert.All(json.GetProperty("baselines").EnumerateArray().Append(json), result =>
        {
            var row = Regex.Match(page, $@"\| `{result.GetProperty("method")}` \|.*\| −([\d.]+) \| ([\d.]+) \|");
            Assert.Equal(-Number(row), result.Number("log10_f_pbh"), 0.15);
            Assert.Equal(Number(row, group: 2), result.Number("amplitude_factor"), 0.02);
        });
    }

    private static double Number(Match match, int group = 1) =>
        double.Parse(match.Groups[group].Value, System.Globalization.CultureInfo.InvariantCulture);

    [GeneratedRegex(@"```(\w+)\n(.*?)```", RegexOptions.Singleline)]
    private static partial Regex Fence();

    [GeneratedRegex(@"log₁₀ β = −([\d.]*\d)")]
    private static partial Regex Stated();

    [GeneratedRegex(@"\(log10 -([\d.]+)")]
    private static partial Regex Printed();
}
