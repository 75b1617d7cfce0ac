using FirstPassage.Running;

namespace FirstPassage.Files.Results;

/// <summary>A density with all that is needed to repeat it.</summary>
/// <param name="Density">The estimate.</param>
/// <param name="Options">The options in force.</param>
/// <param name="ProblemJson">The text of a <see cref="Problems.ProblemSource"/>; null if it is not known.</param>
/// <param name="Complete">False if the run was interrupted, or some of its shards are missing.</param>
/// <param name="Shard">Which part of a run this is, such as <c>1/3</c>; null for the whole.</param>
internal sealed record RunResult(
    Density Density, RunOptions Options, string? ProblemJson, bool Complete = true, string? Shard = null)
{
    /// <summary>The same numbers, marked as unfinished for this reason in place of any other.</summary>
    public RunResult Unfinished(string reason)
    {
        var unfinished = new Diagnostic(RunVerdict.Unfinished, reason);
        var others = Density.Warnings.Where(warning => warning.Code != unfinished.Code);
        return this with { Complete = false, Density = Density with { Warnings = [unfinished, .. others] } };
    }
}
