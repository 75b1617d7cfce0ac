using System.CommandLine;
using FirstPassage.Cli.Inflation;
using FirstPassage.Cli.Options;
using FirstPassage.Cli.Output;
using FirstPassage.Files;
using FirstPassage.Inflation;

namespace FirstPassage.Cli.Commands;

/// <summary><c>fpt pbh</c>: the mass fraction of primordial black holes, for one model or along a parameter.</summary>
internal static class PbhCommand
{
    public static Command Create(Terminal terminal)
    {
        var file = SharedOptions.File();
        var command = new FptCommand(
            "pbh",
            "Find the black-hole mass fraction, beta = P(N - <N> > threshold)",
            "fpt pbh flat-well.toml --threshold 1",
            "fpt pbh flat-well.toml --threshold 1 --scan mu2=0.02:0.2:10")
        {
            file,
            SharedOptions.Value("--threshold", "Z", "The threshold on N - <N>, at least 0 [default: 1]"),
            SharedOptions.Value("--reference", "mean|median", "The centre from which it counts [default: mean]"),
            SharedOptions.Value("--method", "auto|solve|sample", "The solver needs one dimension [default: the solver, unless told how to sample]"),
            SharedOptions.Value("--scan", "NAME=LO:HI:COUNT", "Repeat along a parameter, or along the threshold; NAME=V1,V2,... lists the values"),
            SharedOptions.Flag("--log-scan", "Space the values of the scan evenly in their logarithm"),
            SharedOptions.Value("--precision", "R", "The relative error of beta to reach [default: 0.02]"),
            SharedOptions.Value("--paths", "N", "Instead: this many paths for the centre, and as many for the tail"),
            SharedOptions.Sampling().Where(option => option.Name is not ("--depth" or "--precision" or "--paths")),
            SharedOptions.Set(),
            SharedOptions.Progress(),
            ReportFolder.Options("a new one for a scan without --json; otherwise none"),
        };
        command.SetAction(line => Run(line, line.GetRequiredValue(file), terminal));
        return command;
    }

    private static int Run(ParseResult line, string path, Terminal terminal)
    {
        var file = line.OpenProblem(path);
        var scan = Scan.Read(line, file);
        var folder = ReportFolder.Prepare(line, path, "pbh", byDefault: scan is not null);

        // One seed serves the whole scan, so that any row can be repeated with --set.
        var seed = Random.Shared.NextInt64(1L << 48);
        List<AbundanceRow> rows = [];
        using (var bar = line.ProgressBar(terminal))
        {
            if (scan is null)
            {
                rows.Add(new(0, Compute(line, file, null, seed, new Share(bar, 0, 1, "")), null));
            }

            foreach (var (i, value) in (scan?.Values ?? []).Index())
            {
                var progress = new Share(bar, i, scan!.Values.Length, $"{scan.Name} = {Words.Number(value)}");
                try
                {
                    rows.Add(new(value, Compute(line, scan.At(file, value), scan.IsThreshold ? value : null, seed, progress), null));
                }
                catch (InputException error)
                {
                    rows.Add(new(value, null, error));
                }

                progress.Report(1);
            }
        }

        if (rows.TrueForAll(row => row.Error is not null))
        {
            throw rows[0].Error!;
        }

        var report = new AbundanceReport(rows, scan, Reference(line), file.InflationModel is { IsPhaseSpace: true } ? "δN" : file.Inflation is null ? "T" : "N");
        if (line.Has("--json"))
        {
            terminal.Json(report.WriteJson);
        }
        else
        {
            report.Print(terminal);
        }

        terminal.Warn(report.Warnings);
        if (folder is not null)
        {
            folder.WriteJson(report.WriteJson, file);
            report.WriteTable(folder);
            folder.Finish(terminal, scan is null ? null : report.Draw);
        }

        return rows.TrueForAll(row => row.Result?.ReachedPrecision != false) ? ExitCode.Done : ExitCode.Imprecise;
    }

    private static Reference Reference(ParseResult line) => Enum.Parse<Reference>(line.Find("--reference")?.Choice("mean", "median") ?? "mean", ignoreCase: true);

    private static Abundance Compute(ParseResult line, ProblemFile file, double? scanned, long seed, IProgress<double> progress)
    {
        var threshold = scanned ?? line.Find("--threshold")?.Number(file.Symbols) ?? 1;
        var sampling = line.Options(file.Options, file.Symbols);
        var options = new AbundanceOptions
        {
            Reference = Reference(line),
            Method = Enum.Parse<AbundanceMethod>(line.Find("--method")?.Choice("auto", "solve", "sample") ?? "auto", ignoreCase: true),
            Sampling = sampling with { Seed = sampling.Seed ?? seed },
        };
        BlackHoles.Validate(threshold, options);
        var problem = file.Problem;
        return file.Placing(
            () => file.InflationModel is { IsPhaseSpace: true } model
                ? BlackHoles.Compute(model.PhaseSpace, threshold, options, progress)
                : BlackHoles.Compute(problem, threshold, options, progress),
            line.Settings());
    }

    /// <summary>One of several equal parts of the progress bar.</summary>
    private sealed class Share(ProgressBar bar, int index, int count, string detail) : IProgress<double>
    {
        public void Report(double value) => bar.Report((index + value) / count, detail);
    }
}
