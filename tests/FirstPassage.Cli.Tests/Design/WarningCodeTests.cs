using System.Text.RegularExpressions;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace FirstPassage.Cli.Tests.Design;

/// <summary>Every warning that the product can raise is explained once in the manual, and provoked by a test.</summary>
public sealed partial class WarningCodeTests
{
    [Fact]
    public void EveryWarningIsExplainedOnce()
    {
        var files = Sources.Files("src", "*.cs").Concat(Sources.Files("python/src", "*.py"));
        var source = string.Concat(files.Select(Sources.Read));
        var library = string.Concat(Sources.Files("src/FirstPassage", "*.cs").Select(Sources.Read));
        var constants = CodeConstant().Matches(library).Select(match => match.Groups[1].Value);
        string[] raised = [.. Sources.Projects.SelectMany(Constructed).Union(constants)];
        Assert.Contains("heavy-weights", raised);
        Assert.Contains("defective", raised);

        bool IsInSource(string code) => source.Contains($"\"{code}\"", StringComparison.Ordinal);
        var repeated = Explained().CountBy(code => code).Where(code => code.Value > 1);
        Sources.AssertNone(
        [
            .. raised.Except(Explained()).Select(code => $"{code} is not explained"),
            .. Explained().Where(code => !IsInSource(code)).Select(code => $"{code} is explained but never raised"),
            .. repeated.Select(code => $"{code.Key} is explained {code.Value} times"),
        ]);
    }

    /// <summary>A test counts if it spells the code out, other than to say that it is absent.</summary>
    [Fact]
    public void EveryWarningIsProvoked()
    {
        var files = Sources.Files("tests", "*.cs").Concat(Sources.Files("python/tests", "*.py"))
            .Where(path => Path.GetFileName(path) != $"{nameof(WarningCodeTests)}.cs");
        var lines = files.SelectMany(path => Sources.Read(path).Split('\n'));
        var expected = string.Concat(lines.Where(line => !Denial().IsMatch(line)));
        Sources.AssertNone(
            from code in Explained()
            where !expected.Contains($"\"{code}\"", StringComparison.Ordinal)
            select $"No test expects \"{code}\"");
    }

    /// <summary>The codes that a project spells out where it makes a warning.</summary>
    private static IEnumerable<string> Constructed(string project)
    {
        var compilation = Sources.Compilation(project);
        return
            from file in compilation.SyntaxTrees
            from creation in file.GetRoot(Token).DescendantNodes().OfType<BaseObjectCreationExpressionSyntax>()
            where creation.ArgumentList?.Arguments.Count == 2
            let code = (creation.ArgumentList!.Arguments[0].Expression as LiteralExpressionSyntax)?.Token.Value
            where code is string
            where compilation.GetSemanticModel(file).GetTypeInfo(creation, Token).Type?.Name == nameof(Diagnostic)
            select (string)code;
    }

    /// <summary>The codes in the tables of the manual's sections whose headings start with "Warnings".</summary>
    private static IEnumerable<string> Explained() =>
        from page in Sources.Files("docs", "*.md")
        from section in Sources.Read(page).Split("\n## ")
        where section.StartsWith("Warnings", StringComparison.Ordinal)
        from row in ExplainedCode().Matches(section)
        select row.Groups[1].Value;

    [GeneratedRegex(@"^\| `([a-z0-9-]+)` \|", RegexOptions.Multiline)]
    private static partial Regex ExplainedCode();

    [GeneratedRegex(@"DoesNotContain|NotEqual|Assert\.False|!=|\bnot in\b|^\s*(//|#)")]
    private static partial Regex Denial();

    // In the library, a constant of words joined by hyphens is a code too. The flags of bins are kept so.
    [GeneratedRegex("const string \\w+ = \"([a-z]+(?:-[a-z]+)+)\";")]
    private static partial Regex CodeConstant();
}
