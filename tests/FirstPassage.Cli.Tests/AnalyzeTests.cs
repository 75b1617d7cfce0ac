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

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("parquet")]
    [InlineData("csv")]
    public void SavedSamplesGiveBackTheRowsAndTheBinsBitForBit(string extension)
    {
        var blocks = Blocks(seed: 1, count: 140);
        var path = Save("samples." + extension, blocks);
        var read = SampleFile.Open(scratch.Folder).Blocks().ToList();
        static (long, int) Identity(Block block) => (block.Index, block.Rung);
        Assert.Equal(blocks.Select(Identity), read.Select(Identity));
        Assert.True(blocks.SelectMany(block => block.Ends).SequenceEqual(read.SelectMany(block => block.Ends)));

        var tally = new Tally(Edges, 2, null);
        blocks.ForEach(tally.Add);
        var json = Fpt.Run("analyze", path, "--json").Succeeds().Json;
        Assert.Equal(tally.Estimate().Bins.Select(bin => bin.Log10Density!.Value), json.Column("log10_pdf"));
        Assert.Equal((7, 140_000), (json.Number("seed"), json.Number("paths")));
        Assert.Equal(tally.Censored, json.Number("censored"));

        var shards = Fpt.Json("analyze", Save("b." + extension, blocks[70..]), Save("a.csv", blocks[..70]));
        Assert.Equal(json.Column("rel_error"), shards.Column("rel_error"));
        Fpt.Run("analyze", path, scratch["a.csv"], "--json").IsRefused("same noise", "seed 7");
    }

    [Theory]
    [InlineData("parquet")]
    [InlineData("csv")]
    public void FormatOneStaysReadable(string extension)
    {
        var stored = Path.Combine(Repository.Root, "tests", "FirstPassage.Cli.Tests", "Stored");
        var json = Fpt.Json("analyze", Path.Combine(stored, "samples-1." + extension));

        // Weights of 0.5 and 0.25 in the first bin and of 2 in the second, from four paths of which one was censored.
        Assert.Equal([0.1875, 0.25], json.Column("log10_pdf").Select(log => Math.Round(Math.Pow(10, log), 12)));
        Assert.Equal((3, 1), (json.GetProperty("seed").GetInt64(), json.GetProperty("censored").GetInt64()));
    }

    [Fact]
    public void AddingMinusAThousandToEveryLogWeightChangesNoRelativeError()
    {
        static Block Shift(Block block, double by) =>
            block with { Ends = [.. block.Ends.Select(end => end with { LogWeight = end.LogWeight + by })] };
        JsonElement Shifted(double by) =>
            Fpt.Json("analyze", Save("shifted.csv", Blocks(seed: 4, count: 8).ConvertAll(block => Shift(block, by))));
        var (plain, deep) = (Shifted(0), Shifted(-1000));
        var ratios = plain.Column("rel_error").Zip(deep.Column("rel_error"), (one, other) => other / one);
        var drops = plain.Column("log10_pdf").Zip(deep.Column("log10_pdf"), (one, other) => one - other);
        Assert.All(ratios, ratio => Assert.Equal(1, ratio, 1e-10));
        Assert.All(drops, drop => Assert.Equal(1000 / Math.Log(10), drop, 1e-10));
    }

    [Fact]
    public void TheHeaderOfACsvFileIsOneCellOfTextInASpreadsheet()
    {
        const string Text = "# it's a|b,=1+1;=2+2\t\"=3\"";
        var tables = new Dictionary<string, Files.Problems.TableData>();
        var source = new Files.Problems.ProblemSource("φ.toml", Text, new Dictionary<string, string>(), tables);
        var problem = source.ToJson();
        using (var stream = File.Create(scratch["text.csv"]))
        {
            using var writer = new SampleWriter(stream, SampleFormat.Csv, new() { ProblemJson = problem });
            writer.Add(Blocks(seed: 5, count: 1)[0]);
            writer.Finish();
        }

        Assert.DoesNotMatch("[,;\t\"]", File.ReadLines(scratch["text.csv"]).First());
        Assert.Equal(problem, SampleFile.Open(scratch["text.csv"]).Header.ProblemJson);
    }

    [Fact]
    public void AShardWithNoPathsAddsNothing()
    {
        var json = Fpt.Json("analyze", Save("none.csv", []), Save("some.csv", Blocks(seed: 6, count: 2)));
        Assert.Equal(2000, json.Number("paths"));
    }

    [Fact]
    public void DamagedAndNewerFilesAreRefused()
    {
        var bytes = File.ReadAllBytes(Save("whole.parquet", Blocks(seed: 2, count: 3)));
        File.WriteAllBytes(scratch["cut.parquet"], bytes[..^100]);
        Fpt.Run("analyze", scratch["cut.parquet"], "--json").IsRefused("damaged or cut short");
        bytes[5000] ^= 1;
        File.WriteAllBytes(scratch["flipped.parquet"], bytes);
        Fpt.Run("analyze", scratch["flipped.parquet"], "--json").IsRefused("damaged");

        var lines = File.ReadAllLines(Save("whole.csv", Blocks(seed: 2, count: 3)));
        var cut = scratch.Write("cut.csv", string.Join('\n', lines[..^5]));
        Fpt.Run("analyze", cut, "--json").IsRefused("2995 rows", "3000 paths");
        var newer = string.Join('\n', lines).Replace("'format':1", "'format':3", StringComparison.Ordinal);
        Fpt.Run("analyze", scratch.Write("newer.csv", newer), "--json").IsRefused("format 3", "newer version");
    }

    [Theory]
    [InlineData(",FPTs,ws\n0,1.5,0.5\n1,2.5,1e-400\n", "utf-8")]
    [InlineData(",N,w\r\n0,1.5,0.5\r\n\r\n1,2.5,1e-400", "utf-16")]
    [InlineData("w,N,\n0.5,1.5,0\n1e-400,2.5,1\n", "utf-8")]
    [InlineData("My run\nWeight;Time\n0,5;1,5\n1E-400;2,5\n", "utf-8")]
    [InlineData("# t ln_w\n1.5 -0.6931471805599453\n2.5 -921.0340371976183\n", "utf-8")]
    public void TablesFromElsewhereAreRead(string text, string encoding)
    {
        File.WriteAllText(scratch["other.csv"], text, Encoding.GetEncoding(encoding));
        var json = Fpt.Json("analyze", scratch["other.csv"], "--edges", "1,2,3", "--paths", "5");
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
        Fpt.Run("analyze", scratch.Write("bad.csv", text), "--json").IsRefused("bad.csv", cause, remedy);

    [Fact]
    public void PyFptFilesOfSeveralAmplitudesCombineAndTheirLossesAreReported()
    {
        static string Row(PathEnd end, int row) =>
            string.Create(CultureInfo.InvariantCulture, $"{row},{end.Time},{Math.Exp(end.LogWeight)}\n");
        string Write(int rung, string name)
        {
            var ends = Blocks(seed: 3, count: 8).Where(block => block.Rung == rung).SelectMany(block => block.Ends);
            var rows = ends.Where(end => end.Exit == 0).OrderBy(end => end.Time).Select(Row);
            return scratch.Write(name, ",FPTs,ws\n" + string.Concat(rows));
        }

        const string Stem = "IS_data_x_in_1.0_iterations_4000_bias_";
        string[] files = [Write(0, Stem + "0.0.csv"), Write(1, Stem + "1.0.csv")];

        var advice = Fpt.Run(["analyze", .. files, "--json"]).Succeeds().Error;
        Assert.Matches(@"paths (= )?4000", advice);
        Assert.Contains("--paths", advice, StringComparison.Ordinal);
        var flags = Fpt.Flags("--range 0:4 --bins 4 --paths 4000 --no-plot");
        var json = Fpt.Json(["analyze", .. files, .. flags, "--out", scratch["out"]]);
        Assert.Equal(0, json.GetProperty("warnings").GetArrayLength());
        Assert.All(json.Column("log10_pdf").Zip(json.Column("rel_error")).Index(), bin =>
            Assert.Equal(Math.Log(1 - Math.Exp(-1)) - bin.Index, bin.Item.First * Math.Log(10), 4 * bin.Item.Second));

        Fpt.Run("analyze", files[0], "--out", scratch["out"]).IsRefused("already holds a result");
        Fpt.Run("analyze", files[0], Write(0, "copy.csv"), "--json").IsRefused("same noise");
    }

    // Exponential times of rate 1, drawn at rates 1 and 1/4 in turn, with a horizon at 4.
    private static List<Block> Blocks(int seed, int count)
    {
        var random = new Random(seed);
        PathEnd Draw(double rate)
        {
            var time = -Math.Log(1 - random.NextDouble()) / rate;
            return time > 4
                ? new PathEnd(4, 4 * (rate - 1), PathEnd.Censored)
                : new PathEnd(time, time * (rate - 1) - Math.Log(rate), 0);
        }

        PathEnd[] Ends(int rung) => [.. Enumerable.Repeat(rung == 0 ? 1 : 0.25, 1000).Select(Draw)];
        return [.. Enumerable.Range(0, count).Select(index => new Block(index, index % 2, Ends(index % 2), 0))];
    }

    private string Save(string name, List<Block> blocks)
    {
        using var stream = File.Create(scratch[name]);
        var header = new SampleHeader { Seed = 7, Edges = Edges, Paths = blocks.Sum(block => block.Ends.Length) };
        var format = name.EndsWith(".csv", StringComparison.Ordinal) ? SampleFormat.Csv : SampleFormat.Parquet;
        using var writer = new SampleWriter(stream, format, header);
        blocks.ForEach(writer.Add);
        writer.Finish();
        return scratch[name];
    }
}
