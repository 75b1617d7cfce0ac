namespace FirstPassage.Inflation;

/// <summary>
/// The variance that tabulated noise gives δN to linear order. It should repeat that of the spectrum, and so checks the
/// coarse-graining.
/// </summary>
internal static class LinearResponse
{
    /// <remarks>
    /// Without gradients, ζ = −δφ/Π obeys (a³HΠ²ζ′)′ = 0. A kick therefore ends as ζ + ζ′·R, where R = ∫
    /// (a³HΠ²)(kick)/(a³HΠ²) dN up to the passage.
    /// </remarks>
    public static double Variance(Background background, NoiseTable noise, double passage)
    {
        var (sum, reach, later) = (0.0, 0.0, background.StateAt(passage));
        for (var i = noise.Times.Length - 1; i >= 0; i--)
        {
            var (state, row) = (background.StateAt(noise.Times[i]), noise.Rows[i]);
            for (var step = background.IndexAt(later.Time); later.Time > state.Time; step--)
            {
                var earlier = background.States[step].Time > state.Time ? background.States[step] : state;
                var (length, ratio) = (later.Time - earlier.Time, earlier.Velocity / later.Velocity);
                var fade = Math.Exp(-3 * length) * ratio * ratio * earlier.Hubble / later.Hubble;
                var simpson = length * (1 + (4 * Math.Sqrt(fade)) + fade) / 6;
                (reach, later) = ((fade * reach) + simpson, earlier);
            }

            double Response(double field, double velocity) =>
                Math.Pow((field + (reach * (velocity - (state.Epsilon2 / 2 * field)))) / state.Velocity, 2);

            var weight = i == 0 || i == noise.Times.Length - 1 ? 0.5 : 1;
            sum += weight * (Response(row[0], row[1]) + (row.Length == 3 ? Response(row[1], row[2]) : 0));
        }

        return sum * (noise.Times[1] - noise.Times[0]);
    }
}
