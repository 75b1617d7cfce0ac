using System.Text.RegularExpressions;
using FirstPassage.Cli.Commands;
using FirstPassage.Cli.Output;

namespace FirstPassage.Cli.Tests;

/// <summary>Keeps the manual true. The commands run in this process, which has one working folder, so no other test may run beside them.</summary>
[CollectionDefinition(DisableParallelization = true)]
[Collection(typeof(ManualTests))]
public sealed partial class ManualTests : IDisposable
{
    internal static readonly FptCommand[] Commands = [.. Program.Commands(new Terminal(TextWriter.Null, TextWriter.Null)).Where(command => !command.Hidden).Cast<FptCommand>()];

    private readonly Scratch scratch = new();
    private readonly string home = Directory.GetCurrentDirectory();

    public static TheoryData<string> Pages => [.. Directory.GetFiles(Path.Combine(Repository.Root, "docs"), "*.md").Concat(Directory.GetFiles(Repository.Root, "README.md"))
        .Select(path => Path.GetRelativePath(Repository.Root, path))];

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
        var lines = Block().Matches(Read(page)).SelectMany(block => block.Groups[1].Value.Replace("\\\n", " ", StringComparison.Ordinal).Split('\n'));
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

            // What needs a launcher, a scheduler or a shell is tested with those elsewhere. Here it must only be spelt right.
            if (call.Groups["launcher"].Success || args[0] == "submit" || line.Contains('$', StringComparison.Ordinal) || args is ["coverage"] or ["coverage", ['-', ..], ..])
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
            Assert.Contains($"`fpt {command.Name} ", string.Concat(Manual()), StringComparison.Ordinal);
            Assert.Contains($"Examples:\n  fpt {command.Name}", Fpt.Run(command.Name, "--help").Succeeds().Out.ReplaceLineEndings("\n"), StringComparison.Ordinal);
            Assert.All(command.Examples, example => AssertSpeltRight(Split(Invocation().Match(example).Groups["arguments"].Value)));
        });
    }

    [Fact]
    public void EveryWarningIsExplained()
    {
        var source = string.Concat(Directory.GetFiles(Path.Combine(Repository.Root, "src"), "*.cs", SearchOption.AllDirectories).Select(File.ReadAllText));
        string[] explained = [.. WarningTables().SelectMany(table => ExplainedCode().Matches(table)).Select(Code)];
        Assert.Empty(RaisedCode().Matches(source).Select(raised => raised.Groups["code"].Value).Except(explained));
        Assert.DoesNotContain(explained, code => !source.Contains($"\"{code}\"", StringComparison.Ordinal));
        Assert.Contains("heavy-weights", RaisedCode().Matches(source).Select(raised => raised.Groups["code"].Value));
    }

    internal static string Read(string page) => File.ReadAllText(Path.Combine(Repository.Root, page)).ReplaceLineEndings("\n");

    private static IEnumerable<string> Manual() =>
        Directory.GetFiles(Path.Combine(Repository.Root, "docs"), "*.md").Select(Read);

    private static IEnumerable<string> WarningTables() =>
        Manual().SelectMany(page => page.Split("\n## ")).Where(part => part.StartsWith("Warnings", StringComparison.Ordinal));

    private static string Code(Match row) => row.Groups[1].Value;

    private static string[] Split(string line) => [.. Word().Matches(line).Select(word => word.Value).TakeWhile(word => word[0] is not ('#' or '|' or '>' or '&' or ';')).Select(word => word.Trim('"', '\''))];

    private static void AssertSpeltRight(string[] args)
    {
        var command = Assert.Single(Commands, command => command.Name == args[0]);
        Assert.Empty(args.TakeWhile(word => word != "--").Where(word => word.StartsWith("--", StringComparison.Ordinal)).Select(word => word.Split('=')[0])
            .Except(command.Options.Select(option => option.Name)));
    }

    /// <summary>The same command with less work to do. Of an option given twice, the last counts.</summary>
    private static string[] Cheapened(string[] args) => args[0] is not ("run" or "coverage") || args.Contains("--help") ? args :
    [
        .. args,
        .. args.Contains("--paths") ? (string[])["--paths", "3000"] : ["--precision", "0.3", "--max-steps", "2e7"],
        .. args[0] == "coverage" ? (string[])["--seeds", "5"] : [],
    ];

    [GeneratedRegex(@"^```(?:sh|bash|shell|console)\n(.*?)^```", RegexOptions.Singleline | RegexOptions.Multiline)]
    private static partial Regex Block();

    [GeneratedRegex(@"^\s*(?:\$ )?(?:(?:\S*/)?fpt|dotnet run .*FirstPassage\.Cli.*? --|(?<launcher>[^#]*\s)fpt) (?<arguments>[a-z].*)")]
    private static partial Regex Invocation();

    [GeneratedRegex("\"[^\"]*\"|'[^']*'|\\S+")]
    private static partial Regex Word();

    [GeneratedRegex(@"^\| `([a-z-]+)` \|", RegexOptions.Multiline)]
    private static partial Regex ExplainedCode();

    // A code is followed by its message, which starts as a sentence; or it is a constant of words joined by hyphens.
    [GeneratedRegex("""new(?: Diagnostic)?\(\s*"(?<code>[a-z]+(?:-[a-z]+)+)",|new(?: Diagnostic)?\(\s*"(?<code>[a-z]+)",\s*\$?"[A-Z{][^"]{30}|const string \w+ = "(?<code>[a-z]+(?:-[a-z]+)+)";""")]
    private static partial Regex RaisedCode();
}
