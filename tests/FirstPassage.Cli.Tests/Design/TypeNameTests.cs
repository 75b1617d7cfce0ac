using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace FirstPassage.Cli.Tests.Design;

public sealed class TypeNameTests
{
    /// <summary>A search for a name then finds one thing. Nested types count too.</summary>
    [Fact]
    public void NoTwoTypesShareAName()
    {
        var types = Sources.Product.SelectMany(file => file.GetRoot(Token).DescendantNodes())
            .OfType<BaseTypeDeclarationSyntax>();
        Sources.AssertNone(
            from type in types.DistinctBy(FullName)
            group type by type.Identifier.Text into namesakes
            where namesakes.Count() > 1
            select $"{namesakes.Key}: {string.Join(", ", namesakes.Select(type => Sources.Where(type)))}");
    }

    private static string FullName(BaseTypeDeclarationSyntax type) =>
        string.Join('<', type.AncestorsAndSelf().Select(node => node switch
        {
            BaseTypeDeclarationSyntax outer => outer.Identifier.Text,
            BaseNamespaceDeclarationSyntax space => space.Name.ToString(),
            _ => Sources.ProjectOf(type.SyntaxTree),
        }));
}
