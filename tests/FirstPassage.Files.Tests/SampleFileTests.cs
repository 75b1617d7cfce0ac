using System.Text;
using FirstPassage.Estimation;
using FirstPassage.Files.Samples;

namespace FirstPassage.Files.Tests;

/// <summary>Samples as pandas, R, Mathematica and NumPy write them.</summary>
public sealed class SampleFileTests : IDisposable
{
    private static readonly double[] Times = [7.25, 6.5, 9.5, 8, 7, 6, 8.5, 9, 7.5, 6.25];
    private static readonly double[] Weights = [1.125, 0.875, 1, 1.25, 0.75, 1, 1.125, 0.875, 1.25, 0.75];

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("# n t w\n1 7.3 1.1\n2 6.2 0.9\n3 9.4 1.0\n")]
    [InlineData("n,time,weight\n730,7.3,1.1\n620,6.2,0.9\n940,9.4,1.0\n")]
    [InlineData("T,time,w\n0.5,7.3,1.1\n0.5,6.2,0.9\n0.5,9.4,1.0\n")]
    [InlineData("N,time,w\n7.3,7.3,1.1\n6.2,6.2,0.9\n9.4,9.4,1.0\n")]
    [InlineData("time,weight\ns,none\n7.3,1.1\n6.2,0.9\n9.4,1.0\n")]
    [InlineData(",0,1\n0,7.3,1.1\n1,6.2,0.9\n2,9.4,1.0\n")]
    [InlineData("0,1\n7.3,1.1\n6.2,0.9\n9.4,1.0\n")]
    [InlineData("\"time\" \"weight\"\n\"4\" 7.3 1.1\n\"2\" 6.2 0.9\n\"7\" 9.4 1\n")]
    [InlineData("\"time\",\"weight\"\n\"a\",7.3,1.1\n\"b\",6.2,0.9\n\"c\",9.4,1\n")]
    [InlineData("time\tweight\n1\t7.3\t1.1\n2\t6.2\t0.9\n3\t9.4\t1\n")]
    [InlineData("\"\";\"V1\";\"V2\"\n\"1\";7,3;1,1\n\"2\";6,2;0,9\n\"3\";9,4;1\n")]
    [InlineData("{7.3, 1.1}\n{6.2, 0.9}\n{9.4, 1.}")]
    [InlineData("(* A {comment} *)\n{{\"w\", \"time\"}, {11/10, 7.3`20.},\n {9.`*^-1, 6.\\\n2}, {1, 47/5}}\n")]
    [InlineData("7.300000e+00 9.531018e-02\n6.200000e+00 -1.053605e-01\n9.400000e+00 0.000000e+00\n")]
    public void TimesAndWeightsAreFound(string text)
    {
        var ends = Ends(Open(text));
        Assert.Equal([7.3, 6.2, 9.4], ends.Select(end => end.Time));
        Assert.Equal([1.1, 0.9, 1], ends.Select(end => Math.Round(Math.Exp(end.LogWeight), 6)));
    }

    [Theory]
    [InlineData("0\n7.3\n6.2\n9.4\n")]
    [InlineData(",0\n0,7.3\n1,6.2\n2,9.4\n")]
    [InlineData("\"x\"\n\"1\" 7.3\n\"2\" 6.2\n\"3\" 9.4\n")]
    [InlineData("\"\",\"x\"\n\"1\",7.3\n\"2\",6.2\n\"3\",9.4\n")]
    [InlineData("n,t\n1,7.3\n2,6.2\n3,9.4\n")]
    [InlineData("{7.3, 6.2,\n 9.4}\n")]
    public void DirectSamplesAreFound(string text) =>
        Assert.Equal([new(7.3, 0, 0), new(6.2, 0, 0), new(9.4, 0, 0)], Ends(Open(text)));

    [Theory]
    [InlineData("t,N,w\n1.5,7.3,1\n2.5,6.2,1\n", "column 1 (t) and column 2 (N) could each be", "skip,time,weight")]
    [InlineData("n,tau,w\n1,7.3,1\n2,6.2,1\n", "none of its columns", "skip,time,weight")]
    [InlineData("w,time,weight\n3,7.3,1\n2,6.2,1\n", "could each be the weight", "skip,time,weight")]
    [InlineData("log_w,time,w\n-3,7.3,1\n-2,6.2,1\n", "is not the log of", "skip,time,weight")]
    [InlineData("1,7.3\n1,6.2\n", "no names", "weight,time")]
    [InlineData(",time,steps\n0,7.3,11\n1,6.2,9\n", "may be meant as such", "time,skip")]
    public void DoubtIsRefusedUntilTheColumnsAreListed(string text, string cause, string roles)
    {
        Assert.Contains(cause, Assert.Throws<InputException>(() => Open(text)).Message);
        Assert.Equal([new(7.3, 0, 0), new(6.2, 0, 0)], Ends(Open(text, roles.Split(','))));
    }

    [Theory]
    [InlineData("{7.3, 1.1}\n{6.2, 0.9}\n", "assumed-columns")]
    [InlineData("0\n7.3\n6.2\n", "assumed-columns")]
    [InlineData("time\n7.3\n-1\n", "negative-times")]
    [InlineData("delta_N\n7.3\n-1\n", null)]
    public void WhatIsAssumedIsSaid(string text, string? code)
    {
        var codes = new SampleAnalysis([Open(text)]).Estimate(new()).Warnings.Select(warning => warning.Code);
        Assert.Equal(code, codes.SingleOrDefault(each => each is "assumed-columns" or "negative-times"));
    }

    [Theory]
    [InlineData("2.5e-400")]
    [InlineData("2.5D-400")]
    [InlineData("2.5-400")]
    [InlineData("2.5`16.*^-400")]
    [InlineData("2,5E−400")]
    public void AWeightBelowTheDoublesKeepsItsValue(string weight) =>
        Assert.Equal(Math.Log(2.5) - (400 * Math.Log(10)), Ends(Open($"time;w\n7;{weight}\n"))[0].LogWeight, 1e-10);

    [Theory]
    [InlineData("vector.npy", false)]
    [InlineData("rows.npy", true)]
    [InlineData("columns.npy", true)]
    [InlineData("fortran.npy", true)]
    [InlineData("records.npy", true)]
    public void NumpyArraysAreRead(string name, bool isWeighted)
    {
        var ends = Ends(SampleFile.Open(Stored(name)));
        Assert.Equal(Times, ends.Select(end => end.Time));
        Assert.Equal(Weights.Select(weight => isWeighted ? Math.Log(weight) : 0), ends.Select(end => end.LogWeight));
        Assert.All(ends, end => Assert.Equal(name == "records.npy" ? -1 : 0, end.Exit));

        File.WriteAllBytes(scratch[name], File.ReadAllBytes(Stored(name))[..^1]);
        Assert.Contains("cut short", Assert.Throws<InputException>(() => SampleFile.Open(scratch[name])).Message);
    }

    [Fact]
    public void ParquetMayHoldSmallTypes()
    {
        var doubles = Ends(SampleFile.Open(Stored("float16-extra.parquet")));
        var halves = Ends(SampleFile.Open(Stored("float16-extra.parquet"), ["skip", "skip", "time"]));
        Assert.Equal([1, 2], doubles.Select(end => end.Time));
        Assert.Equal([1.5, 1.5], halves.Select(end => end.Time));
        Assert.All(Ends(SampleFile.Open(Stored("int8-exit.parquet"))), end => Assert.InRange(end.Exit, 0, 1));
    }

    [Theory]
    [InlineData("s.h5", "\u0089HDF\r\n\u001A\n\0", "HDF5")]
    [InlineData("s.pkl", "\u0080\u0005\u0095\0", "pickle")]
    [InlineData("s.rds", "\u001F\u008B\b\0", "R data file")]
    [InlineData("s.feather", "ARROW1\0\0", "Feather")]
    [InlineData("s.json", "{\"time\":{\"0\":7.3}}", "JSON")]
    [InlineData("s.m", "{{7.3, 1.1}, {6.2, 0.9}, {8.", "cut short")]
    [InlineData("s.m", "{{{7.3}}}", "not a list of numbers")]
    public void WhatIsNotReadIsNamed(string name, string content, string format)
    {
        File.WriteAllBytes(scratch[name], Encoding.Latin1.GetBytes(content));
        Assert.Contains(format, Assert.Throws<InputException>(() => Ends(SampleFile.Open(scratch[name]))).Message);
    }

    [Fact]
    public void SoIsAnArchiveOfArrays() =>
        Assert.Contains(".npz)", Assert.Throws<InputException>(() => SampleFile.Open(Stored("archive.npz"))).Message);

    private static string Stored(string name) =>
        Path.Combine(Repository.Root, "tests", "FirstPassage.Files.Tests", "Stored", name);

    private static PathEnd[] Ends(SampleFile file) => [.. file.Blocks().SelectMany(block => block.Ends)];

    private SampleFile Open(string text, string[]? roles = null) =>
        SampleFile.Open(scratch.Write("s.txt", text), roles);
}
