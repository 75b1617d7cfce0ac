using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace FirstPassage.Cli.Tests.Design;

/// <summary>The checkout's C#, as the compiler sees it.</summary>
internal static class Sources
{
    private const string ImplicitUsings = """
        global using System;
        global using System.Collections.Generic;
        global using System.IO;
        global using System.Linq;
        global using System.Threading;
        global using System.Threading.Tasks;
        """;

    private static readonly Lazy<SyntaxTree[]> Parsed = new(() => [.. Files("src", "*.cs").Select(Parse)]);

    // The runtime, the packages and the project's own assemblies: all that this test process can load.
    private static readonly Lazy<PortableExecutableReference[]> Assemblies = new(() =>
    {
        var paths = ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")!).Split(Path.PathSeparator);
        return [.. paths.Select(path => MetadataReference.CreateFromFile(path))];
    });

    /// <summary>Every file under <c>src</c>. Its path is relative to the checkout, with forward slashes.</summary>
    public static IReadOnlyList<SyntaxTree> Product => Parsed.Value;

    public static IEnumerable<string> Projects => Product.Select(ProjectOf).Distinct();

    public static string ProjectOf(SyntaxTree file) => file.FilePath.Split('/')[1];

    /// <summary>The paths of the files in a folder of the checkout, without what the build generates.</summary>
    public static IEnumerable<string> Files(string folder, string pattern) =>
        Directory.EnumerateFiles(Path.Combine(Repository.Root, folder), pattern, SearchOption.AllDirectories)
            .Select(path => Path.GetRelativePath(Repository.Root, path).Replace('\\', '/'))
            .Where(path => !path.Split('/').Any(part => part is "bin" or "obj"))
            .Order(StringComparer.Ordinal);

    public static string Read(string path) =>
        File.ReadAllText(Path.Combine(Repository.Root, path)).ReplaceLineEndings("\n");

    /// <summary>Prepares files to be compiled against everything but the assembly that they stand for.</summary>
    public static CSharpCompilation Compilation(string assembly, IEnumerable<SyntaxTree> files, OutputKind kind)
    {
        bool IsOther(PortableExecutableReference reference) =>
            Path.GetFileNameWithoutExtension(reference.FilePath) != assembly;

        return CSharpCompilation.Create(
            assembly,
            [.. files, CSharpSyntaxTree.ParseText(ImplicitUsings)],
            Assemblies.Value.Where(IsOther),
            new(kind, allowUnsafe: true, nullableContextOptions: NullableContextOptions.Enable));
    }

    /// <summary>One project of <see cref="Product"/>. What source generators would add is missing.</summary>
    public static CSharpCompilation Compilation(string project)
    {
        var files = Product.Where(file => ProjectOf(file) == project);
        return Compilation(project == "FirstPassage.Cli" ? "fpt" : project, files, OutputKind.DynamicallyLinkedLibrary);
    }

    /// <summary>A node's file and line, as an editor takes them.</summary>
    public static string Where(SyntaxNodeOrToken item) =>
        $"{item.SyntaxTree!.FilePath}:{item.GetLocation()!.GetLineSpan().StartLinePosition.Line + 1}";

    /// <summary>Fails with the whole list, which <c>Assert.Empty</c> would cut short.</summary>
    public static void AssertNone(IEnumerable<string> faults)
    {
        string[] found = [.. faults];
        Assert.True(found.Length == 0, string.Join('\n', found));
    }

    private static SyntaxTree Parse(string path) => CSharpSyntaxTree.ParseText(Read(path), path: path);
}
