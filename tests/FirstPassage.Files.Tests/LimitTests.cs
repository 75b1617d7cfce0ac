using FirstPassage.Files.Problems;

namespace FirstPassage.Files.Tests;

/// <summary>Input past a limit is refused before it costs much, and below it the cost grows in proportion.</summary>
public sealed class LimitTests : IDisposable
{
    private const string Rest = "diffusion = 1\nstart = 1\nabsorb = 0\n";
    private const string Process = "[process]\ndrift = '-x'\n" + Rest;

    private static readonly Dictionary<string, Func<int, string>> Files = new()
    {
        ["comments"] = size => Process + Repeat(size, _ => "# remark\n"),
        ["terms"] = size => $"[process]\ndrift = '0{Repeat(size, i => $"-sin({i}*x)")}'\n{Rest}",
        ["brackets"] = size => $"[process]\ndrift = '{new string('(', size)}x{new string(')', size)}'\n{Rest}",
        ["signs"] = size => $"[process]\ndrift = '{new string('-', size)}x'\n{Rest}",
        ["powers"] = size => $"[process]\ndrift = 'x{Repeat(size, _ => "^x")}'\n{Rest}",
        ["lists"] = size => $"[process]\ndrift = {new string('[', size)}",
        ["braces"] = size => $"[process]\ndrift = {Repeat(size, _ => "{a={")}",
        ["quotes"] = size => $"[process]\ndrift = {new string('‘', size)}",
        ["dots"] = size => $"{Process}a{Repeat(size, _ => ".a")} = 1",
        ["nonsense"] = size => Process + Repeat(size, _ => "] ] ]\n"),
        ["parameters"] = size => $"{Process}[parameters]\n"
            + $"{Repeat(size, i => $"p{i} = 'p{i + 1} + p{i + 1} / 1000'\n")}p{size} = 1",
        ["variables"] = size => $"[process]\nvariables = [{Repeat(size, i => $"'x{i}',")}]\n"
            + $"drift = [{Repeat(size, _ => "0,")}]\n"
            + $"diffusion = [{Repeat(size, _ => "[1],")}]\nstart = [{Repeat(size, _ => "1,")}]\nabsorb = 'x0 < 0'",
        ["edges"] = size => $"{Process}[run]\nedges = [{Repeat(size, i => $"{i},")}]",
    };

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("comments", 200_000, "limit of 1 MB")]
    [InlineData("terms", 20_000, "100000")]
    [InlineData("brackets", 40_000, "200")]
    [InlineData("signs", 40_000, "200")]
    [InlineData("powers", 40_000, "200")]
    [InlineData("lists", 500_000, "nested more than")]
    [InlineData("braces", 200_000, "braces")]
    [InlineData("quotes", 300_000, "no closing")]
    [InlineData("dots", 100_000, "has no key")]
    [InlineData("nonsense", 150_000, "cannot be read")]
    [InlineData("parameters", 1000, "limit is 1000")]
    [InlineData("variables", 10_000, "32")]
    [InlineData("edges", 20_000, "10001")]
    public void TooMuchIsRefusedCheaply(string kind, int size, string cause)
    {
        var path = scratch.Write("big.toml", Files[kind](size));
        var message = "";
        var bytes = Allocated(() => message = Assert.Throws<InputException>(() => ProblemFile.Load(path)).Message);
        Assert.Contains(cause, message, StringComparison.Ordinal);
        Assert.InRange(message.Length, 1, 400);
        Assert.InRange(bytes, 0, 200 << 20);
    }

    [Theory]
    [InlineData("comments", 1000)]
    [InlineData("terms", 100)]
    [InlineData("parameters", 99)]
    [InlineData("edges", 1000)]
    public void TenTimesTheSizeCostsAboutTenTimesAsMuch(string kind, int size)
    {
        var small = scratch.Write("small.toml", Files[kind](size));
        var large = scratch.Write("large.toml", Files[kind](10 * size));
        Assert.InRange(Allocated(() => ProblemFile.Load(large)), 0, 15 * Allocated(() => ProblemFile.Load(small)));
    }

    [Fact]
    public void ATableHasLimitsOnRowsAndLines()
    {
        var rows = scratch.Write("rows.csv", Repeat(Table.MaxRows + 1, i => $"{i},1\n"));
        Assert.Contains("limit of 1000000 rows", Refusal.Of(() => TableFile.Read(rows)));
        var line = scratch.Write("line.csv", Repeat(100_000, _ => "1,"));
        Assert.Contains("line.csv:1: the line is longer", Refusal.Of(() => TableFile.Read(line)));
    }

    private static string Repeat(int count, Func<int, string> piece) =>
        string.Concat(Enumerable.Range(0, count).Select(piece));

    private static long Allocated(Action work)
    {
        var before = GC.GetAllocatedBytesForCurrentThread();
        work();
        return GC.GetAllocatedBytesForCurrentThread() - before;
    }
}
