using FirstPassage.Engine.Requests;
using FirstPassage.Files;
using FirstPassage.Files.Problems;
using FirstPassage.Files.Results;
using FirstPassage.Files.Runs;
using FirstPassage.Files.Samples;
using FirstPassage.Formulas;
using FirstPassage.Planning;
using FirstPassage.Plots;
using FirstPassage.Running;

namespace FirstPassage.Engine.Reports;

/// <summary>Draws how and where the paths of one saved run leave.</summary>
internal sealed class PathFigures(Request request, IClient client)
{
    /// <summary>Ten degrees each, for an angle.</summary>
    private const int UsualCells = 36;

    private readonly RunResult result = ResultJson.Read(request.Path);

    public static OptionSpec[] Options =>
    [
        new("trajectories", "N", "Draw instead N typical paths of one bin, from a run of independent paths"),
        new("exit-position", "FORMULA", "Draw instead a histogram of this formula where the saved samples left"),
        new("at", "T", "Take the paths of the bin that holds this time [default: the last; for exits, all]"),
        new("cells", "N", $"The number of cells in the histogram of exits [default: {UsualCells}]"),
        new("span", "A,B", "The values that those cells cover [default: from the least to the greatest]"),
        new("json", null, "Print the histogram of exits as JSON"),
    ];

    private string Folder => RunFolder.OfResult(request.Path);

    private IReadOnlyList<Bin> Bins => result.Density.Bins;

    private ProblemFile? File => field ??= ResultFigure.ProblemOf(result);

    private Symbols Symbols => File?.Symbols ?? Symbols.Empty;

    public Figure Trajectories(Setting count)
    {
        var wanted = (int)count.Integer(Symbols, 1, TypicalPaths.Most);
        var run = RunFolder.HasRun(Folder) ? Run.Open(Folder) : null;
        if (run is not { Plan.Plan: PathPlan plan, RunState: { Finished: true, Shard.IsWhole: true } })
        {
            throw new InputException(
                $"{Folder} holds no finished run of independent paths, so it has none to draw. Finish it, or repeat "
                + $"it with {request.SpellOperation("run")} {request.Spell("trajectories")} N.");
        }

        var index = ChosenBin() ?? Math.Max(0, Bins.ToList().FindLastIndex(bin => bin.Count > 0));
        var rounds = run.RunState.Rounds;
        var typical = new TypicalPaths(plan, rounds, result.Density) { Cancellation = client.Cancellation };
        var (paths, warnings) = typical.Pick(wanted, index);
        var times = new TimeRange(Bins[index].Low, Bins[index].High);
        if (paths.Length == 0)
        {
            throw NoPath(times);
        }

        Array.ForEach(warnings, client.Warn);
        var chance = Files.Text.Numbers.PowerOfTen(Bins[index].Log10Probability, 2);
        var title = request.Find("title")?.Text ?? $"{Describe(times)}: probability {chance}";
        return PathPlot.Trajectories(paths, GivenVariables.Names(plan.Problem), title, ResultFigure.TimeLabel(File));
    }

    /// <summary>Delivers the histogram, and gives its figure.</summary>
    public Figure Exits(Setting formula)
    {
        var variables = SampleFile.Open(Folder).Header.Variables;
        if (variables is null)
        {
            throw ExitHistogram.NoPositions();
        }

        var evaluator = new Evaluator(Parser.Parse(formula.Text, Symbols, variables, "exit-position"));
        double Coordinate(Sample sample) =>
            evaluator.At([.. sample.Position], sample.Time) is var value && double.IsFinite(value)
                ? value
                : throw formula.Error($"has no value at {Problem.Describe(variables, [.. sample.Position])}.");

        var bin = ChosenBin();
        var times = new TimeRange(Bins[bin ?? 0].Low, Bins[bin ?? (Bins.Count - 1)].High);
        var exit = result.Options.Exit;
        bool Counts(Sample sample) => sample.Exit is { } hit && hit == (exit ?? hit)
            && sample.Time > times.Low && sample.Time <= times.High;
        var samples = ResultFile.ReadSamples(Folder).Select(sample =>
        {
            client.Cancellation.ThrowIfCancellationRequested();
            return sample;
        });

        var count = (int)(request.Find("cells")?.Integer(Symbols, 1, ExitHistogram.MostCells) ?? UsualCells);
        var values = samples.Where(Counts).Select(ExitHistogram.WithPosition).Select(Coordinate);
        var (low, high) = GivenSpan() ?? SpanOf(values, formula, times);
        double[] edges = [.. Enumerable.Range(0, count + 1).Select(i => double.Lerp(low, high, (double)i / count))];
        var cells = ExitHistogram.Of(result.Density, samples, Coordinate, edges, bin, exit);
        client.Deliver(new ExitReport(formula.Text, times, cells));
        return PathPlot.Exits(cells, formula.Text, request.Find("title")?.Text ?? Describe(times));
    }

    private static string Describe(TimeRange times) =>
        $"T from {Files.Text.Numbers.Brief(times.Low, 4)} to {Files.Text.Numbers.Brief(times.High, 4)}";

    private static InputException NoPath(TimeRange times) =>
        new($"No path ended at {Describe(times)}. Choose another time, or run more paths.");

    private static (double Low, double High) SpanOf(IEnumerable<double> values, Setting formula, TimeRange times)
    {
        // Values that agree to this part of their size differ by rounding alone.
        const double Same = 1e-9;
        var (low, high) = (double.PositiveInfinity, double.NegativeInfinity);
        foreach (var value in values)
        {
            (low, high) = (Math.Min(low, value), Math.Max(high, value));
        }

        return low > high ? throw NoPath(times)
            : high - low > Same * Math.Abs(high) ? (low, high)
            : throw formula.Error($"is {Words.Number(high)} at every exit. Give one that varies along the absorber.");
    }

    private (double Low, double High)? GivenSpan() => request.Numbers("span", Symbols) switch
    {
        null => null,
        [var low, var high] when low < high => (low, high),
        _ => throw request.Find("span")!.Error("is not a span. Give two rising numbers, such as 0,1."),
    };

    private int? ChosenBin()
    {
        if (request.Find("at") is not { } setting)
        {
            return null;
        }

        var time = setting.Number(Symbols);
        return time >= Bins[0].Low && time <= Bins[^1].High
            ? Bins.Count(bin => bin.High < time)
            : throw setting.Error($"is in no bin. Give a {Describe(new(Bins[0].Low, Bins[^1].High))}.");
    }
}
