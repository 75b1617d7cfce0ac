using System.Text.RegularExpressions;
using static FirstPassage.Cli.Tests.ManualTests;

namespace FirstPassage.Cli.Tests;

/// <summary>Whatever a reader looks up in the manual is there.</summary>
public sealed partial class ManualReferenceTests
{
    [Theory]
    [MemberData(nameof(Pages), MemberType = typeof(ManualTests))]
    public void LinksLeadSomewhere(string page) => Assert.All(Link().Matches(Read(page)), link =>
    {
        var target = Path.Combine(Path.GetDirectoryName(page)!, link.Groups["file"].Length > 0 ? link.Groups["file"].Value : Path.GetFileName(page));
        Assert.True(Path.Exists(Path.Combine(Repository.Root, target)), $"{page} links to {target}, which is missing.");
        if (link.Groups["heading"].Success)
        {
            var headings = Read(target).Split('\n').Where(line => line.StartsWith('#'))
                .Select(line => string.Concat(line.TrimStart('#', ' ').ToLowerInvariant().Replace(' ', '-').Where(letter => char.IsLetterOrDigit(letter) || letter is '-' or '_')));
            Assert.Contains(link.Groups["heading"].Value, headings);
        }
    });

    [Fact]
    public void EveryOptionIsOnSomePage()
    {
        var manual = string.Concat(Directory.GetFiles(Path.Combine(Repository.Root, "docs"), "*.md").Select(File.ReadAllText));
        var options = ManualTests.Commands.SelectMany(command => command.Options).Where(option => !option.Hidden).Select(option => option.Name).Distinct();
        Assert.All(options, option => Assert.True(Regex.IsMatch(manual, option + "(?![-a-z])"), $"No page has {option}."));
    }

    [GeneratedRegex(@"\]\((?<file>[\w./-]*)(?:#(?<heading>[\w-]+))?\)")]
    private static partial Regex Link();
}
