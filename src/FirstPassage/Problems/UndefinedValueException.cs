namespace FirstPassage.Problems;

/// <summary>
/// Where a path found a formula without a value. It is the cause inside an <see cref="InputException"/>, so that a
/// caller who made a table from a function can extend it, without reading the message.
/// </summary>
internal sealed class UndefinedValueException(double[] state, double time) : Exception("A formula is undefined.")
{
    public double[] State { get; } = [.. state];

    public double Time => time;
}
