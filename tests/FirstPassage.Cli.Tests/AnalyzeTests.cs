using System.Globalization;
using System.Text;
using System.Text.Json;
using FirstPassage.Estimation;
using FirstPassage.Files.Samples;
using FirstPassage.Simulation;

namespace FirstPassage.Cli.Tests;

public sealed class AnalyzeTests : IDisposable
{
    private static readonly double[] Edges = [0, 0.5, 1, 2, 4];

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("parquet")]
    [InlineData("csv")]
    public void SavedSamplesGiveBackTheRowsAndTheBinsBitForBit(string extension)
    {
        var blocks = Blocks(seed: 1, count: 140);
        var path = Save("samples." + extension, blocks);
        var read = SampleFile.Open(_scratch.Folder).Blocks().ToList();
        Assert.Equal(blocks.Select(block => (block.Index, block.Rung)), read.Select(block => (block.Index, block.Rung)));
        Assert.True(blocks.SelectMany(block => block.Ends).SequenceEqual(read.SelectMany(block => block.Ends)));

        var tally = new Tally(Edges, 2, null);
        blocks.ForEach(tally.Add);
        var json = Fpt.Run("analyze", path, "--json").Succeeds().Json;
        Assert.Equal(tally.Estimate().Bins.Select(bin => bin.Log10Density!.Value), json.Column("log10_pdf"));
        Assert.Equal((7, 140_000, tally.Censored), (json.GetProperty("seed").GetInt64(), json.GetProperty("paths").GetInt64(), json.GetProperty("censored").GetInt64()));

        var shards = Fpt.Run("analyze", Save("b." + extension, blocks[70..]), Save("a.csv", blocks[..70]), "--json").Succeeds().Json;
        Assert.Equal(json.Column("rel_error"), shards.Column("rel_error"));
        Fpt.Run("analyze", path, _scratch["a.csv"], "--json").IsRefused("same noise", "seed 7");
    }

    [Theory]
    [InlineData("parquet")]
    [InlineData("csv")]
    public void FormatOneStaysReadable(string extension)
    {
        var json = Fpt.Run("analyze", Path.Combine(Repository.Root, "tests", "FirstPassage.Cli.Tests", "Stored", "samples-1." + extension), "--json").Succeeds().Json;

        // Weights of 0.5 and 0.25 in the first bin and of 2 in the second, from four paths of which one was censored.
        Assert.Equal([0.1875, 0.25], json.Column("log10_pdf").Select(log => Math.Round(Math.Pow(10, log), 12)));
        Assert.Equal((3, 1), (json.GetProperty("seed").GetInt64(), json.GetProperty("censored").GetInt64()));
    }

    [Fact]
    public void AddingMinusAThousandToEveryLogWeightChangesNoRelativeError()
    {
        JsonElement Shifted(double by) => Fpt.Run("analyze", Save("shifted.csv", [.. Blocks(seed: 4, count: 8).Select(block =>
            block with { Ends = [.. block.Ends.Select(end => end with { LogWeight = end.LogWeight + by })] })]), "--json").Succeeds().Json;
        var (plain, deep) = (Shifted(0), Shifted(-1000));
        Assert.All(plain.Column("rel_error").Zip(deep.Column("rel_error")), pair => Assert.Equal(1, pair.Second / pair.First, 1e-10));
        Assert.All(plain.Column("log10_pdf").Zip(deep.Column("log10_pdf")), pair => Assert.Equal(pair.First - (1000 / Math.Log(10)), pair.Second, 1e-10));
    }

    [Fact]
    public void TheHeaderOfACsvFileIsOneCellOfTextInASpreadsheet()
    {
        var problem = new Files.Problems.ProblemSource("φ.toml", "# it's a|b,=1+1;=2+2\t\"=3\"", new Dictionary<string, string>(), new Dictionary<string, Files.Problems.TableData>()).ToJson();
        using (var stream = File.Create(_scratch["text.csv"]))
        {
            using var writer = new SampleWriter(stream, SampleFormat.Csv, new() { ProblemJson = problem });
            writer.Add(Blocks(seed: 5, count: 1)[0]);
            writer.Finish();
        }

        Assert.DoesNotMatch("[,;\t\"]", File.ReadLines(_scratch["text.csv"]).First());
        Assert.Equal(problem, SampleFile.Open(_scratch["text.csv"]).Header.ProblemJson);
    }

    [Fact]
    public void AShardWithNoPathsAddsNothing() => Assert.Equal(
        2000, Fpt.Run("analyze", Save("none.csv", []), Save("some.csv", Blocks(seed: 6, count: 2)), "--json").Succeeds().Json.Number("paths"));

    [Fact]
    public void DamagedAndNewerFilesAreRefused()
    {
        var bytes = File.ReadAllBytes(Save("whole.parquet", Blocks(seed: 2, count: 3)));
        File.WriteAllBytes(_scratch["cut.parquet"], bytes[..^100]);
        Fpt.Run("analyze", _scratch["cut.parquet"], "--json").IsRefused("damaged or cut short");
        bytes[5000] ^= 1;
        File.WriteAllBytes(_scratch["flipped.parquet"], bytes);
        Fpt.Run("analyze", _scratch["flipped.parquet"], "--json").IsRefused("damaged");

        var lines = File.ReadAllLines(Save("whole.csv", Blocks(seed: 2, count: 3)));
        Fpt.Run("analyze", _scratch.Write("cut.csv", string.Join('\n', lines[..^5])), "--json").IsRefused("2995 rows", "3000 paths");
        var newer = string.Join('\n', lines).Replace("'format':1", "'format':2", StringComparison.Ordinal);
        Fpt.Run("analyze", _scratch.Write("newer.csv", newer), "--json").IsRefused("format 2", "newer version");
    }

    [Theory]
    [InlineData(",FPTs,ws\n0,1.5,0.5\n1,2.5,1e-400\n", "utf-8")]
    [InlineData(",N,w\r\n0,1.5,0.5\r\n\r\n1,2.5,1e-400", "utf-16")]
    [InlineData("w,N,\n0.5,1.5,0\n1e-400,2.5,1\n", "utf-8")]
    [InlineData("My run\nWeight;Time\n0,5;1,5\n1E-400;2,5\n", "utf-8")]
    [InlineData("# t ln_w\n1.5 -0.6931471805599453\n2.5 -921.0340371976183\n", "utf-8")]
    public void TablesFromElsewhereAreRead(string text, string encoding)
    {
        File.WriteAllText(_scratch["other.csv"], text, Encoding.GetEncoding(encoding));
        var json = Fpt.Run("analyze", _scratch["other.csv"], "--edges", "1,2,3", "--paths", "5", "--json").Succeeds().Json;
        Assert.Equal([-1, -400.69897], json.Column("log10_pdf").Select(log => Math.Round(log, 5)));
    }

    [Theory]
    [InlineData(",FPTs,ws\n0,1.5,0.5\n1,2.5,-3\n", ":3:", "log_weight")]
    [InlineData(",FPTs,ws\n0,1.5,0.5\n1,inf,3\n", ":3:", "--paths")]
    [InlineData("time,wt\n1.5,0.5\n", "wt", "no column of weights")]
    [InlineData("1.5,0.5\n2.5,0.5\n", "no names", "first row")]
    [InlineData("time,exit\n1.5,0.5\n", ":2:", "whole number")]
    [InlineData(",FPTs,ws\n", "no samples", "Check")]
    [InlineData("", "no samples", "Check")]
    public void BadTablesAreRefused(string text, string cause, string remedy) =>
        Fpt.Run("analyze", _scratch.Write("bad.csv", text), "--json").IsRefused("bad.csv", cause, remedy);

    [Fact]
    public void PyFptFilesOfSeveralAmplitudesCombineAndTheirLossesAreReported()
    {
        string Write(int rung, string name) => _scratch.Write(name, ",FPTs,ws\n" + string.Concat(
            Blocks(seed: 3, count: 8).Where(block => block.Rung == rung).SelectMany(block => block.Ends).Where(end => end.Exit == 0).OrderBy(end => end.Time)
                .Select((end, row) => string.Create(CultureInfo.InvariantCulture, $"{row},{end.Time},{Math.Exp(end.LogWeight)}\n"))));
        string[] files = [Write(0, "IS_data_x_in_1.0_iterations_4000_bias_0.0.csv"), Write(1, "IS_data_x_in_1.0_iterations_4000_bias_1.0.csv")];

        Assert.Contains("add --paths 4000", Fpt.Run(["analyze", .. files, "--json"]).Succeeds().Error, StringComparison.Ordinal);
        var json = Fpt.Run(["analyze", .. files, "--range", "0:4", "--bins", "4", "--paths", "4000", "--json", "--no-plot", "--out", _scratch["out"]]).Succeeds().Json;
        Assert.Equal(0, json.GetProperty("warnings").GetArrayLength());
        Assert.All(json.Column("log10_pdf").Zip(json.Column("rel_error")).Index(), bin =>
            Assert.Equal(Math.Log(1 - Math.Exp(-1)) - bin.Index, bin.Item.First * Math.Log(10), 4 * bin.Item.Second));

        Fpt.Run("analyze", files[0], "--out", _scratch["out"]).IsRefused("already holds a result");
        Fpt.Run("analyze", files[0], Write(0, "copy.csv"), "--json").IsRefused("same noise");
    }

    // Exponential times of rate 1, drawn at rates 1 and 1/4 in turn, with a horizon at 4.
    private static List<Block> Blocks(int seed, int count)
    {
        var random = new Random(seed);
        return [.. Enumerable.Range(0, count).Select(index => new Block(index, index % 2, [.. Enumerable.Range(0, 1000).Select(_ =>
        {
            var rate = index % 2 == 0 ? 1 : 0.25;
            var time = -Math.Log(1 - random.NextDouble()) / rate;
            return time > 4 ? new PathEnd(4, 4 * (rate - 1), PathEnd.Censored) : new PathEnd(time, time * (rate - 1) - Math.Log(rate), 0);
        })], 0))];
    }

    private string Save(string name, List<Block> blocks)
    {
        using var stream = File.Create(_scratch[name]);
        var header = new SampleHeader { Seed = 7, Edges = Edges, Paths = blocks.Sum(block => block.Ends.Length) };
        using var writer = new SampleWriter(stream, name.EndsWith(".csv", StringComparison.Ordinal) ? SampleFormat.Csv : SampleFormat.Parquet, header);
        blocks.ForEach(writer.Add);
        writer.Finish();
        return _scratch[name];
    }
}
