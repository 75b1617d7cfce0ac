using FirstPassage.Files.Problems;

namespace FirstPassage.Files.Tests.Problems;

public sealed class BracesTests
{
    [Fact]
    public void KeysInBracesAreReadAsLenientlyAsTheRest()
    {
        var start = Read("start = [1, { density = “φ^2”, between = [−1, 1d-3] }, {σ=.5}]\nnext = 2");
        var law = start.Items[1].Members!;
        Assert.Null(start.Items[0].Members);
        Assert.Equal("φ^2", law.Find("density")!.Text);
        Assert.Equal([-1, 0.001], law.Find("between")!.Items.Select(end => end.Number(Symbols.Empty)));
        Assert.Equal(0.5, start.Items[2].Members!.Find("σ")!.Number(Symbols.Empty));
    }

    [Theory]
    [InlineData("range = {1, 2}", "p.toml:2:9: braces hold key = value pairs")]
    [InlineData("drift = { a = 1 }", "takes no value in braces")]
    [InlineData("drift = { a = 1", "Close the braces")]
    public void MisusedBracesAreRefused(string line, string message) =>
        Assert.Contains(message, Assert.Throws<InputException>(() => Read(line).Text).Message);

    private static Setting Read(string lines) => TomlReader.Read($"[process]\n{lines}\n", "p.toml")[0].Settings[0];
}
