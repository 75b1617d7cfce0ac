using System.Text;
using FirstPassage.Files.Problems;

namespace FirstPassage.Files.Tests.Problems;

public sealed class TableFileTests : IDisposable
{
    private const string Plain = "φ,V\n-0.5,0.001\n1.25,2\n3,-4.5\n";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData(Plain)]
    [InlineData("V,x\n0.001,-0.5\n2,1.25\n-4.5,3\n")]
    [InlineData("-0.5,0.001\r\n1.25,2\r\n3,-4.5")]
    [InlineData("-0.5,0.001\r1.25,2\r3,-4.5\r")]
    [InlineData("x;V\n-0,5;0,001\n1,25;2\n3;-4,5\n")]
    [InlineData("x\tV\n-0,5\t0,001\n1,25\t2\n3\t-4,5\n")]
    [InlineData("  -0.5   1d-3\n   1.25  2.0D+00\n   3  -4.5\n")]
    [InlineData("\"x\",\"V\"\n\"-0,5\",\"0,001\"\n\"1,25\",\"2\"\n\"3\",\"-4,5\"\n")]
    [InlineData("Potential of run 7, 2026\n\nx,V\n−0.5,1e−3\n\n,\n1.25,2 # the bump\n# a remark\n3,−4.5\n\n")]
    [InlineData("sep=;\nx;V;\n-0.5;0.001;\n1.25;2;\n3;-4.5;\n")]
    [InlineData("x,V,remarks\n-0.5,0.001,checked\n1.25,2,\n3,-4.5,the end\n")]
    [InlineData(",x,V\n0,-0.5,0.001\n1,1.25,2\n2,3,-4.5\n")]
    [InlineData("0,1\n-0.5,0.001\n1.25,2.0\n3.0,-4.5\n")]
    [InlineData(",0,1\n0,-0.5,0.001\n1,1.25,2.0\n2,3.0,-4.5\n")]
    [InlineData("\"x\" \"V\"\n\"1\" -0.5 0.001\n\"2\" 1.25 2\n\"3\" 3 -4.5\n")]
    [InlineData("{{-1/2, 1.*^-3}, {1.25, 2}, \n {3, -4.5}}\n")]
    [InlineData("-1/2\t0.001\n5/4\t2\n3\t-4.5")]
    public void EveryLayoutGivesTheSameNumbers(string text) =>
        AssertPlain(TableFile.Read(scratch.Write("v.csv", text), "V"));

    [Theory]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("utf-16BE", false)]
    [InlineData("utf-32", true)]
    [InlineData("windows-1253", false)]
    public void EveryEncodingGivesTheSameNumbers(string name, bool marked)
    {
        var encoding = CodePagesEncodingProvider.Instance.GetEncoding(name) ?? Encoding.GetEncoding(name);
        File.WriteAllBytes(scratch["v.csv"], [.. marked ? encoding.GetPreamble() : [], .. encoding.GetBytes(Plain)]);
        AssertPlain(TableFile.Read(scratch["v.csv"]));
    }

    [Theory]
    [InlineData("x,V\n1,2\n2,oops\n3,4\n", "v.csv:3: 'oops' in column 2 (V) is not a number")]
    [InlineData("x,V\n1,\n2,3\n3,4\n", "v.csv:2: '' in column 2 (V) is empty")]
    [InlineData("x,V\n1,2\n2,nan\n3,4\n", "not a finite number")]
    [InlineData("x,V\n1,2\n#N/A,3\n3,4\n", "v.csv:3: '#N/A'")]
    [InlineData("x,V\n1,2\n3,4\n2,5\n", "v.csv:4: '2' in column 1 (x) is out of order")]
    [InlineData("x,V\n1,2\n1,4\n2,5\n", "repeats the row before")]
    [InlineData("x,V\n0,5,1,5\n1,5,2,5\n", "put semicolons between the cells")]
    [InlineData("1\t1,234\n2\t2,345\n", "may mark decimals or thousands")]
    [InlineData("1;1,5\n2;2.500\n", "may mark thousands")]
    [InlineData("1,2,3\n2,3,4\n", "has 3 columns")]
    [InlineData("0,1\n1.5,0.3\n1.6,0.4\n1.7,0.6\n", "may be a point or the header")]
    [InlineData("x,V\n", "no rows")]
    [InlineData("PK\u0003\u0004", "workbook")]
    public void DoubtIsRefusedWithItsCause(string text, string message) =>
        Assert.Contains(message, Refusal.Of(() => TableFile.Read(scratch.Write("v.csv", text))));

    [Theory]
    [InlineData("0,1\n1.0,0.005\n1.2,0.0072\n1.4,0.0098\n", 1)]
    [InlineData("0,1\n0.5,0.125\n1.0,0.5\n1.5,1.125\n", 0.5)]
    [InlineData("0,1\n0.1,0.995\n0.2,0.980\n0.3,0.955\n", 0)]
    [InlineData("0,1\n0.5,0.61\n1.0,0.37\n1.5,0.22\n", 0)]
    [InlineData("0,1\n0.5,7\n2,-3\n", 0)]
    [InlineData("0,1\n1,0\n2,5\n", 0)]
    [InlineData("Potential\n1 0.5\n2 0.7\n3 0.8\n", 1)]
    public void TheNumbersShowWhereTheTableStarts(string text, double start) =>
        Assert.Equal(start, TableFile.Read(scratch.Write("v.csv", text)).X[0]);

    private static void AssertPlain(TableData table)
    {
        Assert.Equal([-0.5, 1.25, 3], table.X);
        Assert.Equal([0.001, 2, -4.5], table.Y);
    }
}
