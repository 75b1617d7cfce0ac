namespace FirstPassage.Running;

/// <summary>When a run is over: the only options that may change once its plan is made.</summary>
/// <param name="Paths">As in <see cref="RunOptions.Paths"/>; null when running to a precision.</param>
/// <param name="Precision">The relative error to reach in every bin; null when the paths are fixed.</param>
/// <param name="MaxSteps">The work limit of a run to a precision, over all its shards.</param>
internal sealed record Goal(long? Paths, double? Precision, double MaxSteps)
{
    public static Goal Of(RunOptions options) => new(options.Paths, options.TargetPrecision, options.MaxSteps);

    public RunOptions ApplyTo(RunOptions options) =>
        options with { Paths = Paths, Precision = Precision, MaxSteps = MaxSteps };

    public override string ToString() => Paths is { } paths
        ? $"paths = {paths}"
        : $"precision = {Words.Exact(Precision.GetValueOrDefault())} and max-steps = {Words.Number(MaxSteps)}";
}
