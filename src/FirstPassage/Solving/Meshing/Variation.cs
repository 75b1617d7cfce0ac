namespace FirstPassage.Solving.Meshing;

/// <summary>How a function varies over equally spaced samples.</summary>
/// <param name="Spread">The largest value less the smallest.</param>
/// <param name="Size">The largest absolute value.</param>
/// <param name="Roughness">The largest fourth difference, which is tiny unless a jump, kink or spike is near.</param>
internal readonly record struct Variation(double Spread, double Size, double Roughness)
{
    public static Variation Of(ReadOnlySpan<double> values)
    {
        double low = values[0], high = low, roughness = 0;
        for (var i = 1; i < values.Length; i++)
        {
            (low, high) = (Math.Min(low, values[i]), Math.Max(high, values[i]));
            if (i >= 4)
            {
                var fourth = values[i] - (4 * (values[i - 1] + values[i - 3])) + (6 * values[i - 2]) + values[i - 4];
                roughness = Math.Max(roughness, Math.Abs(fourth));
            }
        }

        return new(high - low, Math.Max(high, -low), roughness);
    }
}
