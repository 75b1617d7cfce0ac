using System.Text;
using FirstPassage.Files.Problems;
using FirstPassage.Files.Results;
using FirstPassage.Files.Text;
using FirstPassage.Formulas;

namespace FirstPassage.Files.Tests;

/// <summary>
/// Whatever is done to a good file, reading it ends in a value or an <see cref="InputException"/>. FPT_FUZZ sets the
/// number of tries.
/// </summary>
public sealed class FuzzTests : IDisposable
{
    private static readonly string[] Pieces =
    [
        "\"", "'", "\"\"\"", "'''", "[", "]", "[[", "]]", "{", "}", "(", ")", "=", ",", ";", ":", ".", "#",
        "\\", "\\u0000", "\\ud800", "\n", "\r", "\t", " ", "\0", "\u001b", "\uFEFF", "−", "φ", "“", "”", "😀",
        "-", "^", "/", "*", "<=", "0", "1", "e", "1e308", "1e-320", "99999999999999999999",
        "nan", "inf", "null", "true", "[]", "\"\"",
        "x", "t", "if(", "sqrt(", " and ", "%", "_", "2026-01-01",
    ];

    private static readonly int Tries =
        int.TryParse(Environment.GetEnvironmentVariable("FPT_FUZZ"), out var tries) ? tries : 600;

    private static readonly string[] TableSeeds =
    [
        "x,V\n0,1.5\n1,2e3\n2,-3\n", "# title\n\"x\";\"V\"\r\n3,5;1\r\n2;2,5\r\n1;0\r\n",
        " 1 1d0\n 2\t4.0-100\n 3 9 # c\n", "0,1\n1.0,2\n2.0,5\n3.0,6\n", "\"x\" \"V\"\n\"1\" 1 2\n\"2\" 3 4\n",
    ];

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void ProblemFiles()
    {
        scratch.Write("f.csv", "0,0\n1,2\n2,3\n4,5\n");
        string[] names =
            ["corner", "two-exits", "moving-boundary", "one-noise", "quadratic-m1-wall1.0", "two-fields-m0.1"];
        const string Everything = "[parameters]\na = 1\nb = \"2*a\"\n[tables]\nF = 'f.csv'\n"
            + "[process]\nvariables = ['q']\ndrift = \"-F(q)\"\ndiffusion = 1\nstart = 1\nabsorb = 0\nreflect = 'b'\n"
            + "[run]\nrange = '0:4'\nbias = [1, 2]\nprecision = '1%'\nexit = 0\nset = ['a=1.5']\nlog-bins = false\n";
        string[] seeds = [.. names.Select(name => File.ReadAllText(Repository.ProblemFile(name))), Everything];
        Fuzz(seeds, text => ProblemFile.Load(Save(text)));
    }

    [Fact]
    public void Formulas()
    {
        string[] seeds =
        [
            "-x^2 / (1 + exp(-3.5e-1*t)) + if(x > 1, sqrt(abs(x)), min(x, 2)**3)",
            "erf(x) * tanh(log10(2 + x^x)) - atan(pi / x)",
        ];
        static Expr Parse(string text) => Parser.Parse(text, Symbols.Empty, ["x"], "drift");
        Fuzz(seeds, text => new Evaluator(Derivatives.Gradient(Parse(text), 1)).Evaluate([0.5], 1));
    }

    [Fact]
    public void SampleFiles() => Fuzz(
        ["n,t,w\n1,7.5,1.1\n2,6,9e-400\n3,8,1\n", "0,1\n7.0,1.1\n6.2,0.9\n", "(* c *){{7.3, 1.1},\n{6.2, 9/10}}\n"],
        text => Samples.SampleFile.Open(Save(text)).Blocks().ToList());

    [Fact]
    public void Tables() => Fuzz(TableSeeds, text =>
    {
        var data = TableFile.Read(Save(text));
        return Table.Create(data.X, data.Y);
    });

    [Fact]
    public void Results()
    {
        var result = ResultTests.Example();
        result = result with { Density = result.Density with { Weights = new([0, 4], [0, 1, 2], [[3, 4]]) } };
        Fuzz([Json.ToText(json => ResultJson.Write(json, result))], text =>
            ResultJson.Read(Save(text)) is { ProblemJson: { } source } read
                ? ProblemFile.Restore(ProblemSource.FromJson(source), [], read.Options).Problem
                : null);
    }

    private static void Fuzz(string[] seeds, Func<string, object?> read)
    {
        var random = new Random(9);
        var (accepted, faults) = (0, new Dictionary<string, string>());
        for (var i = 0; i < Tries; i++)
        {
            var text = seeds[i % seeds.Length];
            for (var edits = random.Next(1, 4); edits > 0 && text.Length > 0; edits--)
            {
                var (at, from) = (random.Next(text.Length), random.Next(text.Length));
                var piece = random.Next(4) switch
                {
                    0 => "",
                    1 => text[from..Math.Min(text.Length, from + 12)],
                    _ => Pieces[random.Next(Pieces.Length)],
                };
                var dropped = random.Next(50) == 0 ? text.Length : random.Next(4);
                text = text[..at] + piece + text[Math.Min(text.Length, at + dropped)..];
            }

            var error = Record.Exception(() => read(text));
            accepted += error is null ? 1 : 0;
            if (error is not (null or InputException))
            {
                faults.TryAdd(error.StackTrace!, $"{Json.ToText(json => json.WriteString("text", text))}\n{error}");
            }
        }

        Assert.True(faults.Count == 0, string.Join("\n\n", faults.Values));
        Assert.InRange(accepted, Tries / 100, Tries - 1);
    }

    private string Save(string text)
    {
        File.WriteAllBytes(scratch["input"], Encoding.UTF8.GetBytes(text));
        return scratch["input"];
    }
}
