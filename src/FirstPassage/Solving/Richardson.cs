namespace FirstPassage.Solving;

/// <summary>Extrapolates results on meshes that halve each time, whose error is a series in the squared width.</summary>
internal sealed class Richardson
{
    private double plain = double.NaN, once = double.NaN, lastChange = double.NaN;

    /// <summary>The best value so far.</summary>
    public double Value { get; private set; } = double.NaN;

    /// <summary>
    /// The change of the first extrapolation between the last two meshes. That overstates the error where the series holds,
    /// and still matches it where cells are wider than the diffusion length and a first-order term remains.
    /// Two meshes can agree by chance, so it is never taken to fall faster than the series allows.
    /// </summary>
    public double Error { get; private set; } = double.PositiveInfinity;

    /// <summary>A closer estimate from the change of the second extrapolation, for series that are known to hold. It needs four meshes.</summary>
    public double SharpError { get; private set; } = double.PositiveInfinity;

    public void Add(double value)
    {
        var step = value == plain ? 0 : value - plain;
        var (next, before, known) = (value + (step / 3), Value, double.IsFinite(lastChange));
        var change = next == once ? 0 : next - once;
        Value = double.IsFinite(change) ? next + (change / 15) : double.IsFinite(next) ? next : value;
        Error = double.IsNaN(change) ? double.PositiveInfinity : Math.Max(Math.Abs(change), known ? Math.Abs(lastChange) / 14 : Math.Abs(step) / 100);
        SharpError = known && double.IsFinite(Value + Error) ? Math.Clamp(Math.Abs(Value - before), Error / 5, Error) : Error;
        (plain, once, lastChange) = (value, next, change);
    }
}
