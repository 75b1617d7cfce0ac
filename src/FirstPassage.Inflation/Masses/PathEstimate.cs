namespace FirstPassage.Inflation;

/// <summary>One estimate of f_PBH from paths, and what its paths so far say about whether to trust it.</summary>
/// <param name="Grid">Where it looks.</param>
/// <param name="Model">How its kicks act.</param>
/// <param name="Sampler">Its paths.</param>
/// <param name="Bounds">The field whose lowest and highest scale limit the radii.</param>
/// <param name="Options">The options.</param>
internal sealed record PathEstimate(
    ProfileGrid Grid, KickModel Model, PathSampler Sampler, Baseline Bounds, MassOptions Options)
{
    /// <summary>The radii are extended while more than this share of f_PBH peaks at the first or the last.</summary>
    private const double EdgeShare = 0.005;

    /// <summary>
    /// Past this share there, the result is not reliable. The profiles that make it lose a part of their mass.
    /// </summary>
    private const double TolerableEdgeShare = 0.02;

    public (bool Low, bool High) EdgesToExtend => OpenEdges(EdgeShare);

    /// <summary>Whether the radii hold the peaks of nearly all the profiles that collapse.</summary>
    public bool IsContained => OpenEdges(TolerableEdgeShare) is (false, false);

    /// <summary>Next to a region that never ends, profiles peak at ever smaller radii, which no grid holds.</summary>
    public bool IsMostlyTrapped => Tally.LogProbability(Fate.NeverEnds) > Tally.LogProbability(Fate.TypeOne);

    private PathTally Tally => Sampler.Tally;

    /// <summary>The warnings that make the estimate unreliable.</summary>
    public IEnumerable<Diagnostic> Doubts() => Causes().Select(cause => new Diagnostic("unreliable-masses", cause));

    /// <summary>The warnings about its model and conventions.</summary>
    public IEnumerable<Diagnostic> Notes()
    {
        List<Diagnostic> notes =
            [.. Model.PhaseSpace?.Problem.Notes ?? [], .. Model.PhaseSpace?.FeatureWarnings() ?? []];
        if (!Options.Transfer)
        {
            notes.Add(new(
                "undamped-profiles",
                "Without the transfer function the compaction fluctuates as much at every large radius, so f_PBH "
                + $"depends on the radii examined: {Grid.Scales.Length}, with 1/r from "
                + $"{Words.Rough(Math.Exp(Grid.Scales[0]))} to {Words.Rough(Math.Exp(Grid.Scales[^1]))}/Mpc. "
                + "Vary the range, or keep the transfer function."));
        }

        return notes;
    }

    private IEnumerable<string> Causes()
    {
        if (!IsContained)
        {
            var cause = IsMostlyTrapped ? ", because most of the large perturbations never stop inflating" : "";
            yield return $"Many profiles are still rising at the largest or the smallest radius examined{cause}. "
                + "So f_PBH depends on where the radii end, which more paths cannot mend. Give a range of radii.";
        }
        else if (!Sampler.IsReliable)
        {
            yield return $"f_PBH rests on a few paths (effective size {Words.Rough(Tally.Fraction.EffectiveSize)} of "
                + $"{Tally.Paths}), so it is probably too low and its error too small. Give more paths.";
        }

        if (Model.ShellError > KickModel.AllowedShellError(Options))
        {
            yield return "The noise varies too fast for the thinnest shells: halving them moves f_PBH by about "
                + $"{Words.Rough(100 * Model.ShellError)}%, which its error omits. Smooth the sharpest feature.";
        }

        if (Tally.LogProbability(Fate.Failed) > Tally.LogProbability(Fate.TypeOne) + Math.Log(EdgeShare))
        {
            yield return "Some paths reached field values at which the equations cannot be evaluated, and were left "
                + "out. Check that the potential is defined and positive wherever a large kick can take the field.";
        }
    }

    /// <summary>The ends of the radii at which too much of f_PBH peaks, but for those that the options set.</summary>
    private (bool Low, bool High) OpenEdges(double allowed)
    {
        var lowIsFree = Options.Range is null ? Options.Transfer : Grid.Scales[0] > Bounds.Low;
        var highIsFree = Options.Range is null || Grid.Scales[^1] < Bounds.High;
        return (lowIsFree && Tally.EdgeShares.Low > allowed, highIsFree && Tally.EdgeShares.High > allowed);
    }
}
