namespace FirstPassage.Planning;

/// <summary>Sets the step's estimated bias beside each bin's error, and warns where it matters.</summary>
internal static class StepVerdict
{
    public const string Code = "step-bias";

    public static Density On(Density density, Plan plan)
    {
        if (plan.StepBias.Length != density.Bins.Count)
        {
            return density;
        }

        // The part of the bias that the pilots' noise cannot explain, in units of the bin's error.
        var excess = density.Bins.Select((bin, i) => (Math.Abs(Math.Log(1 + plan.StepBias[i])) - (2.5 * plan.StepBiasError[i])) / bin.RelativeError ?? 0).ToArray();
        int[] biased = [.. Enumerable.Range(0, excess.Length).Where(i => excess[i] > 1.0 / 3)];
        var bins = density.Bins.Select((bin, i) => bin with { StepBias = bin.Count > 0 && double.IsFinite(plan.StepBias[i]) ? plan.StepBias[i] : null })
            .Select((bin, i) => bin.Reliable && excess[i] > 1 ? bin with { Reliable = false, Flag = Code, SurvivalReliable = false } : bin);
        List<Diagnostic> warnings = [.. density.Warnings];
        if (biased.Length > 0)
        {
            warnings.Add(Warning(density, plan, biased));
        }

        if (density.Bins.Where((bin, i) => bin.Reliable && double.IsNaN(plan.StepBias[i])).Count() is > 0 and var unknown)
        {
            warnings.Add(new("step-unchecked", $"The time step's bias could not be assessed in {unknown} of the bins, since too few trial paths reached them. "
                + "Use --bias auto or wider bins, or compare with a run at a shorter --dt."));
        }

        return density with { Bins = [.. bins], Warnings = warnings };
    }

    private static Diagnostic Warning(Density density, Plan plan, int[] biased)
    {
        var worst = biased.MaxBy(i => Math.Abs(Math.Log(1 + plan.StepBias[i])));
        var bin = density.Bins[worst];
        var remedy = plan.Options.TimeStep is not null ? "Use --dt auto, or a shorter step."
            : "Start a new run with the precision you need and a higher --max-steps, or give a short --dt.";
        return new(Code, $"The time step biases {biased.Length} of the bins by more than a third of their error: by about {Words.Rough(100 * plan.StepBias[worst])}% "
            + $"near t = {Words.Number(0.5 * (bin.Low + bin.High))}, where the error is {Words.Rough(100 * bin.RelativeError!.Value)}%. {remedy}");
    }
}
