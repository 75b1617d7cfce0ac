using FirstPassage.Files;
using FirstPassage.Files.Problems;
using FirstPassage.Files.Results;
using FirstPassage.Files.Runs;

namespace FirstPassage.Engine.Requests;

/// <summary>Opens the problem that a request names.</summary>
internal static class ProblemInput
{
    /// <summary>The problem of a file or of an earlier result, with some parameters changed.</summary>
    public static ProblemFile Open(string path, IEnumerable<(string Name, Setting Value)> changes)
    {
        if (!ResultJson.IsResult(path))
        {
            return ProblemFile.Open(path, changes);
        }

        // A run that was killed has a plan, but no result yet.
        if (RunFolder.HasRun(path) && !File.Exists(Path.Combine(path, ResultJson.FileName)))
        {
            return OfRun(path, changes);
        }

        var result = ResultJson.Read(path);
        var source = result.ProblemJson
            ?? throw new InputException($"{path} holds no problem, only a density. Name a problem file.");
        return ProblemFile.Restore(ProblemSource.FromJson(source), changes, result.Options);
    }

    /// <summary>The problem of the run in a folder, from its plan and checkpoint.</summary>
    public static ProblemFile OfRun(string folder, IEnumerable<(string Name, Setting Value)> changes)
    {
        var run = Run.Open(folder);
        var options = run.Plan.For(run.RunState.Goal).Options;
        var source = run.Plan.Source ?? throw new InputException(
            $"{folder} holds a problem that a program made, and no problem file. Go on with it from that program.");
        return ProblemFile.Restore(source, changes, options);
    }
}
