using System.CommandLine;
using System.Globalization;
using FirstPassage.Cli.Coverage;
using FirstPassage.Cli.Options;
using FirstPassage.Cli.Output;
using FirstPassage.Files;
using FirstPassage.Files.Text;

namespace FirstPassage.Cli.Commands;

/// <summary><c>fpt coverage</c>: measures whether the error bars are true.</summary>
internal static class CoverageCommand
{
    public static Command Create(Terminal terminal)
    {
        var files = new Argument<string[]>("FILE") { Description = "Problem files or results [default: six built-in processes, at a precision of 0.05]", Arity = ArgumentArity.ZeroOrMore };
        var command = new FptCommand(
            "coverage",
            "Run from many seeds and count how often the error bars cover the exact density",
            "fpt coverage",
            "fpt coverage well.toml --seeds 20 --precision 0.1")
        {
            files,
            SharedOptions.Value("--seeds", "N", "The number of runs of each problem, whose seeds count up from --seed [default: 100]"),
            SharedOptions.Estimation(),
            SharedOptions.Sampling(),
            SharedOptions.Set(),
            SharedOptions.Json(),
            SharedOptions.Progress(),
        };
        command.SetAction(line => Run(line.GetValue(files) ?? [], line, terminal));
        return command;
    }

    private static int Run(string[] paths, ParseResult line, Terminal terminal)
    {
        if (paths.Length == 0 && line.Find("--set") is { } change)
        {
            throw change.Error("has no parameter to change. Name a problem file.");
        }

        var seeds = (int)(line.Find("--seeds")?.Integer(Symbols.Empty, 5, 100_000) ?? 100);
        ProblemFile[] files = [.. paths.Length > 0 ? paths.Select(path => line.OpenProblem(path)) : StandardProblems.All()];
        var studies = Array.ConvertAll(files, file => (File: file, file.Problem, Options: line.Options(file.Options, file.Symbols)));
        var seed = studies[0].Options.Seed ?? Random.Shared.NextInt64(1L << 48);

        var (scores, done) = (new List<CoverageScore>(), 0);
        using (var progress = line.ProgressBar(terminal))
        {
            foreach (var (file, problem, options) in studies)
            {
                var name = Path.GetFileNameWithoutExtension(file.Source.Name);
                void Finished() => progress.Report(Interlocked.Increment(ref done) / ((double)seeds * files.Length), name);
                scores.Add(file.Placing(() => CoverageStudy.Run(name, problem, options with { Seed = seed }, seeds, Finished), line.Settings()));
            }
        }

        Diagnostic[] warnings = [.. scores.SelectMany(Warnings)];
        if (line.Has("--json"))
        {
            PrintJson(terminal, scores, seed, seeds, warnings);
        }
        else
        {
            PrintTable(terminal, scores, seed, seeds);
        }

        terminal.Warn(warnings);
        return scores.All(score => score.Holds) ? ExitCode.Done : ExitCode.Imprecise;
    }

    private static IEnumerable<Diagnostic> Warnings(CoverageScore score)
    {
        if (!score.Exact)
        {
            yield return new("no-exact-density", $"{score.Name}: the solver has no density for this problem, so the runs are compared with their own mean. That tests the errors, but not a bias that all runs share.");
        }

        if (!score.Holds)
        {
            yield return new("poor-coverage", $"{score.Name}: " + (score.Bars == 0
                ? "no bin was reliable, so nothing could be assessed. Give more paths, or run once to see the warnings."
                : $"the 1σ and 2σ bars cover {Percent(score.Within(1))} and {Percent(score.Within(2))}, in place of 68% and 95%. "
                    + "Leave the bias, the step and the estimator at their defaults, or give more paths."));
        }
    }

    private static void PrintTable(Terminal terminal, List<CoverageScore> scores, long seed, int seeds)
    {
        static string Fixed(double value) => double.IsNaN(value) ? "-" : value.ToString("F2", CultureInfo.InvariantCulture);
        terminal.Table(
        [
            ["problem", "truth", "bars", "flagged", "within 1σ", "within 2σ", "mean z", "rms z", "largest"],
            .. scores.Select(score => (string[])
            [
                score.Name, score.Exact ? "solver" : "mean", Summary.Count(score.Bars), Summary.Count(score.Flagged),
                Percent(score.Within(1)), Percent(score.Within(2)), Fixed(score.Mean), Fixed(score.RootMeanSquare), Fixed(score.Largest),
            ]),
        ]);
        terminal.Line();
        terminal.Line($"{seeds} runs each, from seed {seed} up. True bars cover 68.3% and 95.4%. Flagged bins are left out.");
    }

    private static void PrintJson(Terminal terminal, List<CoverageScore> scores, long seed, int seeds, Diagnostic[] warnings) => terminal.Json(json =>
    {
        json.WriteNumber("seed", seed);
        json.WriteNumber("seeds", seeds);
        json.Objects("problems", scores, score =>
        {
            json.WriteString("name", score.Name);
            json.WriteBoolean("exact", score.Exact);
            json.WriteNumber("bars", score.Bars);
            json.WriteNumber("flagged", score.Flagged);
            foreach (var bars in (int[])[1, 2])
            {
                json.Number($"within_{bars}", score.Within(bars).Share);
                json.Number($"within_{bars}_error", score.Within(bars).Error);
            }

            json.Number("mean_z", score.Mean);
            json.Number("rms_z", score.RootMeanSquare);
            json.Number("largest_z", score.Largest);
            json.WriteBoolean("holds", score.Holds);
        });
        json.Warnings(warnings);
    });

    private static string Percent((double Share, double Error) covered) =>
        double.IsNaN(covered.Share) ? "-" : string.Create(CultureInfo.InvariantCulture, $"{100 * covered.Share:F1} ± {100 * covered.Error:F1}%");
}
