namespace FirstPassage.Solving.Grid;

/// <summary>How much a weighted sum of targets changes with each outcome of a march.</summary>
internal sealed class OutcomeWorth(FluxHistory history)
{
    /// <summary>For each step and outflow, the worth of what passes.</summary>
    public double[][] Passed { get; } = [.. history.Steps.Select(outcome => new double[outcome.Passed.Length])];

    /// <summary>For each step, the worth of what is on the grid at its end.</summary>
    public double[] Inside { get; } = new double[history.Steps.Count];

    /// <summary>The weight of the targets that the march did not reach. They depend on its whole last state.</summary>
    public double Unreached { get; private set; }

    /// <summary>Adds the logarithm of an integral of the density between two times, under a positive factor.</summary>
    public void AddIntegral(double weight, double from, double to, int? exit, Func<double, double>? factor = null)
    {
        double FactorOf(int n) => factor?.Invoke(history.Steps[n].Step.End) ?? 1;

        // Sizes stand for values, so that a target that is still wrong in sign draws the refinement too.
        var steps = history.Overlap(from, to)
            .Select(part => (part.Number, Factor: part.Share * FactorOf(part.Number)))
            .ToArray();
        var size = steps.Sum(part => part.Factor * Math.Abs(StepOutcome.Of(history.Steps[part.Number].Passed, exit)));
        foreach (var (n, share) in size > 0 ? steps : [])
        {
            for (var k = exit ?? 0; k <= (exit ?? (Passed[n].Length - StepOutcome.CutOutflows - 1)); k++)
            {
                Passed[n][k] += weight * share / size;
            }
        }
    }

    /// <summary>Adds the logarithm of the density at a time, by way of its integral over the steps around it.</summary>
    public void AddDensity(double weight, double time, int? exit)
    {
        var (within, step) = (Math.Min(time, history.End), history.Steps[history.StepAt(time)].Step.Length);
        AddIntegral(weight, within - step, within + step, exit);
        AddExtrapolation(weight, time);
    }

    /// <summary>Adds the logarithm of the survival at a time.</summary>
    public void AddSurvival(double weight, double time)
    {
        var last = history.StepAt(time);
        var size = history.Steps[last].Gross + Math.Abs(history.Lost[last]);
        Inside[last] += weight / size;
        Array.ForEach(Passed[..(last + 1)], passed => passed[^1] += weight / size);
        AddExtrapolation(weight, time);
    }

    /// <summary>Adds the logarithm of the final rate, by way of the probability that is left at the end.</summary>
    public void AddRate(double weight)
    {
        var last = history.Steps[^1];
        Inside[^1] += weight / last.Gross / Math.Max(1, Math.Abs(last.Hazard) * history.End);
    }

    /// <summary>Adds what the tail makes of a time after the last step.</summary>
    public void AddExtrapolation(double weight, double time)
    {
        if (history.IsPast(time) && history.Tail is { IsExponential: true } tail)
        {
            AddRate(weight * Math.Abs(tail.Rate) * (time - history.End));
        }
        else if (history.IsPast(time))
        {
            Unreached += weight;
        }
    }
}

/// <summary>A number that is wanted from a march, on a scale on which a difference is a relative error.</summary>
internal abstract record GridTarget
{
    /// <summary>The last time that it depends on.</summary>
    public virtual double LastTime => double.PositiveInfinity;

    /// <summary>NaN where the march gives none.</summary>
    public abstract double Of(FluxHistory history);

    public abstract void AddWorth(OutcomeWorth worth, FluxHistory history, double weight);

    /// <summary>The same target at nearby times, whose errors show whether its own is small by chance.</summary>
    public virtual IEnumerable<GridTarget> Neighbours(FluxHistory history) => [];

    /// <summary>The times one step before and two after, as far as they are in the march.</summary>
    protected static IEnumerable<double> Shifts(FluxHistory history, double time)
    {
        var step = history.Steps[history.StepAt(time)].Step;
        var shift = Math.Min(2 * step.Length, time / 8);
        return history.IsPast(time) ? [] : [-shift / 2, Math.Min(shift, history.End - time)];
    }
}

/// <summary>ln of the density.</summary>
internal sealed record DensityTarget(double Time, int? Exit) : GridTarget
{
    public override double LastTime => Time;

    public override double Of(FluxHistory history) => history.Density(Time, Exit);

    public override void AddWorth(OutcomeWorth worth, FluxHistory history, double weight) =>
        worth.AddDensity(weight, Time, Exit);

    public override IEnumerable<GridTarget> Neighbours(FluxHistory history) =>
        Shifts(history, Time).Select(shift => this with { Time = Time + shift });
}

/// <summary>ln of the probability of not having arrived.</summary>
internal sealed record SurvivalTarget(double Time) : GridTarget
{
    public override double LastTime => Time;

    public override double Of(FluxHistory history) => history.Survival(Time);

    public override void AddWorth(OutcomeWorth worth, FluxHistory history, double weight) =>
        worth.AddSurvival(weight, Time);
}

/// <summary>ln of the probability of arriving between two times, of which the second may be infinite.</summary>
internal sealed record ProbabilityTarget(double From, double To, int? Exit) : GridTarget
{
    public override double LastTime => To;

    public override double Of(FluxHistory history) => history.Probability(From, To, Exit);

    public override void AddWorth(OutcomeWorth worth, FluxHistory history, double weight)
    {
        if (From >= history.End)
        {
            worth.AddDensity(weight, From, Exit);
            return;
        }

        worth.AddIntegral(weight, From, To, Exit);
        worth.AddExtrapolation(weight, history.Tail is null ? To : 0);
    }

    public override IEnumerable<GridTarget> Neighbours(FluxHistory history) =>
        Shifts(history, To).Select(shift => this with { From = From * (1 + (shift / To)), To = To + shift });
}

/// <summary>ln of the mean or of the variance, or asinh of the skewness or of the excess kurtosis.</summary>
internal sealed record MomentTarget(int Order, int? Exit) : GridTarget
{
    public override double Of(FluxHistory history)
    {
        var total = history.Moment(0, 0, Exit);
        var mean = history.Moment(1, 0, Exit) / total;
        double Central(int power) => history.Moment(power, mean, Exit) / total;
        return Order == 1 ? Math.Log(mean)
            : double.IsInfinity(history.Tail?.Moment(Order, 0) ?? 0) ? double.PositiveInfinity
            : Order == 2 ? Math.Log(Central(2))
            : Math.Asinh((Central(Order) / Math.Pow(Central(2), Order / 2.0)) - (Order == 4 ? 3 : 0));
    }

    public override void AddWorth(OutcomeWorth worth, FluxHistory history, double weight)
    {
        worth.AddIntegral(weight, 0, history.End, Exit, time => Math.Pow(time / history.End, Order));
        worth.AddExtrapolation(weight, history.Tail is null ? double.PositiveInfinity : 0);
    }
}

/// <summary>ln of the final rate of decay; −∞ in a power law.</summary>
internal sealed record RateTarget : GridTarget
{
    public override double Of(FluxHistory history) => history.Tail?.Kind switch
    {
        TailKind.Exponential => Math.Log(history.Tail.Rate),
        TailKind.PowerLaw => double.NegativeInfinity,
        _ => double.NaN,
    };

    public override void AddWorth(OutcomeWorth worth, FluxHistory history, double weight) => worth.AddRate(weight);
}
