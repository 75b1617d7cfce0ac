using FirstPassage.Engine.Requests;

namespace FirstPassage.Cli.Output;

/// <summary>
/// Adds to a message of the libraries, which know no flags, the flags and commands that carry out its advice.
/// </summary>
internal sealed class Remedies(Operation operation)
{
    /// <summary>By the code of a warning. Each entry is shown only where the command can take its flags.</summary>
    private static readonly Dictionary<string, string[]> ForCode = new()
    {
        ["heavy-weights"] = ["--bias auto", "--estimator lognormal", "--bins"],
        ["biases-disagree"] = ["--bias auto", "--bins"],
        ["not-lognormal"] = ["--estimator naive", "--bias auto"],
        ["few-paths"] = ["--bins", "--bias auto"],
        ["empty-bins"] = ["--range", "--bias auto"],
        ["beyond-horizon"] = ["--horizon"],
        ["step-unchecked"] = ["--bias auto", "--dt"],
        ["few-populations"] = ["--max-steps", "--bins"],
        ["samplers-disagree"] = ["--sampler population"],
        ["route-unchecked"] = ["--max-steps", "--range"],
        ["step-bias"] = ["--dt auto", "--max-steps"],
        ["solver-disagrees"] = ["fpt solve", "--bias auto", "--dt"],
        ["precision-not-reached"] = ["--resume --max-steps", "--max-steps", "--precision"],
        ["unfinished"] = ["fpt run DIR --resume", "fpt submit DIR --resume"],
        ["missing-paths"] = ["--paths"],
        ["unsolved"] = ["--method sample", "fpt run"],
        ["solver-stopped"] = ["fpt run"],
        ["no-paths"] = ["--paths", "--max-steps"],
        ["unreliable-beta"] = ["--max-steps", "--bias auto"],
        ["unreliable-mean"] = ["--reference median"],
        ["no-plot"] = ["fpt plot", "--no-plot"],
    };

    /// <summary>By the key of an error, where more helps than that key's own flag.</summary>
    private static readonly Dictionary<string, string[]> ForKey = new()
    {
        ["overwrite"] = ["--out", "--overwrite"],
        ["resume"] = ["--out", "--resume", "--overwrite"],
        ["plan"] = ["fpt run --plan"],
        ["save-samples"] = ["fpt run --save-samples"],
        ["horizon"] = ["--horizon", "--range"],
        ["reference"] = ["--reference median"],
    };

    public Diagnostic Add(Diagnostic warning) =>
        warning with { Message = Add(warning.Message, ForCode.GetValueOrDefault(warning.Code, [])) };

    public Response Add(Response response)
    {
        if (response is not { Message: { } message, Key: { } key })
        {
            return response;
        }

        // The solver refuses a problem under the key of its awkward part, as the reader refuses a misspelt one.
        // Only the solver advises sampling.
        var advisesSampling = !Takes("paths") && message.Contains("sample ", StringComparison.OrdinalIgnoreCase);
        string[] entries = advisesSampling ? ["fpt run"] : ForKey.GetValueOrDefault(key, [$"--{key}"]);
        string[] solving = message.Contains("solve it", StringComparison.Ordinal) ? ["fpt solve"] : [];
        return response with { Message = Add(message, [.. entries, .. solving]) };
    }

    private string Add(string message, string[] entries)
    {
        List<string> shown = [];
        foreach (var entry in entries.Where(Applies))
        {
            if (!shown.Append(message).Any(said => said.Contains(entry, StringComparison.Ordinal)))
            {
                shown.Add(entry);
            }
        }

        return shown.Count == 0 ? message : $"{message} See {string.Join(", ", shown)}.";
    }

    private bool Applies(string entry) => entry.StartsWith("fpt ", StringComparison.Ordinal)
        || entry.Split(' ').All(word => word is not ['-', '-', .. var key] || Takes(key));

    private bool Takes(string key) => operation.Options.Any(option => option.Key == key);
}
