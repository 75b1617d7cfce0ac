namespace FirstPassage.Running;

/// <summary>The hazard, density over survival, in three groups of the bins of the last two thirds of a run.</summary>
/// <param name="LogRate">ln of the hazard over the last two groups.</param>
/// <param name="Noise">Its relative error from sampling and from the step, as if all bins erred together.</param>
/// <param name="Drift">The largest difference of ln hazard between two groups.</param>
/// <param name="DriftNoise">One standard error of such a difference.</param>
/// <param name="Fall">The fall of ln survival over the three groups.</param>
/// <param name="Wait">The time from the start to the first group.</param>
internal sealed record LateHazard(
    double LogRate, double Noise, double Drift, double DriftNoise, double Fall, double Wait)
{
    public const int Groups = 3;

    /// <summary>The first group begins at this part of the time, so a hazard that goes as 1/t halves.</summary>
    public const double Opening = 1.0 / 3;

    // Groups may differ by so many errors and by this much besides. Above the last error, a drift could hide.
    private const double Errors = 2.5, Slack = 0.01, MostNoise = 0.12;

    // A level hazard may be only the top of a hump, as in free diffusion. It is believed once the survival has fallen
    // by so many e-folds under it, or after so many relaxation times of the only well.
    private const double LeastFall = 2, LeastRelaxations = 3;

    // Under this, ln(1 + x) is x to more digits than the sum keeps.
    private const double LogSmall = -18;

    public bool IsLevel => Noise <= MostNoise && Drift <= (Errors * DriftNoise) + Slack;

    /// <summary>Null unless the later bins are enough, and all trusted.</summary>
    public static LateHazard? Of(IReadOnlyList<Bin> bins, double start)
    {
        var span = bins[^1].High - start;
        Bin[] late = [.. bins.Where(bin => (bin.Low + bin.High) / 2 > start + (Opening * span))];
        if (late.Length < Groups || late[0].Low > start + (span / 2)
            || !late.All(bin => bin is { Reliable: true, SurvivalReliable: true }))
        {
            return null;
        }

        int First(int group) => group * late.Length / Groups;
        var groups = Enumerable.Range(0, Groups).Select(k => Average(late[First(k)..First(k + 1)])).ToArray();
        var (highest, lowest) = (groups.MaxBy(group => group.Log), groups.MinBy(group => group.Log));
        var (log, error, bias) = Average(late[First(1)..]);
        var fall = Math.Exp(Average(late).Log) * (late[^1].High - late[0].Low);
        var driftNoise = double.Hypot(highest.Error, lowest.Error);
        return new(log, double.Hypot(error, bias), highest.Log - lowest.Log, driftNoise, fall, late[0].Low - start);
    }

    /// <summary>The relative error of the hazard as the final rate; null if it has not been shown to be that.</summary>
    /// <param name="relaxation">The relaxation time, if the drift has a single well.</param>
    public double? ErrorAsRate(Lazy<double?> relaxation)
    {
        if (!IsLevel)
        {
            return null;
        }

        // A well forgets exponentially. Elsewhere the hazard may near its limit as 1/t, with as far again to go.
        return Wait >= LeastRelaxations * relaxation.Value ? double.Hypot(Noise, Math.Max(Drift - (2 * DriftNoise), 0))
            : Fall >= LeastFall ? double.Hypot(Noise, Drift)
            : null;
    }

    private static (double Log, double Error, double Bias) Average(Bin[] bins)
    {
        var falls = Array.ConvertAll(bins, FallOver);
        var largest = falls.Max(fall => fall.Log);
        double Sum(Func<int, double> value) => falls.Select((fall, i) => Math.Exp(fall.Log - largest) * value(i)).Sum();
        double Error(int i) => double.Hypot(bins[i].RelativeError!.Value, bins[i].SurvivalError!.Value);
        var total = Sum(_ => 1);
        return (
            largest + Math.Log(total / (bins[^1].High - bins[0].Low)),
            Sum(i => falls[i].Sensitivity * Error(i)) / total,
            Sum(i => falls[i].Sensitivity * (bins[i].StepBias ?? 0)) / total);
    }

    // The hazard's integral over a bin is ln(1 + x), where x is the bin's probability over the survival at its end.
    private static (double Log, double Sensitivity) FallOver(Bin bin)
    {
        var logRatio = (Math.Log(10) * (bin.Log10Density - bin.Log10Survival)!.Value) + Math.Log(bin.High - bin.Low);
        if (logRatio < LogSmall)
        {
            return (logRatio, 1);
        }

        var fall = Numerics.LogSpace.Add(0, logRatio);
        return (Math.Log(fall), Math.Exp(logRatio - fall) / fall);
    }
}
