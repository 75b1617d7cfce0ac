using System.CommandLine;
using FirstPassage.Files;
using FirstPassage.Files.Problems;
using FirstPassage.Files.Results;
using FirstPassage.Files.Runs;

namespace FirstPassage.Cli.Options;

/// <summary>Opens the problem that a command names.</summary>
internal static class ProblemInput
{
    /// <summary>The problem of a file or of an earlier result, with the changes of <c>--set</c>.</summary>
    public static ProblemFile OpenProblem(this ParseResult line, string path)
    {
        var changes = SymbolSections.Changes(line.All("--set"));
        if (!ResultJson.IsResult(path))
        {
            return ProblemFile.Open(path, changes);
        }

        // A run that was killed has a plan, but no result yet.
        if (RunFolder.HasRun(path) && !File.Exists(Path.Combine(path, ResultJson.FileName)) && Run.Open(path) is var run)
        {
            return ProblemFile.Restore(ProblemSource.FromJson(run.Plan.ProblemJson), changes, run.Plan.For(run.RunState.Goal).Options);
        }

        var result = ResultJson.Read(path);
        var source = result.ProblemJson ?? throw new InputException($"{path} came from samples alone, so it holds no problem. Name a problem file.");
        return ProblemFile.Restore(ProblemSource.FromJson(source), changes, result.Options);
    }
}
