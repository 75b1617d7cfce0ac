using System.Text.RegularExpressions;
using FirstPassage.Cli.Tests.Design;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using static FirstPassage.Cli.Tests.ManualTests;

namespace FirstPassage.Cli.Tests;

/// <summary>Whatever a reader looks up in the manual is there, and whatever they copy from it compiles.</summary>
public sealed partial class ManualReferenceTests
{
    public static TheoryData<string> Pages =>
        [.. Sources.Files("docs", "*.md"), .. Sources.Files("examples", "*.md"), "README.md"];

    [Theory]
    [MemberData(nameof(Pages))]
    public void LinksLeadSomewhere(string page) => Assert.All(Link().Matches(Read(page)), link =>
    {
        var file = link.Groups["file"].Value;
        var target = file.Length > 0 ? Path.Combine(Path.GetDirectoryName(page)!, file) : page;
        Assert.True(Path.Exists(Path.Combine(Repository.Root, target)), $"{page} links to {target}, which is missing.");
        if (link.Groups["heading"].Success)
        {
            var headings = Read(target).Split('\n').Where(line => line.StartsWith('#'));
            Assert.Contains(link.Groups["heading"].Value, headings.Select(Anchor));
        }
    });

    [Fact]
    public void EveryOptionIsOnSomePage()
    {
        var manual = Manual();
        var options = ManualTests.Commands.SelectMany(command => command.Options).Where(option => !option.Hidden);
        Sources.AssertNone(
            from name in options.Select(option => option.Name).Distinct()
            where !Regex.IsMatch(manual, name + "(?![-a-z])")
            select $"No page has {name}.");
    }

    /// <summary>A block is a whole program, or goes on from the one before. Only the public API is visible.</summary>
    [Theory]
    [MemberData(nameof(Pages))]
    public void TheCSharpShownCompiles(string page)
    {
        var program = "";
        foreach (var block in CSharpBlock().Matches(Read(page)).Select(match => match.Groups[1].Value))
        {
            program = Errors(block).Any() ? program + block : block;
            Sources.AssertNone(Errors(program));
        }
    }

    [Fact]
    public void WrongAndInternalNamesDoNotCompile()
    {
        Assert.Empty(Errors("Console.WriteLine(new RunOptions().Bins);"));
        Assert.NotEmpty(Errors("Console.WriteLine(new RunOptions().Bims);"));
        Assert.NotEmpty(Errors("Console.WriteLine(Words.Number(1));"));
    }

    private static IEnumerable<string> Errors(string program)
    {
        var usings = string.Concat(UsingLine().Matches(program).Select(line => line.Value));
        var text = "using FirstPassage;\n" + usings + UsingLine().Replace(program, "");
        var file = CSharpSyntaxTree.ParseText(text, cancellationToken: Token);
        return Sources.Compilation("Manual", [file], OutputKind.ConsoleApplication).GetDiagnostics(Token)
            .Where(found => found.Severity == DiagnosticSeverity.Error)
            .Select(found => found.ToString());
    }

    /// <summary>The name that GitHub gives to a heading's place on the page.</summary>
    private static string Anchor(string heading)
    {
        var hyphenated = heading.TrimStart('#', ' ').ToLowerInvariant().Replace(' ', '-');
        return string.Concat(hyphenated.Where(letter => char.IsLetterOrDigit(letter) || letter is '-' or '_'));
    }

    [GeneratedRegex(@"\]\((?<file>[\w./-]*)(?:#(?<heading>[\w-]+))?\)")]
    private static partial Regex Link();

    [GeneratedRegex(@"^```csharp\n(.*?)^```", RegexOptions.Singleline | RegexOptions.Multiline)]
    private static partial Regex CSharpBlock();

    [GeneratedRegex(@"^using (static )?[\w.]+;\n", RegexOptions.Multiline)]
    private static partial Regex UsingLine();
}
