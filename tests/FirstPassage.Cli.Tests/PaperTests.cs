using System.Diagnostics;
using System.Globalization;

namespace FirstPassage.Cli.Tests;

/// <summary>Runs examples/paper with a twentieth of its paths.</summary>
public sealed class PaperTests : IDisposable
{
    // |r| against p as the paper's authors published it with PyFPT, from 40,000 paths each.
    private static readonly double[] Published =
    [
        0.88478, 0.91411, 0.92639, 0.93514, 0.94734, 0.96813, 0.98250, 0.991967, 0.997361, 0.9997177,
        0.9999972, 0.9997687, 0.997992, 0.994873, 0.990828, 0.98619, 0.98579, 0.98202, 0.97785,
    ];

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void DrawsElevenFiguresAndTheScanPeaksAtThree()
    {
        var paper = Path.Combine(AppContext.BaseDirectory, "Paper");
        using var process = Process.Start(new ProcessStartInfo(paper, ["--scale", "0.05", "--out", scratch.Folder])
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        })!;
        var error = process.StandardError.ReadToEnd();
        process.WaitForExit();
        Assert.True(process.ExitCode == 0, error);
        var figures = Directory.GetFiles(scratch.Folder, "figure-*.png");
        Assert.Equal(11, figures.Count(file => new FileInfo(file).Length > 10_000));

        var rows = File.ReadLines(scratch["correlation.csv"]).Skip(1).Select(line => line.Split(','));
        var scan = rows.Select(cells => (Power: Number(cells[0]), R: Number(cells[1]))).ToArray();
        Assert.Equal(3, scan.MaxBy(point => point.R).Power);
        Assert.Equal(Published.Length, scan.Length);

        // r has the standard error (1 − r²)/√n. So few paths also allow a coarse step, whose own scatter lowers |r|
        // by about 1e-4.
        static double Tolerance(double r) => 2e-4 + (4 * (1 - (r * r)) / Math.Sqrt(2000));
        Assert.All(scan.Zip(Published), pair => Assert.Equal(pair.Second, pair.First.R, Tolerance(pair.Second)));

        // The last column is the rms z against the exact density, here of the sets whose weights scatter least.
        var table = File.ReadLines(scratch["agreement.md"])
            .Select(line => line.Split('|', StringSplitOptions.TrimEntries));
        string[][] sets = [.. table.Where(cells => cells is [_, _, _, "A = 0" or "A = 0.4" or "A = 1" or "p = 3", ..])];
        Assert.Equal(9, sets.Length);
        Assert.All(sets, cells => Assert.InRange(Number(cells[^2]), 0.4, 1.7));
    }

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);
}
