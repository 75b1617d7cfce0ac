using FirstPassage.Engine.Reports;
using FirstPassage.Engine.Requests;
using FirstPassage.Files.Problems;
using FirstPassage.Files.Tables;
using FirstPassage.Inflation;
using MathNet.Numerics;

namespace FirstPassage.Engine.Abundances;

/// <summary>Finds the gravitational waves that a curvature spectrum induces.</summary>
internal static class WavesOperation
{
    /// <summary>Over the usual ten e-folds, enough to show the resonance of a narrow peak.</summary>
    private const int UsualPoints = 160;

    /// <summary>A larger count is more likely a slip than a wish.</summary>
    private const int MostPoints = 10_000;

    public static Operation Definition => new("waves", "Find the induced gravitational waves today", Execute)
    {
        Options =
        [
            new("at", "K1,K2,...", "The wavenumbers, in 1/Mpc"),
            new("range", "LO:HI", "Wavenumbers evenly spaced in their logarithm [default: around the peak]"),
            new("points", "N", $"The number of wavenumbers over the range [default: {UsualPoints}]"),
            new("limits", "FILE", "Draw a table of frequency in Hz and omega_h2 in the plot; may be repeated"),
            CommonOptions.Set,
            CommonOptions.Progress,
            .. ReportFolder.Options("a new one; none for JSON or listed wavenumbers"),
        ],
        Examples = ["bump.toml", "lognormal.toml --at 1e12,1e13 --json"],
    };

    private static Status Execute(Request request, IClient client)
    {
        var file = request.OpenProblem();
        request.Exclude("at", "set the wavenumbers", "range", "points");
        LimitFile[] limits =
            [.. request.All("limits").Select(path => LimitFile.Read(path.Text, "the frequency in Hz and omega_h2"))];
        using var folder = ReportFolder.Prepare(request, "waves", byDefault: !request.Has("at"));
        var waves = new InducedWaves(file.Placing(file.Model.BuildSpectrum));
        var wavenumbers = request.Numbers("at", file.Symbols) ?? Spread(request, file.Symbols, waves.Range);
        List<WavePoint> points = [];
        foreach (var wavenumber in wavenumbers)
        {
            client.Cancellation.ThrowIfCancellationRequested();
            points.Add(new(wavenumber, waves.OmegaH2(wavenumber)));
            client.Progress((double)points.Count / wavenumbers.Length);
        }

        var report = new WaveReport(points, waves.Warnings) { ShowsEveryPoint = request.Has("at") };
        client.Deliver(report);
        if (folder is not null)
        {
            folder.WriteJson(report, file);
            report.WriteTable(folder);
            folder.Finish(client, () => report.Draw(limits, ResultFigure.Title(file)));
        }

        return Status.Done;
    }

    private static double[] Spread(Request request, Symbols symbols, WavenumberRange range)
    {
        if (request.Find("range") is { } given)
        {
            var (low, high) = RunSettings.Range(given, symbols);
            CurvatureSpectrum.RequireRange(range = new(low, high), "range");
        }

        var count = (int)(request.Find("points")?.Integer(symbols, 2, MostPoints) ?? UsualPoints);
        var logs = Generate.LinearSpaced(count, Math.Log(range.Low), Math.Log(range.High));
        return Array.ConvertAll(logs, log => Math.Clamp(Math.Exp(log), range.Low, range.High));
    }
}
