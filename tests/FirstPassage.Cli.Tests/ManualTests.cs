using System.Text.RegularExpressions;
using FirstPassage.Cli.Commands;
using FirstPassage.Cli.Output;
using FirstPassage.Cli.Tests.Design;

namespace FirstPassage.Cli.Tests;

/// <summary>
/// Keeps the manual's commands true.
/// They run in this process, which has one working folder, so no other test may run beside them.
/// </summary>
[CollectionDefinition(DisableParallelization = true)]
[Collection(typeof(ManualTests))]
public sealed partial class ManualTests : IDisposable
{
    private static readonly Terminal Silent = new(TextWriter.Null, TextWriter.Null);

    internal static readonly FptCommand[] Commands =
        [.. Program.Commands(Silent).Where(command => !command.Hidden).Cast<FptCommand>()];

    private readonly Scratch scratch = new();
    private readonly string home = Directory.GetCurrentDirectory();

    public static TheoryData<string> Pages =>
        [.. Sources.Files("docs", "*.md").Except(RecipeTests.PagesFollowed), "README.md"];

    public void Dispose()
    {
        Directory.SetCurrentDirectory(home);
        scratch.Dispose();
    }

    /// <summary>A page's commands run in order, beside the examples and the starter <c>well.toml</c>.</summary>
    [Theory]
    [MemberData(nameof(Pages))]
    public void TheCommandsShownWork(string page)
    {
        var blocks = Block().Matches(Read(page)).Select(block => block.Groups[1].Value);
        var lines = blocks.SelectMany(block => block.Replace("\\\n", " ", StringComparison.Ordinal).Split('\n'));
        string[] shown = [.. lines.Where(line => Invocation().IsMatch(line))];
        Directory.SetCurrentDirectory(scratch.Folder);
        Directory.CreateSymbolicLink("examples", Path.Combine(Repository.Root, "examples"));
        if (!shown.Any(line => line.Contains("fpt new well.toml", StringComparison.Ordinal)))
        {
            Fpt.Run("new", "well.toml").Succeeds();
        }

        foreach (var line in shown)
        {
            var call = Invocation().Match(line);
            var args = Split(call.Groups["arguments"].Value);

            // What needs a launcher, a scheduler or a shell is tested with those. Here it must only be spelt right.
            var needsShell = call.Groups["launcher"].Success || line.Contains('$', StringComparison.Ordinal);
            var isWholeStudy = args is ["coverage"] or ["coverage", ['-', ..], ..];
            if (needsShell || isWholeStudy || args[0] == "submit")
            {
                AssertSpeltRight(args);
                continue;
            }

            var outcome = Fpt.Run(Cheapened(args));
            Assert.True(outcome.Code is 0 or 3, $"{line}\nended with {outcome.Code}: {outcome.Error}");
        }
    }

    [Fact]
    public void EveryCommandIsListedAndHasExamples()
    {
        Assert.All(Commands, command =>
        {
            Assert.Contains($"`fpt {command.Name} ", Manual(), StringComparison.Ordinal);
            var help = Fpt.Run(command.Name, "--help").Succeeds().Out.ReplaceLineEndings("\n");
            Assert.Contains($"Examples:\n  fpt {command.Name}", help, StringComparison.Ordinal);
            foreach (var example in command.Examples)
            {
                AssertSpeltRight(Split(Invocation().Match(example).Groups["arguments"].Value));
            }
        });
    }

    internal static string Read(string page) => Sources.Read(page);

    /// <summary>The text of all pages under docs/.</summary>
    internal static string Manual() => string.Concat(Sources.Files("docs", "*.md").Select(Read));

    /// <summary>The words of a line, up to where the shell would take over.</summary>
    private static string[] Split(string line) => [.. Word().Matches(line)
        .Select(word => word.Value)
        .TakeWhile(word => word[0] is not ('#' or '|' or '>' or '&' or ';'))
        .Select(word => word.Trim('"', '\''))];

    private static void AssertSpeltRight(string[] args)
    {
        var command = Assert.Single(Commands, command => command.Name == args[0]);
        var flags = args.TakeWhile(word => word != "--").Where(word => word is ['-', '-', ..]);
        Assert.Empty(flags.Select(word => word.Split('=')[0]).Except(command.Options.Select(option => option.Name)));
    }

    /// <summary>The same command with less work to do. Of an option given twice, the last counts.</summary>
    private static string[] Cheapened(string[] args)
    {
        if (args[0] is not ("run" or "coverage") || args.Contains("--help"))
        {
            return args;
        }

        string[] work = args.Contains("--paths") ? ["--paths", "3000"] : ["--precision", "0.3", "--max-steps", "2e7"];
        string[] seeds = args[0] == "coverage" ? ["--seeds", "5"] : [];
        return [.. args, .. work, .. seeds];
    }

    [GeneratedRegex(@"^```(?:sh|bash|shell|console)\n(.*?)^```", RegexOptions.Singleline | RegexOptions.Multiline)]
    private static partial Regex Block();

    [GeneratedRegex(@"^\s*(?:\$ )?(?:(?:\S*/)?fpt|dotnet run .*FirstPassage\.Cli.*? --|(?<launcher>[^#]*\s)fpt)"
        + " (?<arguments>[a-z].*)")]
    private static partial Regex Invocation();

    [GeneratedRegex("\"[^\"]*\"|'[^']*'|\\S+")]
    private static partial Regex Word();
}
