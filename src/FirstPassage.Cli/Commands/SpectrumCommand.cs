using System.CommandLine;
using FirstPassage.Cli.Inflation;
using FirstPassage.Cli.Options;
using FirstPassage.Cli.Output;
using FirstPassage.Files;
using FirstPassage.Files.Problems;
using FirstPassage.Inflation;

namespace FirstPassage.Cli.Commands;

/// <summary><c>fpt spectrum</c>: the background and the curvature power spectrum of one field.</summary>
internal static class SpectrumCommand
{
    private const int MostPoints = 100_000;

    public static Command Create(Terminal terminal)
    {
        var file = SharedOptions.File();
        var command = new FptCommand(
            "spectrum", "Solve the mode equation for the curvature power spectrum", "fpt spectrum bump.toml", "fpt spectrum bump.toml --at 7,31.4 --json")
        {
            file,
            SharedOptions.Value("--at", "N1,N2,...", "The Hubble-exit times of the modes"),
            SharedOptions.Value("--range", "LO:HI", "Evenly spaced exit times instead [default: all but the first and last 3 e-folds]"),
            SharedOptions.Value("--points", "N", "The number of modes over the range [default: 600]"),
            SharedOptions.Flag("--noise", "Also give the noise table of a phase-space problem"),
            SharedOptions.Set(),
            ReportFolder.Options("a new one; none with --at or --json"),
        };
        command.SetAction(line => Run(line, line.GetRequiredValue(file), terminal));
        return command;
    }

    private static int Run(ParseResult line, string path, Terminal terminal)
    {
        var file = line.OpenProblem(path);
        var model = file.InflationModel ?? throw new InputException($"{path} has no [inflation] section. The spectrum needs a potential.");
        if (line.Has("--noise") && !model.IsPhaseSpace)
        {
            throw new InputException($"--noise needs a phase-space problem. Add dynamics = \"phase-space\" to {path}.");
        }

        var background = file.Placing(() => model.Background);
        var spectrum = new PowerSpectrum(background);
        var exits = Exits(line, file, spectrum);
        var folder = ReportFolder.Prepare(line, path, "spectrum", byDefault: !line.Has("--at"));
        var report = new SpectrumReport(spectrum, exits, line.Has("--noise") ? file.Placing(() => model.PhaseSpace) : null);
        if (line.Has("--json"))
        {
            terminal.Json(report.WriteJson);
        }
        else
        {
            report.Print(terminal, everyMode: line.Has("--at"));
        }

        terminal.Warn(report.Warnings);
        if (folder is not null)
        {
            folder.WriteJson(report.WriteJson, file);
            report.WriteTables(folder);
            folder.Finish(terminal, report.Draw);
        }

        return ExitCode.Done;
    }

    private static double[] Exits(ParseResult line, ProblemFile file, PowerSpectrum spectrum)
    {
        if (line.Has("--at") && (line.Find("--range") ?? line.Find("--points")) is { } rival)
        {
            throw rival.Error("and --at both set the exit times. Give only one of them.");
        }

        var range = line.Find("--range") is { } given ? RunSettings.Range(given, file.Symbols) : spectrum.Range;
        var count = (int)(line.Find("--points")?.Integer(file.Symbols, 2, MostPoints) ?? 600);
        var exits = line.Numbers("--at", file.Symbols) ?? [.. Enumerable.Range(0, count).Select(i => double.Lerp(range.Low, range.High, i / (count - 1.0)))];
        var last = spectrum.Background.Efolds;
        return exits.All(exit => exit >= 0 && exit <= last)
            ? exits
            : throw (line.Find("--at") ?? line.Find("--range"))!.Error($"lies outside the background. Give exit times from 0 to {Words.Number(Math.Floor(last * 1e4) / 1e4)}.");
    }
}
