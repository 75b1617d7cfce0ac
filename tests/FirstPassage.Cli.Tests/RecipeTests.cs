using System.Globalization;
using System.Text.RegularExpressions;
using FirstPassage.Cli.Tests.Design;

namespace FirstPassage.Cli.Tests;

/// <summary>
/// Follows the first tutorial and the cookbook as a reader would. The means and probabilities on those pages agree
/// with quadrature of the scale and speed densities, Siegert's formula and the reflection principle.
/// </summary>
[Collection(typeof(ManualTests))]
public sealed partial class RecipeTests : IDisposable
{
    internal static readonly string[] PagesFollowed = ["docs/getting-started.md", "docs/cookbook.md"];

    // The solver aims at 1e-4 in a logarithm, and does far better on means and quantiles.
    private const double Tolerance = 1e-4;

    private readonly Scratch scratch = new();
    private readonly string home = Directory.GetCurrentDirectory();

    public static TheoryData<string> Pages => [.. PagesFollowed];

    public void Dispose()
    {
        Directory.SetCurrentDirectory(home);
        scratch.Dispose();
    }

    [Theory]
    [MemberData(nameof(Pages))]
    public void EveryCommandPrintsWhatThePageShows(string page)
    {
        Directory.SetCurrentDirectory(scratch.Folder);
        Directory.CreateSymbolicLink("examples", Path.Combine(Repository.Root, "examples"));
        var calls = Call().Matches(Sources.Read(page));
        Assert.NotEmpty(calls);
        foreach (Match call in calls)
        {
            var printed = Fpt.Run(call.Groups["arguments"].Value.Split(' ')).Succeeds().Out;
            foreach (var shown in Lines(call.Groups["output"].Value))
            {
                Assert.True(Lines(printed).Any(line => Begins(line, shown)), $"No \"{shown}\" in\n{printed}");
            }
        }
    }

    /// <summary>A block of TOML is an excerpt of the example file that was last linked before it.</summary>
    [Theory]
    [MemberData(nameof(Pages))]
    public void EveryExcerptIsInItsFile(string page)
    {
        var text = Sources.Read(page);
        Assert.NotEmpty(Excerpt().Matches(text));
        foreach (Match excerpt in Excerpt().Matches(text))
        {
            var file = Sources.Read(ExampleLink().Matches(text[..excerpt.Index])[^1].Groups[1].Value);
            var lines = Lines(file).Select(line => line.Split('#')[0].TrimEnd());
            Sources.AssertNone(Lines(excerpt.Groups[1].Value).Except(lines));
        }
    }

    [Fact]
    public void OnlyTheRightNumbersMatch()
    {
        Assert.True(Begins("Mean   14.14858  1e-9", "Mean 14.14857"));
        Assert.False(Begins("Mean   14.2", "Mean 14.14857"));
        Assert.False(Begins("Rate  2e-12", "Rate 3e-12"));
    }

    private static string[] Lines(string text) =>
        text.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);

    /// <summary>Whether a line starts with the words shown. The page leaves out the last columns.</summary>
    private static bool Begins(string line, string shown)
    {
        static string[] Words(string text) => text.Split(' ', StringSplitOptions.RemoveEmptyEntries);
        return Words(line).Length >= Words(shown).Length && Words(line).Zip(Words(shown), Agree).All(same => same);
    }

    private static bool Agree(string printed, string shown)
    {
        static bool IsNumber(string word, out double value) =>
            double.TryParse(word, NumberStyles.Float, CultureInfo.InvariantCulture, out value);

        if (!IsNumber(printed, out var actual) || !IsNumber(shown, out var expected))
        {
            return printed == shown;
        }

        var isLogarithm = shown.StartsWith('-');
        return Math.Abs(actual - expected) <= Tolerance * (isLogarithm ? 1 : expected);
    }

    [GeneratedRegex(@"^\$ fpt (?<arguments>.*)\n(?<output>(?:(?![$`]).*\n)*)", RegexOptions.Multiline)]
    private static partial Regex Call();

    [GeneratedRegex(@"^```toml\n(.*?)^```", RegexOptions.Singleline | RegexOptions.Multiline)]
    private static partial Regex Excerpt();

    [GeneratedRegex(@"\]\(\.\./(examples/[\w/-]+\.toml)\)")]
    private static partial Regex ExampleLink();
}
