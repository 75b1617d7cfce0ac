namespace FirstPassage.Solving;

/// <summary>
/// Extrapolates results on meshes that halve each time, whose error is a series in the squared width.
/// </summary>
internal sealed class Richardson
{
    /// <summary>The meshes that give the first estimate of the error.</summary>
    public const int LeastMeshes = 3;

    /// <summary>
    /// Two meshes can agree by chance, so an error is never taken to fall by more than this from one to the next. The
    /// series allows 16. On the third mesh it is held against the plain change, which is of lower order.
    /// </summary>
    private const double FastestFall = 14, FirstFall = 100;

    /// <summary>The most by which the second extrapolation is trusted to improve on the first.</summary>
    private const double MostSharpening = 5;

    private double plain = double.NaN, once = double.NaN, lastChange = double.NaN;

    /// <summary>The best value so far.</summary>
    public double Value { get; private set; } = double.NaN;

    /// <summary>
    /// The change of the first extrapolation between the last two meshes. That overstates the error where the series
    /// holds, and still matches it where cells are wider than the diffusion length and a first-order term remains.
    /// </summary>
    public double Error { get; private set; } = double.PositiveInfinity;

    /// <summary>
    /// A closer estimate from the change of the second extrapolation, for series that are known to hold. It needs four
    /// meshes.
    /// </summary>
    public double SharpError { get; private set; } = double.PositiveInfinity;

    public void Add(double value)
    {
        var step = value == plain ? 0 : value - plain;
        var (next, before, known) = (value + (step / 3), Value, double.IsFinite(lastChange));
        var change = next == once ? 0 : next - once;
        Value = double.IsFinite(change) ? next + (change / 15) : double.IsFinite(next) ? next : value;
        var least = known ? Math.Abs(lastChange) / FastestFall : Math.Abs(step) / FirstFall;
        Error = double.IsNaN(change) ? double.PositiveInfinity : Math.Max(Math.Abs(change), least);
        var canSharpen = known && double.IsFinite(Value + Error);
        SharpError = canSharpen ? Math.Clamp(Math.Abs(Value - before), Error / MostSharpening, Error) : Error;
        (plain, once, lastChange) = (value, next, change);
    }
}
