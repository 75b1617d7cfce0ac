using System.CommandLine;
using FirstPassage.Cli.Inflation;
using FirstPassage.Cli.Options;
using FirstPassage.Cli.Output;
using FirstPassage.Estimation;
using FirstPassage.Files;

namespace FirstPassage.Cli.Commands;

/// <summary><c>fpt solve</c>: the density of a one-dimensional problem, without sampling.</summary>
internal static class SolveCommand
{
    private const int UsualBins = 200;

    public static Command Create(Terminal terminal)
    {
        var file = SharedOptions.File();
        var command = new FptCommand(
            "solve",
            "Compute a one-dimensional density without sampling",
            "fpt solve well.toml --depth 50",
            "fpt solve well.toml --at 1,10,100 --poles 3 --json")
        {
            file,
            SharedOptions.Value("--at", "T1,T2,...", "The times, in place of a range"),
            SharedOptions.Range(),
            SharedOptions.Depth(),
            SharedOptions.Value("--bins", "N", $"The times are the edges of N equal bins over the range [default: {UsualBins}]"),
            SharedOptions.Flag("--log-bins", "Make the bins equal in log T"),
            SharedOptions.Exit(),
            SharedOptions.Value("--poles", "N", "Also give the N slowest rates of decay and their residues"),
            SharedOptions.Value("--frequencies", "W1,W2,...", "Also give the characteristic function E[exp(iWT)]"),
            SharedOptions.Set(),
            ReportFolder.Options("a new one; none with --at or --json"),
        };
        command.SetAction(line => Run(line, line.GetRequiredValue(file), terminal));
        return command;
    }

    private static int Run(ParseResult line, string path, Terminal terminal)
    {
        var file = line.OpenProblem(path);
        if (line.Has("--at") && ((string[])["--range", "--depth", "--bins", "--log-bins"]).Select(line.Find).FirstOrDefault(given => given is not null) is { } rival)
        {
            throw rival.Error("and --at both set the times. Give only one of them.");
        }

        var options = line.Options(file.Run.Find("bins") is null ? file.Options with { Bins = UsualBins } : file.Options, file.Symbols);
        var count = (int?)line.Find("--poles")?.Integer(file.Symbols, 1, Solver.MostPoles);
        var (at, frequencies) = (line.Numbers("--at", file.Symbols), line.Numbers("--frequencies", file.Symbols));
        var (problem, exit) = (file.Problem, options.Exit);
        var folder = ReportFolder.Prepare(line, path, "solve", byDefault: at is null);
        var report = file.Placing(
            () =>
            {
                // The poles come first, since a problem that has none is refused.
                var poles = count is null ? null : Solver.Poles(problem, count.Value, exit);
                var times = at ?? Binning.Edges(options, options is { Edges: null, Range: null } ? Solver.Span(problem, options.Depth, exit) : null);
                var characteristic = frequencies is null ? [] : Solver.CharacteristicFunction(problem, frequencies, exit);
                return new SolveReport(Solver.Solve(problem, times, exit), Solver.Moments(problem, exit), poles, characteristic, problem);
            },
            line.Settings());

        if (line.Has("--json"))
        {
            terminal.Json(report.WriteJson);
        }
        else
        {
            report.Print(terminal, everyTime: at is not null);
        }

        terminal.Warn(report.Warnings);
        Write(folder, report, file, terminal, options.LogBins && at is null);
        return report.IsAccurate ? ExitCode.Done : ExitCode.Imprecise;
    }

    private static void Write(ReportFolder? folder, SolveReport report, ProblemFile file, Terminal terminal, bool logTime)
    {
        if (folder is not null)
        {
            folder.WriteJson(report.WriteJson, file);
            report.WriteTables(folder);
            folder.Finish(terminal, () => report.Draw(ResultFigure.Title(file), logTime));
        }
    }
}
