using FirstPassage.Running;

namespace FirstPassage.Files.Results;

/// <summary>A density with all that is needed to repeat it.</summary>
/// <param name="Density">The estimate.</param>
/// <param name="Options">The options in force.</param>
/// <param name="ProblemJson">The whole problem, as <see cref="Problems.ProblemSource"/> writes it; null for samples from elsewhere.</param>
/// <param name="Complete">False if the run was interrupted, or some of its shards are missing.</param>
/// <param name="Shard">Which part of a run this is, such as <c>1/3</c>; null for the whole.</param>
internal sealed record RunResult(Density Density, RunOptions Options, string? ProblemJson, bool Complete = true, string? Shard = null)
{
    /// <summary>The same numbers, marked as unfinished for this reason in place of any other.</summary>
    public RunResult Unfinished(string reason) => this with
    {
        Complete = false,
        Density = Density with { Warnings = [new(Verdict.Unfinished, reason), .. Density.Warnings.Where(warning => warning.Code != Verdict.Unfinished)] },
    };
}
