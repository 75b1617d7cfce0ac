using FirstPassage.Engine.Reports;
using FirstPassage.Engine.Requests;

namespace FirstPassage.Engine.Solving;

/// <summary>Finds the density of a problem in one or two variables, without sampling.</summary>
internal static class SolveOperation
{
    private static readonly int UsualBins = new SolveOptions().Bins;

    public static Operation Definition => new("solve", "Compute a density in one or two variables exactly", Execute)
    {
        Options =
        [
            new("at", "T1,T2,...", "The times, in place of a range"),
            .. CommonOptions.Named("range", "depth"),
            new("bins", "N", $"The times are the edges of N equal bins over the range [default: {UsualBins}]"),
            .. CommonOptions.Named("log-bins", "exit"),
            new("accuracy", "A", "The error aimed at in log10 [default: 1e-4 in one variable, 4e-3 in two]"),
            new("quantiles", "P1,P2,...", "Also give the times by which these shares of the arrivals have come"),
            new("no-moments", null, "Leave out the moments and the exits' probabilities, which need the whole tail"),
            new("poles", "N", "Also give the N slowest rates of decay and their residues"),
            new("frequencies", "W1,W2,...", "Also give the characteristic function E[exp(iWT)]"),
            CommonOptions.Set,
            .. ReportFolder.Options("a new one; none for JSON or listed times"),
        ],
        Examples =
            ["well.toml --depth 50", "well.toml --at 1,10,100 --poles 3 --json", "well.toml --quantiles 0.5,0.9"],
    };

    private static Status Execute(Request request, IClient client)
    {
        var file = request.OpenProblem();
        request.Exclude("at", "set the times", "range", "depth", "bins", "log-bins");
        var defaults = file.Run.Find("bins") is null ? file.Options with { Bins = UsualBins } : file.Options;
        var options = request.Options(defaults, file.Symbols);
        var poleCount = (int?)request.Find("poles")?.Integer(file.Symbols, 1, Solver.MostPoles);
        var (at, frequencies) = (request.Numbers("at", file.Symbols), request.Numbers("frequencies", file.Symbols));
        var question = new SolveOptions
        {
            Times = at,
            Range = at is null ? options.Range : null,
            Edges = at is null ? options.Edges : null,
            Depth = at is null && options is { Range: null, Edges: null } ? options.Depth : null,
            Bins = options.Bins,
            LogBins = options.LogBins,
            Exit = options.Exit,
            Accuracy = request.Find("accuracy")?.Number(file.Symbols),
            Quantiles = request.Numbers("quantiles", file.Symbols) ?? [],
            Moments = !request.Has("no-moments"),
        };
        string[] tables = ["bins", "quantiles", "poles", "characteristic"];
        using var folder = ReportFolder.Prepare(request, "solve", byDefault: at is null, tables);
        var report = file.Placing(
            () => Solve(file.Problem, question, poleCount, frequencies, client.Cancellation), request.Settings);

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
        Problem problem, SolveOptions options, int? poleCount, double[]? frequencies, CancellationToken cancellation)
    {
        // These come first, since a problem that has none is refused.
        var poles = poleCount is { } count ? Solver.Poles(problem, count, options.Exit, cancellation) : null;
        var characteristic = frequencies is null
            ? []
            : Solver.CharacteristicFunction(problem, frequencies, options.Exit, cancellation);
        return new(Solver.Solve(problem, options, cancellation), options, poles, characteristic, problem);
    }
}
