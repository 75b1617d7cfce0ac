using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace FirstPassage.Cli.Tests.Design;

/// <summary>
/// Folders that lie side by side may not use each other in a circle, and those of the library keep a fixed order.
/// Uses are found by binding names, since public types share one namespace whatever their folder.
/// </summary>
public sealed class FolderOrderTests
{
    // Each folder may use only those before it. docs/architecture.md says what each is for.
    private static readonly string[] LibraryOrder =
    [
        "Numerics", "Formulas", "Problems", "Estimation", "Simulation", "Solving", "Proposals", "Planning", "Running",
    ];

    public static TheoryData<string> Projects => [.. Sources.Projects];

    [Theory]
    [MemberData(nameof(Projects))]
    public void FoldersKeepTheirOrderAndHaveNoCycle(string project)
    {
        var uses = Uses(Sources.Compilation(project));
        Sources.AssertNone([.. InCycles(uses), .. OutOfOrder(uses)]);
    }

    [Fact]
    public void TheLibraryHasNoFolderOutsideTheOrder()
    {
        var paths = Sources.Files("src/FirstPassage", "*.cs").Select(path => path.Split('/'));
        Assert.Equal(LibraryOrder.Order(), paths.Where(parts => parts.Length > 3).Select(parts => parts[2]).Distinct());
    }

    [Fact]
    public void AUseWithNoUsingLineIsSeen()
    {
        static SyntaxTree File(string folder, string text) =>
            CSharpSyntaxTree.ParseText(text, path: $"src/FirstPassage/{folder}/File.cs", cancellationToken: Token);

        var low = File("Numerics", "class Low { int size = High.Size; }");
        var high = File("Running", "class High : Low { public const int Size = 1; }");
        var uses = Uses(Sources.Compilation("Example", [low, high], OutputKind.DynamicallyLinkedLibrary));
        Assert.Equal(2, InCycles(uses).Count());
        Assert.Contains("Numerics/File.cs:1 uses High", Assert.Single(OutOfOrder(uses)), StringComparison.Ordinal);
    }

    /// <summary>One example of each use of a folder by its sibling.</summary>
    private static FolderUse[] Uses(CSharpCompilation compilation)
    {
        static IEnumerable<SyntaxNode> Nodes(SyntaxTree file) => file.GetRoot(Token).DescendantNodes();
        var nodes = compilation.SyntaxTrees.SelectMany(Nodes).ToList();
        var homes = nodes.ToLookup(DeclaredName, node => node.SyntaxTree.FilePath);
        var uses = new Dictionary<(string, string), FolderUse>();
        foreach (var name in nodes.OfType<SimpleNameSyntax>())
        {
            (string From, string To)? NewUse(string home) =>
                Siblings(name.SyntaxTree.FilePath, home) is { } pair && !uses.ContainsKey(pair) ? pair : null;

            // Binding is slow, so it is kept for names that could be a use not yet seen.
            if (homes[name.Identifier.Text].Any(home => NewUse(home) is not null)
                && compilation.GetSemanticModel(name.SyntaxTree).GetSymbolInfo(name, Token).Symbol is { } symbol
                && symbol is not INamespaceSymbol
                && symbol.OriginalDefinition.DeclaringSyntaxReferences is [var declaration, ..]
                && NewUse(declaration.SyntaxTree.FilePath) is { } use)
            {
                uses[use] = new(use.From, use.To, $"{Sources.Where(name)} uses {symbol}");
            }
        }

        return [.. uses.Values];
    }

    /// <summary>
    /// The name of a type or an extension method. Any other member is reached through one of those,
    /// so it cannot close a cycle that they leave open.
    /// </summary>
    private static string? DeclaredName(SyntaxNode node) => node switch
    {
        BaseTypeDeclarationSyntax type => type.Identifier.Text,
        DelegateDeclarationSyntax type => type.Identifier.Text,
        MethodDeclarationSyntax { ParameterList.Parameters: [var first, ..] } method
            when first.Modifiers.Any(SyntaxKind.ThisKeyword) => method.Identifier.Text,
        _ => null,
    };

    /// <summary>The two folders at which two paths part; null if either file lies in their common folder.</summary>
    private static (string From, string To)? Siblings(string first, string second)
    {
        var (from, to) = (first.Split('/')[..^1], second.Split('/')[..^1]);
        var depth = from.Zip(to).TakeWhile(pair => pair.First == pair.Second).Count() + 1;
        return depth > Math.Min(from.Length, to.Length)
            ? null
            : (string.Join('/', from[..depth]), string.Join('/', to[..depth]));
    }

    private static IEnumerable<string> InCycles(FolderUse[] uses)
    {
        bool Reaches(string from, string goal, HashSet<string> seen) =>
            from == goal || (seen.Add(from) && uses.Any(use => use.From == from && Reaches(use.To, goal, seen)));

        return uses.Where(use => Reaches(use.To, use.From, [])).Select(use => $"In a cycle: {use.Example}");
    }

    private static IEnumerable<string> OutOfOrder(FolderUse[] uses)
    {
        static int Rank(string folder) => Array.FindIndex(LibraryOrder, name => folder == $"src/FirstPassage/{name}");
        return uses.Where(use => Rank(use.From) < Rank(use.To)).Select(use => $"Out of order: {use.Example}");
    }

    private sealed record FolderUse(string From, string To, string Example);
}
