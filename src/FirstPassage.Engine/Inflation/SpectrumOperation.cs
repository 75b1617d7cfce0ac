using FirstPassage.Engine.Reports;
using FirstPassage.Engine.Requests;
using FirstPassage.Files.Problems;
using FirstPassage.Inflation;

namespace FirstPassage.Engine.Inflation;

/// <summary>Finds the background and the curvature power spectrum of one field.</summary>
internal static class SpectrumOperation
{
    /// <summary>A larger count is more likely a slip than a wish.</summary>
    private const int MostPoints = 100_000;

    public static Operation Definition =>
        new("spectrum", "Solve the mode equation for the curvature power spectrum", Execute)
        {
            Options =
            [
                new("at", "N1,N2,...", "The Hubble-exit times of the modes"),
                new("range", "LO:HI", "Evenly spaced exit times [default: all but the first and last 3 e-folds]"),
                new("points", "N", $"The number of modes [default: {ModeGrid.DefaultCount}, more at a narrow peak]"),
                new("noise", null, "Also give the noise table of a phase-space problem"),
                CommonOptions.Set,
                .. ReportFolder.Options("a new one; none for JSON or listed times"),
            ],
            Examples = ["bump.toml", "bump.toml --at 7,31.4 --json"],
        };

    private static Status Execute(Request request, IClient client)
    {
        var (file, path) = (request.OpenProblem(), request.Path);
        var model = file.InflationModel
            ?? throw new InputException($"{path} has no [inflation] section. The spectrum needs a potential.");
        if (request.Has("noise") && !model.IsPhaseSpace)
        {
            throw new InputException(
                $"{request.Spell("noise")} needs a phase-space problem. Add dynamics = \"phase-space\" to {path}.");
        }

        var spectrum = file.Placing(() => model.Spectrum);
        var scales = model.HasScales ? file.Placing(() => model.Scales) : null;
        var exits = Exits(request, file.Symbols, spectrum);
        using var folder = ReportFolder.Prepare(request, "spectrum", byDefault: !request.Has("at"), "noise");
        var phaseSpace = request.Has("noise") ? file.Placing(() => model.PhaseSpace) : null;
        var report = new SpectrumReport(spectrum, scales, exits, phaseSpace) { ShowsEveryMode = request.Has("at") };

        client.Deliver(report);
        if (folder is not null)
        {
            folder.WriteJson(report, file);
            report.WriteTables(folder);
            folder.Finish(client, report.Draw);
        }

        return Status.Done;
    }

    private static double[] Exits(Request request, Symbols symbols, PowerSpectrum spectrum)
    {
        request.Exclude("at", "set the exit times", "range", "points");
        var range = request.Find("range") is { } given ? RunSettings.Range(given, symbols) : spectrum.Range;
        if (!request.Has("at") && !request.Has("range") && !request.Has("points"))
        {
            return ModeGrid.Resolving(spectrum, range);
        }

        var count = (int)(request.Find("points")?.Integer(symbols, 2, MostPoints) ?? ModeGrid.DefaultCount);
        var exits = request.Numbers("at", symbols) ?? ModeGrid.Even(range, count);
        var last = spectrum.Background.Efolds;
        if (exits.All(exit => exit >= 0 && exit <= last))
        {
            return exits;
        }

        // Rounded down, so that the time shown can be given.
        var shown = Words.Number(Math.Floor(last * 1e4) / 1e4);
        var culprit = request.Find("at") ?? request.Find("range");
        throw culprit!.Error($"lies outside the background. Give exit times from 0 to {shown}.");
    }
}
