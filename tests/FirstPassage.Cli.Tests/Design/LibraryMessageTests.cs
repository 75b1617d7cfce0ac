using System.Text.RegularExpressions;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace FirstPassage.Cli.Tests.Design;

/// <summary>A caller from C# or Python has no command line, so only the command may speak of one.</summary>
public sealed partial class LibraryMessageTests
{
    [Fact]
    public void NoLibraryNamesAFlagOrACommand() =>
        Sources.AssertNone(Sources.Projects.Where(project => project != "FirstPassage.Cli").SelectMany(Mentions));

    [Fact]
    public void TheCommandItselfNamesThem() => Assert.NotEmpty(Mentions("FirstPassage.Cli"));

    private static IEnumerable<string> Mentions(string project) =>
        from file in Sources.Product
        where Sources.ProjectOf(file) == project
        from token in file.GetRoot(Token).DescendantTokens()
        where token.Value is string && token.Kind() != SyntaxKind.IdentifierToken
        where !IsExample(token) && !IsForAnotherProgram(token)
        from mention in FlagOrCommand().Matches(token.ValueText)
        select $"{Sources.Where(token)} says \"{mention.Value}\"";

    /// <summary>An operation of the engine lists command lines, which only the command's help shows.</summary>
    private static bool IsExample(SyntaxToken token) =>
        token.Parent!.Ancestors().OfType<AssignmentExpressionSyntax>().Any(each => each.Left.ToString() == "Examples");

    private static bool IsForAnotherProgram(SyntaxToken token) => token.Parent!.Ancestors()
        .OfType<ObjectCreationExpressionSyntax>()
        .Any(each => each.Type.ToString() == "ProcessStartInfo");

    [GeneratedRegex(@"(?<![\w-])--[a-z][a-z-]*|\bfpt (new|run|solve|plot|merge|submit|analyze|coverage|rate|pbh"
        + @"|spectrum|masses|waves)\b")]
    private static partial Regex FlagOrCommand();
}
