using System.Text.Json;
using FirstPassage.Engine.Requests;
using FirstPassage.Files.Text;

namespace FirstPassage.Engine.Solving;

/// <summary>Finds the mean passage time and the final rate of decay.</summary>
internal static class RateOperation
{
    public static Operation Definition => new("rate", "Find the mean passage time and the escape rate", Execute)
    {
        Options =
        [
            new("precision", "R", "The relative error up to which a value is reliable [default: 0.02]"),
            .. CommonOptions.Named("seed", "threads"),
            new("max-steps", "N", "Where no solver serves, give up after this many steps [default: 4e9]"),
            CommonOptions.Set,
            CommonOptions.Json,
        ],
        Examples = ["well.toml", "well.toml --precision 0.001 --json"],
    };

    private static Status Execute(Request request, IClient client)
    {
        var file = request.OpenProblem();
        var options = new RateOptions();
        var sampling = request.Options(null, file.Symbols);
        options = options with
        {
            Precision = sampling.Precision ?? options.Precision,
            Seed = sampling.Seed,
            Threads = sampling.Threads,
            MaxSteps = sampling.MaxSteps,
        };
        var rate = file.Placing(() => EscapeRate.Of(file.Problem, options, client.Cancellation), request.Settings);
        client.Deliver(new RateReport(rate, file.Problem));
        return rate.Reliable ? Status.Done : Status.Imprecise;
    }

    private sealed class RateReport(EscapeRate rate, Problem problem) : IReport
    {
        public IEnumerable<Diagnostic> Warnings => problem.Notes.Union(rate.Warnings);

        public void Print(IPrinter printer)
        {
            static string[] Cells(string name, double? log10, double? error) =>
            [
                name,
                log10 is { } log ? Numbers.PowerOfTen(log, 6) : "-",
                error is { } known ? Words.Rough(known) : "-",
            ];
            printer.Table(
            [
                ["", "value", "relative error"],
                Cells("Mean time", rate.Log10Mean, rate.MeanError),
                Cells("Rate", rate.Log10Rate, rate.RateError),
            ]);
            if (rate.Seed is { } seed)
            {
                printer.Line($"From populations, with seed {seed}.");
            }
        }

        public void WriteJson(Utf8JsonWriter json)
        {
            json.Number("log10_mean", rate.Log10Mean);
            json.Number("mean_rel_error", rate.MeanError);
            json.Number("log10_rate", rate.Log10Rate);
            json.Number("rate_rel_error", rate.RateError);
            json.WriteBoolean("reliable", rate.Reliable);
            json.WriteString("method", rate.Method);
            json.Integer("seed", rate.Seed);
            json.Warnings(Warnings);
        }
    }
}
