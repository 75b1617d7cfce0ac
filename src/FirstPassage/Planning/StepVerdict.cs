namespace FirstPassage.Planning;

/// <summary>Sets the step's estimated bias beside each bin's error, and flags the bins where it matters.</summary>
internal static class StepVerdict
{
    public const string Code = "step-bias";
    public const string Unchecked = "step-unchecked";

    // So many of its own errors are taken off the bias, so that the noise of the check seldom raises a warning.
    private const double Doubt = 2.5;

    // What is left is warned of from the first of these parts of a bin's error, and flags the bin from the second.
    private const double Noticeable = 1.0 / 3, Disqualifying = 1;

    /// <param name="density">The estimate.</param>
    /// <param name="bias">For each bin, the relative bias; NaN where it could not be assessed.</param>
    /// <param name="errors">One standard error of each.</param>
    /// <param name="isGiven">Whether the user fixed the step.</param>
    public static Density On(Density density, double[] bias, double[] errors, bool isGiven)
    {
        if (bias.Length != density.Bins.Count)
        {
            return density;
        }

        double Size(int bin) => Math.Abs(Math.Log(1 + bias[bin]));
        double Excess(int bin) => (Size(bin) - (Doubt * errors[bin])) / density.Bins[bin].RelativeError ?? 0;
        Bin Judged(Bin bin, int index)
        {
            bin = bin with { StepBias = bin.Count > 0 && double.IsFinite(bias[index]) ? bias[index] : null };
            var flag = double.IsNaN(bias[index]) ? Unchecked : Excess(index) > Disqualifying ? Code : null;
            return bin.Reliable && flag is not null ? bin.Flagged(flag) : bin;
        }

        Bin[] bins = [.. density.Bins.Select(Judged)];
        List<Diagnostic> warnings = [.. density.Warnings];
        if (Enumerable.Range(0, bins.Length).Where(bin => Excess(bin) > Noticeable).ToList() is [_, ..] biased)
        {
            warnings.Add(Biased(biased.Count, bins[biased.MaxBy(Size)], bias[biased.MaxBy(Size)], isGiven));
        }

        if (bins.Count(bin => bin.Flag == Unchecked) is > 0 and var unknown)
        {
            var cause = $"The time step's bias could not be assessed in {unknown} of the bins, since too few paths "
                + "reached them at a second size of step.";
            warnings.Add(new(Unchecked, $"{cause} Use bias = auto, more paths or wider bins."));
        }

        return density with { Bins = bins, Warnings = warnings };
    }

    private static Diagnostic Biased(int count, Bin worst, double bias, bool isGiven)
    {
        var (time, error) = (0.5 * (worst.Low + worst.High), worst.RelativeError!.Value);
        var remedy = isGiven
            ? "Use dt = auto, or a shorter step."
            : "Start a new run with the precision you need and a higher max-steps, or give a short dt.";
        return new(
            Code,
            $"The time step biases {count} of the bins by more than a third of their error: by about "
            + $"{Words.Rough(100 * bias)}% near t = {Words.Number(time)}, where the error is "
            + $"{Words.Rough(100 * error)}%. {remedy}");
    }
}
