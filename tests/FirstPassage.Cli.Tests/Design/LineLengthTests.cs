namespace FirstPassage.Cli.Tests.Design;

public sealed class LineLengthTests
{
    private const int MostColumns = 120;

    [Theory]
    [InlineData("src")]
    [InlineData("tests")]
    [InlineData("examples")]
    public void NoLineOfCSharpIsTooLong(string folder) => Sources.AssertNone(
        from path in Sources.Files(folder, "*.cs")
        from line in Sources.Read(path).Split('\n').Index()
        let columns = line.Item.EnumerateRunes().Count()
        where columns > MostColumns
        select $"{path}:{line.Index + 1} has {columns} columns");
}
