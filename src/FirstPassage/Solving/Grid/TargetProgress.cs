namespace FirstPassage.Solving.Grid;

/// <summary>
/// How the targets of a refinement change from round to round, and the weights with which they steer it.
/// </summary>
internal sealed class TargetProgress(GridTarget[] targets, double aim)
{
    // A target that changes by this much in a round is still made of numerical noise.
    private const double Unsettled = 0.5;

    // Neighbouring targets share their errors. The weighted sum is near the largest error if every four count as one,
    // and if a range holds no more than twenty such groups.
    private const double GroupSize = 4, MostGroups = 20;

    // The most by which one check changes a weight. More would let the other targets slip.
    private const double MostEmphasis = 3;

    // A weight of zero marks a target that has been given up, or is done.
    private readonly double[] weights = [.. targets.Select(_ => 1.0)];
    private double[] values = [.. targets.Select(_ => double.NaN)];

    /// <summary>The error wanted.</summary>
    public double Aim => aim;

    /// <summary>The targets that are still sought.</summary>
    public IEnumerable<GridTarget> Live => targets.Where((_, i) => weights[i] > 0);

    /// <summary>The sum of the weights in <see cref="Worth"/>.</summary>
    public double Groups { get; } = Math.Clamp(targets.Length / GroupSize, 1, MostGroups);

    public bool HasGivenUp { get; private set; }

    /// <summary>Whether the last march left all live targets near their values before.</summary>
    public bool HasSettled { get; private set; }

    /// <summary>Whether it gave every live target a value, as it does not where a density is negative.</summary>
    public bool AreAllNumbers => !values.Where((value, i) => weights[i] > 0 && double.IsNaN(value)).Any();

    /// <summary>Compares a march with the one before.</summary>
    /// <param name="history">The new march.</param>
    /// <param name="givesUp">
    /// Whether to drop the targets that are still unsettled, so that the rest can be finished.
    /// </param>
    public void Note(FluxHistory history, bool givesUp)
    {
        var before = values;
        (values, HasSettled) = (Array.ConvertAll(targets, target => target.Of(history)), true);
        for (var i = 0; i < targets.Length; i++)
        {
            var isSettled = values[i] == before[i] || Math.Abs(values[i] - before[i]) < Unsettled;
            HasGivenUp |= givesUp && !isSettled && weights[i] > 0;
            weights[i] = givesUp && !isSettled ? 0 : weights[i];
            HasSettled &= isSettled || weights[i] == 0;
        }
    }

    /// <summary>Gives more weight to the targets that fail a check, and less to those that pass.</summary>
    public void Note(GridEstimate estimate)
    {
        for (var i = 0; i < targets.Length; i++)
        {
            weights[i] *= Math.Clamp(estimate.Of(targets[i]).Error / aim, 1 / MostEmphasis, MostEmphasis);
        }
    }

    /// <summary>The last time of the targets that fail a check; 0 if none does.</summary>
    public double LastFailure(GridEstimate estimate) =>
        Live.Where(target => estimate.Of(target).Error > aim).Select(target => target.LastTime).Append(0).Max();

    /// <summary>Takes the targets after a time to be done.</summary>
    public void KeepUntil(double time)
    {
        for (var i = 0; i < targets.Length; i++)
        {
            weights[i] = targets[i].LastTime <= time ? weights[i] : 0;
        }
    }

    /// <summary>The largest error of each kind among the live targets.</summary>
    public GridValue Largest(GridEstimate estimate) => Live.Select(estimate.Of).Aggregate(default(GridValue), (a, b) =>
        new(0, Math.Max(a.InSpace, b.InSpace), Math.Max(a.InTime, b.InTime), Math.Max(a.FromCut, b.FromCut)));

    /// <summary>The worth of a march's outcomes for the weighted sum of the targets.</summary>
    public OutcomeWorth Worth(FluxHistory history)
    {
        var (worth, scale) = (new OutcomeWorth(history), Groups / weights.Sum());
        for (var i = 0; i < targets.Length; i++)
        {
            if (weights[i] > 0 && !double.IsInfinity(values[i]))
            {
                targets[i].AddWorth(worth, history, scale * weights[i]);
            }
        }

        return worth;
    }
}
