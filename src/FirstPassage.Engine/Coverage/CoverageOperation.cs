using FirstPassage.Engine.Requests;
using FirstPassage.Files;

namespace FirstPassage.Engine.Coverage;

/// <summary>Measures whether the error bars are true.</summary>
internal static class CoverageOperation
{
    /// <summary>The error of a share comes from the scatter between runs, which fewer could not show.</summary>
    private const int FewestSeeds = 5;

    private const int UsualSeeds = 100, MostSeeds = 100_000;

    private const string FilesHelp =
        "Problem files or results [default: six built-in processes, at a precision of 0.05]";

    public static Operation Definition =>
        new("coverage", "Run from many seeds and count how often the error bars cover the exact density", Execute)
        {
            Operands = [new("FILE", FilesHelp, IsOptional: true, IsRepeated: true)],
            Options =
            [
                new("seeds", "N", $"The number of runs of each problem, whose seeds count up [default: {UsualSeeds}]"),
                .. CommonOptions.Estimation,
                .. CommonOptions.Sampling,
                CommonOptions.Set,
                CommonOptions.Json,
                CommonOptions.Progress,
            ],
            Examples = ["", "well.toml --seeds 20 --precision 0.1"],
        };

    private static Status Execute(Request request, IClient client)
    {
        var paths = request.Operands;
        if (paths.Count == 0 && request.Find("set") is { } change)
        {
            throw change.Error("has no parameter to change. Name a problem file.");
        }

        var seeds = (int)(request.Find("seeds")?.Integer(Symbols.Empty, FewestSeeds, MostSeeds) ?? UsualSeeds);
        ProblemFile[] files = [.. paths.Count > 0 ? paths.Select(request.OpenProblem) : StandardProblems.All()];

        // Every problem is checked before the first is run.
        var studies = Array.ConvertAll(
            files, file => (File: file, file.Problem, Options: request.Options(file.Options, file.Symbols)));
        var seed = studies[0].Options.Seed ?? Random.Shared.NextInt64(1L << 48);
        var (scores, done, total) = (new List<CoverageScore>(), 0, (double)seeds * files.Length);
        foreach (var (file, problem, options) in studies)
        {
            var name = Path.GetFileNameWithoutExtension(file.Source.Name);
            void Finished() => client.Progress(Interlocked.Increment(ref done) / total, name);
            CoverageScore Study() => CoverageStudy.Run(name, problem, options with { Seed = seed }, seeds, Finished);
            scores.Add(file.Placing(Study, request.Settings));
        }

        client.Deliver(new CoverageReport(scores, seed, seeds));
        return scores.All(score => score.Holds) ? Status.Done : Status.Imprecise;
    }
}
