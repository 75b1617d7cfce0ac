using FirstPassage.Proposals.Importance;
using FirstPassage.Simulation;

namespace FirstPassage.Planning;

/// <summary>Trial populations at two sizes of step, and what they say of the finer one's bias.</summary>
/// <param name="Fine">At the step that is judged.</param>
/// <param name="Coarse">At one that is <see cref="PopulationPlan.Coarsening"/> times longer.</param>
/// <param name="Order">The weak order that is assumed.</param>
internal sealed record StepTrial(PopulationTrial Fine, PopulationTrial Coarse, double Order)
{
    // The bias allowed, as a fraction of a bin's expected error, or of this part of the precision if that is more.
    private const double Allowed = 0.3, EasiestBin = 0.15;

    // So many errors of the difference between the two steps are put down to noise.
    private const double Doubt = 1.5;

    // The bridge at a smooth absorber leaves a bias of h^1.5; a hidden edge or a jump, h. Where drift carries particles
    // across the absorber, the bridge hardly matters and the scheme's own order holds.
    private const double SmoothOrder = 1.5, RoughOrder = 1, BallisticOrder = 2;

    // A bin that the coarse step loses counts against the step only if the fine one has it to this relative error.
    private const double WellKnown = 0.2;

    /// <summary>
    /// How many times the fine step's bias the difference between the two is. Some steps shrink only as the log of the
    /// count that they add, so their ratio is taken as at least 2.
    /// </summary>
    public double Magnification =>
        Math.Pow(Math.Clamp((double)Fine.Sums.Steps / Coarse.Sums.Steps, 2, PopulationPlan.Coarsening), Order) - 1;

    public static double OrderOf(Problem problem)
    {
        var isRough = Face.Of(problem).Any(face => face.HidesEdges)
            || Switch.Of(problem).Any(item => item.InDiffusion)
            || new NoiselessEdges(problem).AreVisited;
        return isRough ? RoughOrder : LocalRates.IsDriftDominated(problem) ? BallisticOrder : SmoothOrder;
    }

    public StepTrial With(StepTrial more) => new(Fine.With(more.Fine), Coarse.With(more.Coarse), Order);

    /// <summary>The factor on the step, at most 1, that leaves only the bias that so many paths allow.</summary>
    public double Factor(ImportanceTrainer trainer, double paths)
    {
        var variances = Fine.Variances;
        var gap = StepGap.Between(Coarse.Sums, Fine.Sums, variances.Length);

        // Smoothing takes out the noise of single bins, but not the noise that a population's bins share.
        gap = gap with { Values = gap.Smoothed().Values };
        var least = EasiestBin * Math.Sqrt(trainer.WorstVariance(Fine) / paths);
        double Excess(int bin)
        {
            var allowed = Allowed * Math.Max(Math.Sqrt(variances[bin] / paths), least);
            return double.IsNaN(gap.Values[bin]) && variances[bin] < WellKnown * WellKnown * Fine.Sums.Paths
                ? double.PositiveInfinity
                : (Math.Abs(gap.Values[bin]) - (Doubt * gap.Errors[bin])) / (Magnification * allowed);
        }

        var worst = trainer.Reached.Select(Excess).Where(excess => !double.IsNaN(excess)).Append(1).Max();
        return Math.Pow(worst, -1 / Order);
    }
}
