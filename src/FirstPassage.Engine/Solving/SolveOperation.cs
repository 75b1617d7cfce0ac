using FirstPassage.Engine.Reports;
using FirstPassage.Engine.Requests;
using FirstPassage.Estimation;

namespace FirstPassage.Engine.Solving;

/// <summary>Finds the density of a one-dimensional problem, without sampling.</summary>
internal static class SolveOperation
{
    /// <summary>Enough for a smooth curve.</summary>
    private const int UsualBins = 200;

    public static Operation Definition => new("solve", "Compute a one-dimensional density without sampling", Execute)
    {
        Options =
        [
            new("at", "T1,T2,...", "The times, in place of a range"),
            .. CommonOptions.Named("range", "depth"),
            new("bins", "N", $"The times are the edges of N equal bins over the range [default: {UsualBins}]"),
            .. CommonOptions.Named("log-bins", "exit"),
            new("poles", "N", "Also give the N slowest rates of decay and their residues"),
            new("frequencies", "W1,W2,...", "Also give the characteristic function E[exp(iWT)]"),
            CommonOptions.Set,
            .. ReportFolder.Options("a new one; none for JSON or listed times"),
        ],
        Examples = ["well.toml --depth 50", "well.toml --at 1,10,100 --poles 3 --json"],
    };

    private static Status Execute(Request request, IClient client)
    {
        var file = request.OpenProblem();
        request.Exclude("at", "set the times", "range", "depth", "bins", "log-bins");
        var defaults = file.Run.Find("bins") is null ? file.Options with { Bins = UsualBins } : file.Options;
        var options = request.Options(defaults, file.Symbols);
        var poleCount = (int?)request.Find("poles")?.Integer(file.Symbols, 1, Solver.MostPoles);
        var (at, frequencies) = (request.Numbers("at", file.Symbols), request.Numbers("frequencies", file.Symbols));
        var problem = file.Problem;
        using var folder = ReportFolder.Prepare(request, "solve", byDefault: at is null, "poles", "characteristic");
        var report = file.Placing(() => Solve(problem, options, at, poleCount, frequencies), request.Settings);

        client.Deliver(report);
        if (folder is not null)
        {
            folder.WriteJson(report, file);
            report.WriteTables(folder);
            folder.Finish(client, () => report.Draw(ResultFigure.Title(file), options.LogBins && at is null));
        }

        return report.IsAccurate ? Status.Done : Status.Imprecise;
    }

    private static SolveReport Solve(
        Problem problem, RunOptions options, double[]? at, int? poleCount, double[]? frequencies)
    {
        // The poles come first, since a problem that has none is refused.
        var exit = options.Exit;
        var poles = poleCount is null ? null : Solver.Poles(problem, poleCount.Value, exit);
        var isOpen = options is { Edges: null, Range: null };
        var times = at ?? Binning.Edges(options, isOpen ? Solver.Span(problem, options.Depth, exit) : null);
        var characteristic = frequencies is null ? [] : Solver.CharacteristicFunction(problem, frequencies, exit);
        return new(Solver.Solve(problem, times, exit), Solver.Moments(problem, exit), poles, characteristic, problem)
        {
            ShowsEveryTime = at is not null,
        };
    }
}
