namespace FirstPassage;

/// <summary>
/// The extra drift B that steers paths towards rare passage times. Each path's weight undoes it exactly.
/// </summary>
public sealed class Bias
{
    internal const int MaxAmplitudes = 100;

    private Bias(double[]? amplitudes, string[]? formulas) => (AmplitudeList, FormulaList) = (amplitudes, formulas);

    /// <summary>A family of biases chosen from the problem to give a near-flat relative error over the range.</summary>
    public static Bias Auto { get; } = new(null, null);

    internal double[]? AmplitudeList { get; }

    internal string[]? FormulaList { get; }

    internal bool IsAuto => AmplitudeList is null && FormulaList is null;

    /// <summary>
    /// B = A·S for each amplitude A, combined into one curve. An amplitude of 0 is direct sampling.
    /// With several Wiener processes, each is given the drift A.
    /// </summary>
    /// <param name="amplitudes">From 1 to 100 finite numbers.</param>
    public static Bias Amplitudes(params IReadOnlyList<double> amplitudes)
    {
        ArgumentNullException.ThrowIfNull(amplitudes);
        return amplitudes.Count is >= 1 and <= MaxAmplitudes && amplitudes.All(double.IsFinite)
            ? new([.. amplitudes], null)
            : throw new InputException(
                $"bias needs from 1 to {MaxAmplitudes} finite amplitudes, such as 0,1,2.", "bias");
    }

    /// <summary>
    /// B itself, in the variables, t and the problem's parameters. It must lie along directions that have noise.
    /// </summary>
    /// <param name="components">One formula for each variable.</param>
    public static Bias Formulas(params IReadOnlyList<Formula> components)
    {
        ArgumentNullException.ThrowIfNull(components);
        return components.Count > 0
            ? new(null, [.. components.Select(component => component.ToString())])
            : throw new InputException("bias needs one formula for each variable.", "bias");
    }

    /// <summary>
    /// The bias as the command line takes it: <c>auto</c>, or the amplitudes or formulas joined by commas.
    /// </summary>
    public override string ToString() =>
        IsAuto ? "auto" : string.Join(",", FormulaList ?? AmplitudeList!.Select(Words.Exact));
}
