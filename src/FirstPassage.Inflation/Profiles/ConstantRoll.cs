namespace FirstPassage.Inflation;

/// <summary>
/// δN in constant roll, where the field's distance from a hilltop grows as e^(λN). The kicks then add up to a Gaussian
/// Y, and δN = −ln(1 − λY)/λ.
/// </summary>
internal sealed class ConstantRoll : IKickResponse
{
    /// <summary>Lumping a shell this wide at its centre moves the variance of C_l by about 1e-4.</summary>
    private const double ShellWidth = 0.02;

    /// <summary>A band is never cut more coarsely than this, so that a narrow peak keeps its shape.</summary>
    private const int FewestShells = 32;

    private readonly double[] amplitudes;
    private readonly double lambda;

    /// <param name="spectrum">The spectrum of Y.</param>
    /// <param name="low">The ln k at which the kicks begin.</param>
    /// <param name="high">That at which they end.</param>
    /// <param name="lambda">ε₂/2.</param>
    public ConstantRoll(SampledSpectrum spectrum, double low, double high, double lambda)
    {
        var edges = LogQuadrature.Cuts(low, high, Math.Min(ShellWidth, (high - low) / FewestShells));
        (double Variance, double Moment) Shell(double from, double to) =>
            (spectrum.Integral(from, to), spectrum.Nodes(from, to).Sum(node => node.Variance * node.LogK));

        var shells = edges.Zip(edges.Skip(1), Shell)
            .Where(shell => shell.Variance > 1e-30 * spectrum.Variance)
            .ToArray();
        LogK = Array.ConvertAll(shells, shell => shell.Moment / shell.Variance);
        amplitudes = Array.ConvertAll(shells, shell => Math.Sqrt(shell.Variance));
        this.lambda = lambda;
    }

    public double[] LogK { get; }

    public double Replay(double[][] paths, ReadOnlySpan<double[]> filters, double[] delays)
    {
        var next = 0;
        foreach (var kicks in paths)
        {
            var shifts = Kicks.Filtered(kicks, amplitudes);
            foreach (var filter in filters)
            {
                delays[next++] = LocalMap.Delay(Kicks.Dot(shifts, filter), lambda);
            }
        }

        // A logarithm, and four multiplications a nanosecond.
        return next * (20 + (amplitudes.Length / 4.0));
    }

    public double[] Gradient(double[] kicks) =>
        Kicks.Scaled(amplitudes, 1 / (1 - (lambda * Kicks.Dot(kicks, amplitudes))));
}
